"""Variance shares of a whole map at once, from one polynomial basis that its outputs share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from auditor.stats.arrays import Array, chunks, is_constant, ratio, unit_columns
from auditor.stats.bootstrap import Estimate
from auditor.stats.metamodel import NORMAL_95
from auditor.stats.shares import (
    Freezer,
    Joint,
    Subset,
    combine,
    dependent_recipes,
    independent_recipes,
)

BASES = ((1, 1), (1, 3), (2, 2), (2, 4), (3, 4), (4, 6))  # degree of mixed terms, of pure terms
MOST_TERMS = 130
POINTS = 4096


@dataclass(frozen=True)
class MapShares:
    shares: dict[str, Estimate]
    """Named as in `Metamodel.shares`, each [k or pairs, outputs]."""
    q2: Array
    """Leave-one-out R2 of each output; NaN where it has no variance."""


def chaos_shares(x: Array, y: Array, joint: Joint, *, seed: int = 0) -> MapShares:
    """Fit y[n, outputs] on x[n, k]. Each output takes the basis that predicts it best."""
    target = unit_columns(y) * np.sqrt(len(y))
    bases = list(_bases(x))
    if not bases:
        raise ValueError(f"{len(x)} runs are too few for a polynomial in {x.shape[1]} inputs")
    errors = np.array([_leave_one_out_error(basis(x), target) for basis in bases])
    choice, error = errors.argmin(axis=0), errors.min(axis=0)
    varies = ~is_constant(y)
    found: dict[str, Array] = {}
    for number in np.unique(choice):
        basis, chosen = bases[number], np.flatnonzero(choice == number)
        inverse = np.linalg.pinv(basis(x))
        coefficients, covariance = inverse @ target[:, chosen], inverse @ inverse.T
        for name, forms, whole in _quadratic_forms(basis, joint, seed):
            ends = found.setdefault(name, np.full((3, len(forms), y.shape[1]), np.nan))
            for part in chunks(len(chosen), forms[:, 0].size):
                ends[:, :, chosen[part]] = _share(
                    forms, whole, coefficients[:, part], covariance, error[chosen[part]]
                )
    shares = {name: Estimate(*np.where(varies, ends, np.nan)) for name, ends in found.items()}
    return MapShares(shares, np.where(varies, 1 - error, np.nan))


def _bases(x: Array) -> Iterator[Callable[[Array], Array]]:
    n, k = x.shape
    centre, scale = x.mean(axis=0), np.where(is_constant(x), 1, x.std(axis=0))
    for mixed, pure in BASES:
        if comb(k + mixed, mixed) + k * (pure - mixed) > min(0.6 * n, MOST_TERMS):
            continue
        terms = [t for d in range(mixed + 1) for t in combinations_with_replacement(range(k), d)]
        terms += [(j,) * d for d in range(mixed + 1, pure + 1) for j in range(k)]

        def basis(points: Array, terms: list[tuple[int, ...]] = terms) -> Array:
            standard = ((points - centre) / scale).T
            products = {terms[0]: np.ones(len(points))}
            for term in terms[1:]:
                products[term] = products[term[:-1]] * standard[term[-1]]
            return np.array(list(products.values())).T

        yield basis


def _leave_one_out_error(design: Array, y: Array) -> Array:
    inverse = np.linalg.pinv(design)
    leverage = np.einsum("ij,ji->i", design, inverse)
    residuals = (y - design @ (inverse @ y)) / np.maximum(1 - leverage, 1e-9)[:, None]
    return np.asarray((residuals**2).mean(axis=0))


def _quadratic_forms(
    basis: Callable[[Array], Array], joint: Joint, seed: int
) -> Iterator[tuple[str, Array, Array]]:
    """Each share is c'Fc / c'Wc in the coefficients c. Gives its name, every F, and W."""
    k = len(joint.players)
    independent = _closed_forms(basis, joint.independent(), seed)
    dependent = independent if joint.is_independent else _closed_forms(basis, joint, seed)
    for closed, book in (
        (independent, independent_recipes(k)),
        (dependent, dependent_recipes(k, seed)),
    ):
        for name, recipes in book.items():
            yield name, combine(recipes, closed), closed(frozenset(range(k)))


def _closed_forms(
    basis: Callable[[Array], Array], joint: Joint, seed: int
) -> Callable[[Subset], Array]:
    sample = Freezer(joint, POINTS, seed)
    a, b = basis(sample.a), basis(sample.b)
    centred = a - a.mean(axis=0)
    whole = centred.T @ (a - b) / POINTS

    @cache
    def closed(subset: Subset) -> Array:
        form = whole
        if len(subset) < len(joint.players):
            form = centred.T @ (basis(sample.frozen(subset)) - b) / POINTS
        return np.asarray((form + form.T) / 2)

    return closed


def _share(forms: Array, whole: Array, c: Array, covariance: Array, error: Array) -> Array:
    """Value, low and high. The margin is the delta method's, plus the unexplained share."""
    pulled, pulled_whole = forms @ c, whole @ c
    explained = (c * pulled_whole).sum(axis=0)
    value = ratio((c * pulled).sum(axis=1), explained)
    gradient = 2 * ratio(pulled - value[:, None] * pulled_whole, explained)
    margin = NORMAL_95 * np.sqrt(np.abs(error * (gradient * (covariance @ gradient)).sum(axis=1)))
    unexplained = np.minimum(error, 1)
    low = (value - margin) * (1 - unexplained)
    return np.stack([value, low, (value + margin) * (1 - unexplained) + unexplained])
