"""Whether an output traces one curve in a factor, without a model of that curve."""

import numpy as np

from auditor.stats.arrays import Array, is_constant, ratio


def roughness(x: Array, y: Array) -> float:
    """Half the mean squared step of y[n, ...] sorted by x[n], over its variance (von Neumann).

    Near 0 if y is a function of x, near 1 if they are unrelated. Outputs are pooled.
    """
    steps = np.diff(y[np.argsort(x, kind="stable")], axis=0)
    return float(ratio((steps**2).mean(axis=0).sum() / 2, y.var(axis=0).sum()))


def spikes(x: Array, y: Array) -> Array:
    """How far each run of y[n] sticks out of its curve, in the curve's own steps nearby.

    A kink or a jump scores nothing: a run must leave the span of its neighbours on both sides.
    """
    order = np.argsort(x, kind="stable")
    at, curve = x[order], y[order]
    gaps = np.maximum(np.diff(at), np.ptp(at) * 1e-9)
    steps = np.diff(curve)
    scores = np.zeros(len(y))
    if is_constant(y) or is_constant(x) or len(y) < 12:
        return scores
    typical_gap = np.median(gaps)
    slopes = np.abs(steps) / np.maximum(gaps, typical_gap)
    floor = np.subtract(*np.percentile(curve, [95, 5])) / min(len(y), 100) + np.ptp(curve) * 1e-6
    for i in range(len(y)):
        touching = [j for j in (i - 1, i) if 0 <= j < len(steps)]
        nearby = [j for j in range(max(i - 5, 0), min(i + 5, len(steps))) if j not in touching]
        if len(touching) == 2:
            turn = steps[i - 1] * steps[i] < 0
            excess = np.abs(steps[touching]).min() if turn else 0.0
        else:  # an end has one neighbour, and a steep tail is no fault: be slower to accuse it
            excess = abs(steps[touching[0]]) / 3
        usual = slopes[nearby].max() * max(gaps[touching].max(), typical_gap)
        scores[order[i]] = excess / (usual + floor)
    return scores


def largest_jump(x: Array, y: Array) -> float:
    """The most by which a step of the curve outruns the slopes on either side of it."""
    order = np.argsort(x, kind="stable")
    gaps, steps = np.diff(x[order]), np.abs(np.diff(y[order]))
    slopes = np.nan_to_num(ratio(steps, gaps))
    return float((steps[1:-1] - gaps[1:-1] * np.maximum(slopes[:-2], slopes[2:])).max(initial=0))


def value_at(x: Array, y: Array, at: float) -> tuple[float, float]:
    """The curve's value at one point, and how far the runs around it leave that in doubt."""
    near = np.argsort(np.abs(x - at), kind="stable")[:6]
    line = np.column_stack([np.ones(len(near)), x[near] - at])
    fit = np.linalg.lstsq(line, y[near], rcond=None)[0]
    return float(fit[0]), float(np.abs(y[near] - line @ fit).max())
