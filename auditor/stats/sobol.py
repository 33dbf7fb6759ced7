"""Pick-freeze estimators of Sobol indices.

Every index is a ratio of two means over base runs. One bootstrap therefore serves them all.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import CONFIDENCE, Array, as_columns, chunks, finite, is_constant, ratio
from auditor.stats.bootstrap import Estimate, percentile_interval, resample_weights

Estimator = Literal["saltelli-2010", "saltelli-2002", "symmetric"]
Fraction = tuple[Array, Array]  # the terms above and below the line, each [index, output, run]


@dataclass(frozen=True)
class SobolIndices:
    """Indices [k, ...], or [pairs, ...], never clipped. An output with no variance gives NaN."""

    first: Estimate
    total: Estimate
    pairs: tuple[tuple[int, int], ...]
    pair_total: Estimate | None
    closed: Estimate | None
    """A pair's share with its interaction. Like `second`, it needs `f_ba`."""
    second: Estimate | None
    defined: Array

    @property
    def first_order(self) -> Array:
        return self.first.value

    @property
    def total_order(self) -> Array:
        return self.total.value


def sobol_indices(
    f_a: ArrayLike,
    f_b: ArrayLike,
    f_ab: ArrayLike,
    *,
    resamples: int = 1000,
    seed: int = 0,
    f_ba: ArrayLike | None = None,
    estimator: Estimator = "saltelli-2010",
    pairs: bool = False,
    confidence: float = CONFIDENCE,
) -> SobolIndices:
    """Sobol indices of every output, with percentile intervals unless `resamples` is 0.

    `f_ab[j]` is the output on A with column j taken from B, and `f_ba[j]` the reverse.
    `pairs` adds the indices of each pair of factors.
    """
    a, b, ab = finite(f_a, "f_a"), finite(f_b, "f_b"), finite(f_ab, "f_ab", run_axis=1)
    ba = None if f_ba is None else finite(f_ba, "f_ba", run_axis=1)
    _require_matching(a, b, ab, ba, estimator)
    shape, (k, n) = a.shape[1:], ab.shape[:2]
    a, b, ab = as_columns(a), as_columns(b), ab.reshape(k, n, -1)
    defined = ~is_constant(np.concatenate([a, b]))
    couples = tuple(combinations(range(k), 2)) if pairs else ()
    weights = resample_weights(n, resamples, seed)

    parts: dict[str, list[Array]] = {}
    for part in chunks(a.shape[1], max(k, len(couples)) * max(n, resamples), 400_000):
        # The printed estimators lose every digit to a large mean.
        centre = (a[:, part].mean(axis=0) + b[:, part].mean(axis=0)) / 2
        base_a, base_b, mixed = (_by_output(f[..., part] - centre) for f in (a, b, ab))
        reverse = None if ba is None else _by_output(ba.reshape(k, n, -1)[..., part] - centre)
        fractions = _single_terms(base_a, base_b, mixed, reverse, estimator)
        if couples:
            fractions |= _pair_terms(base_a, base_b, mixed, reverse, couples)
        for name, fraction in fractions.items():
            parts.setdefault(name, []).append(_evaluate(fraction, weights, confidence))

    found = {
        name: Estimate(*np.where(defined, np.concatenate(pieces, -1), np.nan)).reshape(-1, *shape)
        for name, pieces in parts.items()
    }
    return SobolIndices(
        found["first"],
        found["total"],
        couples,
        found.get("pair_total"),
        found.get("closed"),
        found.get("second"),
        defined.reshape(shape),
    )


def resampled_sobol(blocks: Array, k: int, weights: Array, estimator: Estimator) -> Array:
    """First-order and total indices of one output in each resample, [2, k, resamples].

    `blocks` is [A, B, k of AB, and perhaps k of BA] by runs.
    """
    f = (blocks - blocks[:2].mean())[:, None]
    terms = _single_terms(
        f[0], f[1], f[2 : 2 + k], f[2 + k :] if len(f) > 2 + k else None, estimator
    )
    return np.array([ratio(*(side[:, 0] @ weights.T for side in pair)) for pair in terms.values()])


def _by_output(values: Array) -> Array:
    return np.ascontiguousarray(np.swapaxes(values, -1, -2))


def _single_terms(
    a: Array, b: Array, ab: Array, ba: Array | None, estimator: Estimator
) -> dict[str, Fraction]:
    square = (a**2 + b**2)[None] / 2
    if estimator == "symmetric" and ba is not None:  # Cremen and Baker 2020, Equations 19 and 20
        mean_squared = (a * b + ab * ba) / 2
        below = square - mean_squared
        return {
            "first": ((a * ba + b * ab) / 2 - mean_squared, below),
            "total": (square - (b * ba + a * ab) / 2, below),
        }
    change = ab - a
    total = square - a * ab if estimator == "saltelli-2002" else change**2 / 2  # Jansen 1999
    return {"first": (b * change, square), "total": (total, square)}


def _pair_terms(
    a: Array, b: Array, ab: Array, ba: Array | None, pairs: tuple[tuple[int, int], ...]
) -> dict[str, Fraction]:
    i, j = np.array(pairs).T
    square = (a**2 + b**2)[None] / 2
    terms = {"pair_total": ((ab[i] - ab[j]) ** 2 / 2, square)}
    if ba is not None:  # Saltelli 2002: ba[i] and ab[j] share columns i and j alone
        closed = ba[i] * ab[j] - a * b
        terms["closed"] = (closed, square)
        terms["second"] = (closed - b * (ab[i] + ab[j] - 2 * a), square)
    return terms


def _evaluate(fraction: Fraction, weights: Array, confidence: float) -> Array:
    """Value, low and high, stacked."""
    value = ratio(*(terms.mean(axis=-1) for terms in fraction))
    if not len(weights):
        return np.stack([value, value * np.nan, value * np.nan])
    above, below = (
        (terms.reshape(-1, terms.shape[-1]) @ weights.T).reshape(*terms.shape[:-1], -1)
        for terms in fraction
    )
    draws = np.moveaxis(ratio(above, below), -1, 0)
    return np.stack([value, *percentile_interval(draws, confidence)])


def _require_matching(a: Array, b: Array, ab: Array, ba: Array | None, estimator: str) -> None:
    if a.ndim == 0 or len(a) < 2 or a.shape != b.shape or ab.shape[1:] != a.shape:
        raise ValueError(
            "f_a and f_b must be [n, ...] and f_ab [k, n, ...], with n of 2 or more; "
            f"they are {a.shape}, {b.shape} and {ab.shape}"
        )
    if ba is not None and ba.shape != ab.shape:
        raise ValueError(f"f_ba must have the shape of f_ab, {ab.shape}; it has {ba.shape}")
    if estimator not in get_args(Estimator):
        raise ValueError(f"estimator must be one of {get_args(Estimator)}, not {estimator!r}")
    if estimator == "symmetric" and ba is None:
        raise ValueError("the symmetric estimator needs f_ba")
