"""Variance shares from spectra: classic and extended FAST, and random balance designs."""

import numpy as np
from scipy import stats

from auditor.stats.arrays import CONFIDENCE, Array, is_constant, unit_columns
from auditor.stats.bootstrap import Estimate


def spectrum(y: Array) -> Array:
    """The share of the variance of y[n, ...] at each frequency from 0 to n/2."""
    power = 2 * np.abs(np.fft.rfft(unit_columns(y), axis=0)) ** 2 / len(y)
    if len(y) % 2 == 0:
        power[-1] /= 2
    return np.where(is_constant(y), np.nan, power)


def driving_frequency(quantiles: Array) -> int:
    """The frequency at which a factor was swept, read from the runs themselves."""
    return int(np.argmax(spectrum(quantiles)))


def fast_first(y: Array, frequency: int, harmonics: int) -> Array:
    """A factor's first-order share, from outputs y[n, ...] along one search curve."""
    return np.asarray(spectrum(y)[frequency * np.arange(1, harmonics + 1)].sum(axis=0))


def fast_total(y: Array, frequency: int) -> Array:
    """Extended FAST: all but the low band, where the other factors move on their own."""
    return np.asarray(1 - spectrum(y)[: frequency // 2 + 1].sum(axis=0))


def over_replicates(values: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The mean over curves with random phases, with a t interval. A curve cannot be resampled."""
    count, mean = len(values), values.mean(axis=0)
    if count < 2:
        return Estimate.bare(mean)
    error = values.std(axis=0, ddof=1) / np.sqrt(count)
    return Estimate.within(mean, stats.t.ppf((1 + confidence) / 2, count - 1) * error)


def rbd_first(x: Array, y: Array, harmonics: int = 10) -> Array:
    """First-order shares [k, ...] from a random balance design (Tarantola et al. 2006).

    The noise that the other factors spread over the spectrum is taken out (Tissot and Prieur 2012).
    """
    shares = []
    for column in x.T:
        order = np.argsort(column, kind="stable")
        up_and_down = np.concatenate([order[::2], order[1::2][::-1]])
        shares.append(fast_first(y[up_and_down], 1, harmonics))
    noise = 2 * harmonics / len(y)
    return np.asarray((np.array(shares) - noise) / (1 - noise))
