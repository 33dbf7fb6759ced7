"""Pick-freeze estimators of Sobol indices.

Every index is a ratio of two means over base runs. One bootstrap therefore serves them all.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import CONFIDENCE, Array, as_columns, chunks, finite, is_constant, ratio
from auditor.stats.resampling.bootstrap import Estimate, percentile_interval, resample_weights

CACHED_VALUES = 400_000  # a chunk of outputs this large stays in the processor's cache
Estimator = Literal["saltelli-2010", "saltelli-2002", "symmetric"]
Fraction = tuple[Array, Array]  # the terms above and below the line, each [index, output, run]


@dataclass(frozen=True)
class SobolIndices:
    """Shares of the variance, as fractions that are never clipped.

    It propagates non-finite values: an output with no variance has NaN throughout.

    Attributes
    ----------
    first, total : Estimate, shape (k, ...)
        Each factor alone, and with all its interactions.
    pairs : tuple of (int, int)
        The places of the factors in each pair, if pairs were asked for.
    pair_total : Estimate, shape (pairs, ...), or None
        Every term that has either factor.
    closed, second : Estimate, shape (pairs, ...), or None
        A pair with its interaction, and that interaction alone. Both need `f_ba`.
    defined : ndarray of bool, shape (...)
        False where the output has no variance.
    noise : Estimate, shape (1, ...), or None
        The model's own noise, if repeats were given.

    Examples
    --------
    >>> a, b = np.array([1, -1, 1, -1]), np.array([1, 1, -1, -1])
    >>> indices = stats.sobol_indices(a, b, [b, a], resamples=0)
    >>> indices.first_order, indices.total_order
    (array([1., 0.]), array([1., 0.]))
    """

    first: Estimate
    total: Estimate
    pairs: tuple[tuple[int, int], ...]
    pair_total: Estimate | None
    closed: Estimate | None
    second: Estimate | None
    defined: Array
    noise: Estimate | None = None

    @property
    def first_order(self) -> Array:
        """The values of `first`."""
        return self.first.value

    @property
    def total_order(self) -> Array:
        """The values of `total`."""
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
    repeat_differences: ArrayLike | None = None,
) -> SobolIndices:
    """Estimate Sobol indices of every output from pick-freeze runs.

    Parameters
    ----------
    f_a, f_b : array_like, shape (n, ...)
        The outputs on two independent samples, A and B.
    f_ab : array_like, shape (k, n, ...)
        The outputs on A with column j taken from B.
    resamples : int, default 1000
        Bootstrap resamples for the percentile intervals; 0 for none.
    seed : int, default 0
        For the resamples.
    f_ba : array_like, shape (k, n, ...), optional
        The outputs on B with column j taken from A.
    estimator : {"saltelli-2010", "saltelli-2002", "symmetric"}
        The first has Jansen's total. The last needs `f_ba`.
    pairs : bool, default False
        Add the indices of each pair of factors.
    confidence : float, default 0.95
        The level of the intervals.
    repeat_differences : array_like, shape (m, ...), optional
        For m points that were each run twice, the difference between the two outputs. They
        measure the model's own noise, which without them is part of every total.

    Returns
    -------
    SobolIndices

    Raises
    ------
    ValueError
        If a value is not finite, or the shapes do not match.

    References
    ----------
    Saltelli et al. (2008), chapter 4; Saltelli et al. (2010); Jansen (1999); and for the
    symmetric estimator, Cremen and Baker (2020), Equations 19 and 20.

    Examples
    --------
    >>> a, b = np.random.default_rng(0).random((2, 5000, 2))
    >>> mixed = np.array([np.where(column, b, a) for column in np.eye(2, dtype=bool)])
    >>> stats.sobol_indices(a @ [1, 2], b @ [1, 2], mixed @ [1, 2]).total_order.round(1)
    array([0.2, 0.8])
    """
    a, b, ab = finite(f_a, "f_a"), finite(f_b, "f_b"), finite(f_ab, "f_ab", run_axis=1)
    ba = None if f_ba is None else finite(f_ba, "f_ba", run_axis=1)
    _require_matching(a, b, ab, ba, estimator)
    shape, (k, n) = a.shape[1:], ab.shape[:2]
    differences = None if repeat_differences is None else _differences(repeat_differences, shape)
    a, b, ab = as_columns(a), as_columns(b), ab.reshape(k, n, -1)
    defined = ~is_constant(np.concatenate([a, b]))
    couples = tuple(combinations(range(k), 2)) if pairs else ()
    weights = resample_weights(n, resamples, seed)
    repeat_weights = None if differences is None else noise_weights(differences, resamples, seed)

    parts: dict[str, list[Array]] = {}
    for part in chunks(a.shape[1], max(k, len(couples)) * max(n, resamples), CACHED_VALUES):
        # The printed estimators lose every digit to a large mean.
        center = (a[:, part].mean(axis=0) + b[:, part].mean(axis=0)) / 2
        base_a, base_b, mixed = (_by_output(f[..., part] - center) for f in (a, b, ab))
        reverse = None if ba is None else _by_output(ba.reshape(k, n, -1)[..., part] - center)
        fractions = _single_terms(base_a, base_b, mixed, reverse, estimator)
        if couples:
            fractions |= _pair_terms(base_a, base_b, mixed, reverse, couples)
        means = {name: [_means(terms, weights) for terms in two] for name, two in fractions.items()}
        if differences is not None and repeat_weights is not None:
            noise = _means(_by_output(differences[:, part])[None] ** 2 / 2, repeat_weights)
            for name in {"total", "pair_total"} & set(means):
                means[name][0] -= noise
            means["noise"] = [noise, _means((base_a**2 + base_b**2)[None] / 2, weights)]
        for name, (above, below) in means.items():
            parts.setdefault(name, []).append(_with_interval(ratio(above, below), confidence))

    indices = {
        name: Estimate(*np.where(defined, np.concatenate(pieces, -1), np.nan)).reshape(-1, *shape)
        for name, pieces in parts.items()
    }
    return SobolIndices(
        indices["first"],
        indices["total"],
        couples,
        indices.get("pair_total"),
        indices.get("closed"),
        indices.get("second"),
        defined.reshape(shape),
        indices.get("noise"),
    )


def noise_weights(differences: Array, resamples: int, seed: int) -> Array:
    """[resamples, m] weights for the mean of m squared differences, which is skewed.

    A plain resample of a few squares reaches too little above their mean. Each is therefore also
    scaled by the root of m over a chi-square, which adds half the spread of a normal variance.
    """
    count = len(differences)
    rng = np.random.default_rng([seed, count])
    scale = np.sqrt(count / rng.chisquare(count, (resamples, 1)))
    return np.asarray(scale * resample_weights(count, resamples, seed + 1))


def resampled_sobol(blocks: Array, k: int, weights: Array, estimator: Estimator) -> Array:
    """First-order and total indices of one output in each resample, [2, k, resamples].

    `blocks` is [A, B, k of AB, and perhaps k of BA] by runs. The totals include any noise.
    """
    f = (blocks - blocks[:2].mean())[:, None]
    terms = _single_terms(
        f[0], f[1], f[2 : 2 + k], f[2 + k :] if len(f) > 2 + k else None, estimator
    )
    return np.array([ratio(*(side[:, 0] @ weights.T for side in pair)) for pair in terms.values()])


def _differences(given: ArrayLike, shape: tuple[int, ...]) -> Array:
    differences = finite(given, "repeat_differences")
    if differences.ndim == 0 or not len(differences) or differences.shape[1:] != shape:
        raise ValueError(
            f"repeat_differences must be [m, ...] as f_a is; it is {differences.shape}"
        )
    return as_columns(differences)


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


def _means(terms: Array, weights: Array) -> Array:
    """Of terms[..., runs]: the plain mean, and after it the mean in each resample."""
    resampled = terms.reshape(-1, terms.shape[-1]) @ weights.T
    plain = terms.mean(axis=-1, keepdims=True)
    return np.concatenate([plain, resampled.reshape(*terms.shape[:-1], len(weights))], axis=-1)


def _with_interval(shares: Array, confidence: float) -> Array:
    """Value, low and high, stacked, from a ratio of `_means`."""
    value, draws = shares[..., 0], np.moveaxis(shares[..., 1:], -1, 0)
    if not len(draws):
        return np.stack([value, value * np.nan, value * np.nan])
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
