"""Variance shares of a whole map at once, from one polynomial basis that its outputs share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import (
    CONFIDENCE,
    Array,
    chunks,
    finite,
    is_constant,
    ratio,
    spreads,
    unit_columns,
)
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import share_interval
from auditor.stats.surrogates.folds import cluster_labels
from auditor.stats.surrogates.scales import InputScale
from auditor.stats.variance.shares import (
    POINTS,
    Joint,
    PickFreeze,
    Subset,
    combine,
    dependent_formulas,
    independent_formulas,
    pair_formulas,
    sobol_sequence,
)

BASES = ((1, 1), (1, 3), (2, 2), (2, 4), (3, 4), (4, 6))  # degree of mixed terms, of pure terms
MOST_TERMS = 130  # the quadratic forms grow with its square
TERMS_A_RUN = 0.6  # with more, leave-one-out errors are too noisy to choose by


@dataclass(frozen=True)
class MapShares:
    """Variance shares of many outputs, as `chaos_shares` gives them.

    Attributes
    ----------
    shares : dict of str to Estimate
        Named as in `Metamodel.shares`, each of shape (factors or pairs, outputs).
    q2 : ndarray of shape (outputs,)
        Leave-one-out R2 of each output; NaN where it has no variance.

    Examples
    --------
    >>> x = np.random.default_rng(0).random((30, 2))
    >>> stats.chaos_shares(x, x, stats.Joint.observed(x)).q2.round(2)
    array([1., 1.])
    """

    shares: dict[str, Estimate]
    q2: Array


def chaos_shares(
    x: ArrayLike,
    y: ArrayLike,
    joint: Joint,
    *,
    seed: int = 0,
    clusters: ArrayLike | None = None,
    confidence: float = CONFIDENCE,
) -> MapShares:
    """Variance shares of many outputs at once, from polynomials fitted by least squares.

    Each output takes the degree, and the scale of any skewed inputs, that predicts it best.

    Parameters
    ----------
    x : array_like of shape (n, k)
        The runs.
    y : array_like of shape (n, outputs)
        Their outputs.
    joint : Joint
        The distribution of the factors.
    seed : int, default 0
        For the integration.
    clusters : array_like of shape (n,), optional
        Runs with the same label are left out together. By default, replicates are.
    confidence : float, default 0.95
        The level of the intervals.

    Returns
    -------
    MapShares
        Nothing is withheld: look at `q2`.

    Raises
    ------
    ValueError
        If a value is not finite, or the runs are too few for a linear fit.

    Notes
    -----
    A share is a ratio of quadratic forms in the coefficients (Sudret 2008), and its interval comes
    from the delta method, widened by the variance that is left unexplained.

    Examples
    --------
    >>> x = np.random.default_rng(0).random((30, 2))
    >>> y = x @ [[1, 3], [2, 1]]
    >>> result = stats.chaos_shares(x, y, stats.Joint(lambda quantiles: quantiles, np.eye(2)))
    >>> result.shares["first"].value.round(2)
    array([[0.2, 0.9],
           [0.8, 0.1]])
    """
    x, y = finite(x, "x"), finite(y, "y")
    labels = cluster_labels(x, clusters)
    target = unit_columns(y) * np.sqrt(len(y))
    bases = list(_bases(x, labels.max() + 1))
    if not bases:
        runs = labels.max() + 1
        raise ValueError(f"{runs} runs are too few for a polynomial in {x.shape[1]} inputs")
    fits = (least_squares(basis(x), target) for basis in bases)
    errors = np.array([(fit.leave_one_out_residuals(labels) ** 2).mean(axis=0) for fit in fits])
    choice, error = errors.argmin(axis=0), errors.min(axis=0)
    varies = ~is_constant(y)
    ends_by_name: dict[str, Array] = {}
    for number in np.unique(choice):
        basis, chosen = bases[number], np.flatnonzero(choice == number)
        fit = least_squares(basis(x), target[:, chosen])
        # Runs of one cluster may share their errors, and are then worth no more than one.
        coefficients, covariance = fit.coefficients, fit.covariance * len(x) / (labels.max() + 1)
        for name, forms, whole in _quadratic_forms(basis, joint, seed):
            ends = ends_by_name.setdefault(name, np.full((3, len(forms), y.shape[1]), np.nan))
            for part in chunks(len(chosen), forms[:, 0].size):
                ends[:, :, chosen[part]] = _share(
                    forms, whole, coefficients[:, part], covariance, error[chosen[part]], confidence
                )
    shares = {n: Estimate(*np.where(varies, ends, np.nan)) for n, ends in ends_by_name.items()}
    return MapShares(shares, np.where(varies, 1 - error, np.nan))


def _bases(x: Array, runs: int) -> Iterator[Callable[[Array], Array]]:
    k, evened = x.shape[1], InputScale.evening(x)
    scales: list[Callable[[Array], Array]] = [np.asarray]
    if evened.widths.any():
        scales.append(evened)
    for mixed, pure in BASES:
        if comb(k + mixed, mixed) + k * (pure - mixed) > min(TERMS_A_RUN * runs, MOST_TERMS):
            continue
        terms = [t for d in range(mixed + 1) for t in combinations_with_replacement(range(k), d)]
        terms += [(j,) * d for d in range(mixed + 1, pure + 1) for j in range(k)]
        yield from (_basis(x, scale, terms) for scale in scales)


def _basis(
    x: Array, scale: Callable[[Array], Array], terms: list[tuple[int, ...]]
) -> Callable[[Array], Array]:
    center, spread = scale(x).mean(axis=0), spreads(scale(x))

    def basis(points: Array) -> Array:
        standard = ((scale(points) - center) / spread).T
        products = {terms[0]: np.ones(len(points))}
        for term in terms[1:]:
            products[term] = products[term[:-1]] * standard[term[-1]]
        return np.array(list(products.values())).T

    return basis


def _quadratic_forms(
    basis: Callable[[Array], Array], joint: Joint, seed: int
) -> Iterator[tuple[str, Array, Array]]:
    """Each measure's name, its matrices F, and W: a share is c'Fc / c'Wc in the coefficients c."""
    k = len(joint.players)
    independent = _closed_forms(basis, joint.independent(), seed)
    dependent = independent if joint.is_independent else _closed_forms(basis, joint, seed)
    for closed, by_measure in (
        (independent, independent_formulas(k) | pair_formulas(k)),
        (dependent, dependent_formulas(k, seed)),
    ):
        for name, formulas in by_measure.items():
            yield name, combine(formulas, closed), closed(frozenset(range(k)))


def _closed_forms(
    basis: Callable[[Array], Array], joint: Joint, seed: int
) -> Callable[[Subset], Array]:
    sample = PickFreeze(joint, sobol_sequence(POINTS, 2 * len(joint.correlation), seed))
    a, b = basis(joint.inputs(sample.a)), basis(joint.inputs(sample.b))
    centered = a - a.mean(axis=0)
    whole = centered.T @ (a - b) / POINTS

    @cache
    def closed(subset: Subset) -> Array:
        form = whole
        if len(subset) < len(joint.players):
            form = centered.T @ (basis(joint.inputs(sample.mixed(subset))) - b) / POINTS
        return np.asarray((form + form.T) / 2)

    return closed


def _share(
    forms: Array, whole: Array, c: Array, covariance: Array, error: Array, confidence: float
) -> Array:
    """Value, low and high, stacked. The sampling error is the delta method's."""
    pulled, pulled_whole = forms @ c, whole @ c
    explained = (c * pulled_whole).sum(axis=0)
    value = ratio((c * pulled).sum(axis=1), explained)
    gradient = 2 * ratio(pulled - value[:, None] * pulled_whole, explained)
    sampling = np.abs(error * (gradient * (covariance @ gradient)).sum(axis=1))
    left = np.minimum(error, 1)
    ends = share_interval(value, [(sampling, np.inf)], confidence, unexplained=left, claimable=left)
    return np.stack([value, *ends])
