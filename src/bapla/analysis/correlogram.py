"""A pair's cross-correlogram, and its range when the target is jittered within 25 ms windows.

No model enters, so the picture is a check on both of them.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc

from bapla.errors import InputError, suggest
from bapla.io.python.recognise import holds_spike_times
from bapla.spikes.binned import SpikeTrials, as_spike_trials, count_once
from bapla.spikes.coincidences import cross_correlogram
from bapla.spikes.intervals import Times, time_before, within
from bapla.spikes.surrogates import jitter_windows, occupied_windows
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE, jitter_bins
from bapla.timing.clock import clock_tick

BAND_LEVEL = 0.99  # by judgement

Vector = NDArray[np.float64]


def correlogram(
    spikes: Mapping[Any, ArrayLike] | SpikeTrials | ArrayLike, source: object, target: object
) -> pd.DataFrame:
    """Count a pair's coincidences, beside those of a jittered target.

    Parameters
    ----------
    spikes : pynapple.TsGroup, SpikeInterface sorting, dict, list, SpikeTrials or array_like
        Spike times or binned spikes, as for `bapla.fit_timing`. An array is taken to have 1 ms
        bins. The lags between spike times are counted in bins of 1 ms, to the nearest whole
        number of their clock's ticks.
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
    if not holds_spike_times(spikes):
        trials, _ = count_once(as_spike_trials(spikes))
        return _of_trials(trials, _row(trials.units, source), _row(trials.units, target))
    from bapla.io.python.spike_trains import as_spike_trains  # loads pynapple

    given = as_spike_trains(spikes)
    return _of_times(
        source=within(given.support, given.times[_row(given.units, source)]),
        target=within(given.support, given.times[_row(given.units, target)]),
        observed=given.support,
        tick=clock_tick(given.times),
    )


def _row(ids: NDArray[Any], unit: object) -> int:
    units = ids.tolist()
    if unit not in units:
        raise InputError(f"There is no unit {unit!r} in these spikes. {suggest(unit, units)}")
    return units.index(unit)


def _of_trials(trials: SpikeTrials, source_row: int, target_row: int) -> pd.DataFrame:
    bin_size = trials.bin_size or DEFAULT_BIN_SIZE
    width = jitter_bins(bin_size)
    lags = np.arange(-width, width + 1)
    source = trials.of_unit(source_row)
    target = trials.of_unit(target_row)

    def spaced(positions: NDArray[np.int32]) -> Times:
        """In bins, with a gap after each trial that no lag can cross."""
        return positions + float(width) * (positions // trials.n_bins)

    count = cross_correlogram(spaced(source), spaced(target), 1.0, np.arange(width + 1))

    # In each window, the number of spikes that land on a marked bin is hypergeometric.
    first, length, held = occupied_windows(target, trials.n_bins, width)
    spread = held * (length - held) / np.maximum(length - 1, 1)
    mean = np.zeros(len(lags))
    variance = np.zeros(len(lags))
    for index, lag in enumerate(lags):
        time = source % trials.n_bins + lag
        marked = source[(time >= 0) & (time < trials.n_bins)] + lag
        chance = (np.searchsorted(marked, first + length) - np.searchsorted(marked, first)) / length
        mean[index] = held @ chance
        variance[index] = spread @ (chance - chance**2)
    return _table(lags * (1000 * bin_size), count, mean, variance)


def _of_times(source: Times, target: Times, observed: Times, tick: float) -> pd.DataFrame:
    # Bins that held 24 and 25 ticks in turn would ripple.
    ticks_per_bin = max(round(DEFAULT_BIN_SIZE / tick), 1)
    bin_size = ticks_per_bin * tick
    n_side = jitter_bins(bin_size)
    centre = (ticks_per_bin + 1) // 2  # the middle bin's ticks, from zero lag on
    bin_of_tick = np.repeat(np.arange(n_side + 1), [centre] + [ticks_per_bin] * n_side)
    count = cross_correlogram(source, target, tick, bin_of_tick)

    ends = (centre - 0.5) * tick + bin_size * np.arange(n_side + 1)
    edges = np.concatenate([-ends[::-1], ends])
    first, last = jitter_windows(target, observed)
    length = np.maximum(last - first, tick)
    mean = np.zeros(len(count))
    variance = np.zeros(len(count))
    for index, (low, high) in enumerate(pairwise(edges)):
        # A jittered spike counts at this lag if it lands on the time that the source marks.
        marked = np.column_stack([source + low, source + high])
        chance = (time_before(marked, last) - time_before(marked, first)) / length
        mean[index] = chance.sum()
        variance[index] = (chance - chance**2).sum()
    lag_ms = np.arange(-n_side, n_side + 1) * (1000 * bin_size)
    return _table(lag_ms, count, mean, variance)


def _table(
    lag_ms: ArrayLike, count: NDArray[np.int64], mean: Vector, variance: Vector
) -> pd.DataFrame:
    low, high = np.transpose([_band(*moments) for moments in zip(mean, variance, strict=True)])
    return pd.DataFrame(
        {"lag_ms": lag_ms, "count": count, "expected": mean, "low": low, "high": high}
    )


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
