"""How finely some numbers were written."""

from dataclasses import dataclass

import numpy as np

from auditor.stats.arrays import Array

MOST_SAMPLED = 5000  # so many numbers never share a last digit by accident
_LEAST_EXPONENT = -324
_POWERS_OF_TEN = 10.0 ** np.arange(_LEAST_EXPONENT, 309)
_STEPS = 10.0 ** np.arange(5, -13, -1)


@dataclass(frozen=True)
class Precision:
    """The unit of the last digit, whether numbers were cut to decimals or to significant digits."""

    absolute: float
    relative: float
    """As a share of the unit of the leading digit."""

    @classmethod
    def of(cls, values: Array) -> "Precision":
        """Read it from the digits. Zeros show none, and give a precision of 0."""
        size = np.abs(values[np.isfinite(values) & (values != 0)][:MOST_SAMPLED])
        if not size.size:
            return cls(0.0, 0.0)
        return cls(_coarsest_step(size), _coarsest_step(size / _leading_unit(size)))

    def step(self, values: Array) -> Array:
        """Give the unit of each value's last digit."""
        leading = _leading_unit(np.abs(np.nan_to_num(values)))
        return np.maximum(self.absolute, self.relative * leading)


def rounding_step(values: Array) -> Array:
    """Give the unit of each value's last digit, as these values alone show it."""
    return Precision.of(values).step(values)


def _leading_unit(sizes: Array) -> Array:
    exponents = np.floor(np.log10(np.where(sizes > 0, sizes, 1e-300)))
    return np.asarray(_POWERS_OF_TEN.take(exponents.astype(np.intp) - _LEAST_EXPONENT))


def _coarsest_step(sizes: Array) -> float:
    for step in _STEPS[2 * sizes.min() > _STEPS]:
        counts = sizes / step
        if np.abs(counts - np.round(counts)).max() < 1e-4:
            return float(step)
    return 0.0
