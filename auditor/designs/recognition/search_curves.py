"""Extended FAST: a search curve for each factor, on which it oscillates faster than the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from auditor.designs.recognition.pattern import Pattern
from auditor.domain.designs import Fast
from auditor.domain.table_reading import DesignRuns
from auditor.stats.arrays import Array, mid_ranks, unit_columns

SHORTEST_CURVE = 17  # 4 M^2 + 1 runs, for M = 2 harmonics
MOST_REPLICATES = 20  # tools draw one curve a factor, or a handful
# Of a factor's variance at its own frequency: a triangle wave has 0.99, a two-level factor's
# square wave 0.81, and a sorted column 0.61.
LEAST_PURITY = 0.7
LEAST_SPEED_RATIO = 4  # the fast frequency is at least 2 M times the others'


class _Curves(NamedTuple):
    purity: float
    frequency: int
    swept: Array
    """[curves]: the factor that oscillates fastest."""


def extended_fast(x: Array, factors: Sequence[str]) -> Pattern | None:
    """As SimLab, SALib and R write it (Saltelli, Tarantola and Chan 1999)."""
    width = len(factors)
    counts = (width * replicates for replicates in range(1, MOST_REPLICATES + 1))
    splits = [
        curves
        for count in counts
        if len(x) % count == 0
        and len(x) // count >= SHORTEST_CURVE
        and (curves := _curves(x.reshape(count, -1, width)))
    ]
    if not splits:
        return None
    _, frequency, swept = max(splits, key=lambda curves: curves.purity)
    places = np.arange(len(x)).reshape(len(swept), -1)
    runs, replicates = places.shape[1], len(swept) // width
    harmonics = (runs - 1) // (2 * frequency)
    if not harmonics:
        return None
    return Pattern(
        "extended-fast",
        f"extended FAST: {len(swept)} search curves of {runs:,} runs, at frequency {frequency}",
        np.repeat(np.arange(len(swept)), runs),
        {
            "efast": Fast.model_construct(
                runs=runs,
                harmonics=harmonics,
                replicates=replicates,
                groups=tuple((factor,) for factor in factors),
            )
        },
        {f"efast-{name}": DesignRuns(places[swept == j].ravel()) for j, name in enumerate(factors)},
    )


def _curves(curves: Array) -> _Curves | None:
    """None unless, on each of curves[:, runs, factors], every factor keeps to one frequency."""
    purity, frequencies = 1.0, []
    for curve in curves:
        power = 2 * np.abs(np.fft.rfft(unit_columns(mid_ranks(curve)), axis=0)) ** 2 / len(curve)
        if (purity := min(purity, power.max(axis=0).min())) < LEAST_PURITY:
            return None
        frequencies.append(power.argmax(axis=0))
    swept = np.argmax(frequencies, axis=1)
    second, fastest = np.sort(frequencies, axis=1).T[-2:]
    evenly = np.ptp(np.bincount(swept, minlength=curves.shape[2])) == 0
    if not evenly or np.ptp(fastest) or (fastest < LEAST_SPEED_RATIO * second).any():
        return None
    return _Curves(purity, int(fastest[0]), swept)
