"""A pair's cross-correlogram, and its range when the target is jittered within 25 ms windows.

No model enters, so the picture is a check on both of them.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc

from bapla.errors import InputError, suggest
from bapla.spikes.binned import SpikeTrials, as_spike_trials, count_once
from bapla.spikes.surrogates import occupied_windows
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE, jitter_bins

BAND_LEVEL = 0.99  # by judgement


def correlogram(spikes: SpikeTrials | ArrayLike, source: object, target: object) -> pd.DataFrame:
    """Count a pair's coincidences in trials, beside those of a jittered target.

    Parameters
    ----------
    spikes : SpikeTrials or array_like
        0/1, of shape (trials, bins, units). An array is taken to have 1 ms bins.
    source, target : unit ids
        The pair.

    Returns
    -------
    pandas.DataFrame
        For each lag_ms of the target after the source: the count, and its mean (`expected`) and
        99% range (`low`, `high`) when the target's spikes move freely within 25 ms windows.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> lags = bapla.correlogram(spikes, 0, 1)
    >>> float(lags["lag_ms"][lags["count"].idxmax()])
    1.0
    """
    trials = count_once(as_spike_trials(spikes))[0]
    bin_size = trials.bin_size or DEFAULT_BIN_SIZE
    width = jitter_bins(bin_size)
    source_spikes, target_spikes = _spikes_of(trials, source), _spikes_of(trials, target)
    first, length, held = occupied_windows(target_spikes, trials.n_bins, width)
    lags = np.arange(-width, width + 1)
    count, mean, variance = np.zeros(len(lags), np.int64), np.zeros(len(lags)), np.zeros(len(lags))
    for index, lag in enumerate(lags):
        time = source_spikes % trials.n_bins + lag
        marked = source_spikes[(time >= 0) & (time < trials.n_bins)] + lag
        count[index] = len(np.intersect1d(marked, target_spikes, assume_unique=True))
        # In each window, the number of spikes that land on a marked bin is hypergeometric.
        share = (np.searchsorted(marked, first + length) - np.searchsorted(marked, first)) / length
        mean[index] = held @ share
        variance[index] = (held * (length - held) / np.maximum(length - 1, 1)) @ (share - share**2)
    low, high = np.transpose([_band(*moments) for moments in zip(mean, variance, strict=True)])
    return pd.DataFrame(
        {"lag_ms": lags * (1000 * bin_size), "count": count, "expected": mean}
        | {"low": low, "high": high}
    )


def _spikes_of(spikes: SpikeTrials, unit: object) -> NDArray[np.int32]:
    units = spikes.units.tolist()
    if unit not in units:
        raise InputError(f"There is no unit {unit!r} in these spikes. {suggest(unit, units)}")
    return spikes.of_unit(units.index(unit))


def _band(mean: float, variance: float) -> tuple[int, int]:
    """Quantiles of the binomial distribution with these moments."""
    if variance < 1e-9:
        return round(mean), round(mean)
    chance = 1 - variance / mean
    draws = mean / chance
    reach = 4 * np.sqrt(variance) + 3
    counts = np.arange(max(int(mean - reach), 0), int(mean + reach) + 1)
    at_most = betainc(np.maximum(draws - counts, 1e-9), counts + 1, 1 - chance)
    tail = (1 - BAND_LEVEL) / 2
    return counts[np.argmax(at_most >= tail)], counts[np.argmax(at_most >= 1 - tail)]
