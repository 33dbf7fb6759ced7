"""How finely some numbers were written."""

import numpy as np

from auditor.stats.arrays import Array

_LEAST_EXPONENT = -324
_POWERS_OF_TEN = 10.0 ** np.arange(_LEAST_EXPONENT, 309)


def rounding_step(values: Array) -> Array:
    """The last digit's unit for each value, be they cut to decimals or to significant digits."""
    size = np.abs(np.nan_to_num(values))
    sample = size[size > 0][:5000]
    if not sample.size:
        return np.zeros(values.shape)

    def leading(numbers: Array) -> Array:
        exponents = np.floor(np.log10(np.where(numbers > 0, numbers, 1e-300)))
        return np.asarray(_POWERS_OF_TEN.take(exponents.astype(np.intp) - _LEAST_EXPONENT))

    def coarsest(scaled: Array) -> float:
        for step in 10.0 ** np.arange(3, -13, -1):
            counts = scaled / step
            if counts.min() > 0.5 and np.abs(counts - np.round(counts)).max() < 1e-4:
                return float(step)
        return 0.0

    return np.maximum(coarsest(sample), coarsest(sample / leading(sample)) * leading(size))
