"""Variance shares from spectra: classic and extended FAST, and random balance designs."""

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import Array, finite, is_constant, unit_columns


def spectrum(y: Array) -> Array:
    """The share of the variance of y[n, ...] at each frequency from 0 to n/2."""
    power = 2 * np.abs(np.fft.rfft(unit_columns(y), axis=0)) ** 2 / len(y)
    if len(y) % 2 == 0:
        power[-1] /= 2
    return np.where(is_constant(y), np.nan, power)


def driving_frequency(quantiles: Array) -> int:
    """The frequency at which a factor was swept, read from the runs themselves."""
    return int(np.argmax(spectrum(quantiles)))


def fast_first(y: ArrayLike, frequency: int, harmonics: int) -> Array:
    """Estimate a factor's first-order share from the spectrum along one search curve.

    A step or a long tail has power beyond the last harmonic, which this sum leaves out. A
    dossier's values recover that power.

    Parameters
    ----------
    y : array_like, shape (n, ...)
        The outputs at equal steps along the curve.
    frequency : int
        The factor's cycles in the whole curve.
    harmonics : int
        How many multiples of the frequency are summed. The last must not pass n / 2.

    Returns
    -------
    ndarray, shape (...)
        A fraction of the variance; NaN for a constant output.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    Cukier et al. (1973), as in Saltelli et al. (2008), chapter 4.

    Examples
    --------
    >>> angle = 2 * np.pi * np.arange(65) / 65
    >>> stats.fast_first(2 * np.sin(8 * angle) + np.sin(angle), 8, 4).round(3).item()
    0.8
    """
    multiples = frequency * np.arange(1, harmonics + 1)
    return np.asarray(spectrum(finite(y, "y"))[multiples].sum(axis=0))


def fast_total(y: ArrayLike, frequency: int) -> Array:
    """Estimate a factor's total share by extended FAST: all the power above half its frequency.

    The model's own noise, and the high harmonics of the other factors, count toward it. A
    dossier's values have both taken out.

    Parameters
    ----------
    y : array_like, shape (n, ...)
        The outputs along a curve on which this factor moves fast, and the others slowly.
    frequency : int
        The factor's cycles in the whole curve.

    Returns
    -------
    ndarray, shape (...)
        A fraction of the variance; NaN for a constant output.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    Saltelli, Tarantola and Chan (1999), as in Saltelli et al. (2008), chapter 4.

    Examples
    --------
    >>> angle = 2 * np.pi * np.arange(65) / 65
    >>> stats.fast_total(np.sin(8 * angle) * np.sin(angle), 8).round(3).item()
    1.0
    """
    return np.asarray(1 - spectrum(finite(y, "y"))[: frequency // 2 + 1].sum(axis=0))


def rbd_first(x: ArrayLike, y: ArrayLike, harmonics: int = 10, *, seed: int = 0) -> Array:
    """Estimate first-order shares from a random balance design, or any random sample.

    Parameters
    ----------
    x : array_like, shape (n, k)
        The factors' values in each run.
    y : array_like, shape (n, ...)
        The outputs.
    harmonics : int, default 10
        How many are summed. Power beyond them, as of a step, is left out.
    seed : int, default 0
        Tied values of a factor are put in a random order, lest the order of the rows count.

    Returns
    -------
    ndarray, shape (k, ...)
        Fractions of the variance, less the noise that the other factors spread over the spectrum.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    Tarantola, Gatelli and Mara (2006), with the correction of Tissot and Prieur (2012).

    Examples
    --------
    >>> x = np.random.default_rng(0).random((5000, 2))
    >>> stats.rbd_first(x, x @ [1, 2]).round(1)
    array([0.2, 0.8])
    """
    factors, outputs = finite(x, "x"), finite(y, "y")
    # A stream of its own, as the caller may have drawn the runs with the same seed.
    tie_breaks = np.random.default_rng([seed, len(outputs)]).permutation(len(outputs))
    shares = []
    for column in factors.T:
        order = np.lexsort((tie_breaks, column))
        up_and_down = np.concatenate([order[::2], order[1::2][::-1]])
        shares.append(fast_first(outputs[up_and_down], 1, harmonics))
    noise = 2 * harmonics / len(outputs)
    return np.asarray((np.array(shares) - noise) / (1 - noise))
