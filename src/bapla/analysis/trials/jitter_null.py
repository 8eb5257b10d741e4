"""Coincidences at one bin's lag, and their mean and variance when the target is jittered.

Time is cut into windows. The target keeps its number of spikes in each window of each trial, and
its spikes of one window swap their times across trials, which keeps its PSTH bin for bin (Smith
and Kohn 2008). Nothing is drawn at random: the moments are those of Hoeffding (1951).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bapla.kernel import kernel
from bapla.spikes.binned import SpikeTrials

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

TINY = 1e-9  # a variance below this is rounding error


class Coincidences(NamedTuple):
    """Each is [source, target]."""

    observed: Floats
    mean: Floats
    variance: Floats
    dispersion: Floats  # the factor by which the units' own bursts and pauses raise the variance


def jittered_coincidences(spikes: SpikeTrials, width: int) -> Coincidences:
    """`width` is the number of bins in a window."""
    trial, time = np.divmod(spikes.positions.astype(np.int64), spikes.n_bins)
    patterns = np.array([_autocovariances(spikes, unit, width) for unit in range(spikes.n_units)])
    real = patterns[:, 0]
    result = Coincidences(*np.ones((4, spikes.n_units, spikes.n_units)))
    for target in range(spikes.n_units):
        observed, mean, by_window = _moments(
            trial, time, spikes.starts, target, spikes.n_trials, spikes.n_bins, width
        )
        variance = by_window.sum(axis=1)
        widened = (by_window * _bartlett_ratio(real, *patterns[target])).sum(axis=1)
        result.observed[:, target] = observed
        result.mean[:, target] = mean
        result.variance[:, target] = variance
        result.dispersion[:, target] = np.maximum(widened / np.maximum(variance, TINY), 1)
    return result


def _bartlett_ratio(sources: Floats, target: Floats, jittered: Floats) -> Floats:
    """(sources, windows): the variance with the target's real intervals over that without.

    For independent trains, the variance of a cross-correlation is the sum over lags of the
    product of their autocovariances (Bartlett 1946). Two bursting units meet several times at once.
    """
    sides = np.where(np.arange(target.shape[1]) == 0, 1, 2)
    with_intervals = np.einsum("swl,wl->sw", sources, sides * target)
    without = np.einsum("swl,wl->sw", sources, sides * jittered)
    return np.divide(with_intervals, without, out=np.ones_like(without), where=without > TINY)


def _autocovariances(spikes: SpikeTrials, unit: int, width: int) -> Floats:
    """(2, windows, lags): of a unit's spikes less their mean under jitter; real, then jittered."""
    n_windows = -(-spikes.n_bins // width)
    trial, time = np.divmod(spikes.of_unit(unit), spikes.n_bins)
    fired = np.zeros((spikes.n_trials, n_windows, width))
    fired[trial, time // width, time % width] = 1
    counts = fired.sum(axis=2)
    totals = counts.sum(axis=0)
    shape = fired.sum(axis=0) / np.maximum(totals, 1)[:, np.newaxis]
    residual = (fired - counts[:, :, np.newaxis] * shape).reshape(spikes.n_trials, -1)

    real = np.zeros((n_windows * width, width))
    jittered = np.zeros((n_windows, width))
    for lag in range(width):
        end = residual.shape[1] - lag
        real[:end, lag] = np.einsum("tb,tb->b", residual[:, :end], residual[:, lag:])
        jittered[:, lag] = -np.sum(shape[:, : width - lag] * shape[:, lag:], axis=1)
    # A trial's spikes are drawn without replacement from those of all trials.
    jittered[:, 0] += 1
    draws = np.sum(counts * (totals - counts), axis=0) / np.maximum(totals - 1, 1)
    by_window = real.reshape(n_windows, width, width).sum(axis=1)
    return np.array([by_window, jittered * draws[:, np.newaxis]])


@kernel
def _moments(
    trial: Integers,
    time: Integers,
    starts: Integers,
    target: int,
    n_trials: int,
    n_bins: int,
    width: int,
) -> tuple[Floats, Floats, Floats]:
    """For each source: the count, its mean, and its variance in each window.

    In a window, the target has n_a spikes in trial a, m_b in bin b and N in all, and x_ab is 1
    after a spike of the source. With S = sum n_a m_b x_ab, the mean is S / N, and the variance is
    (S - sum_a n_a (sum_b m_b x_ab)^2 / N - sum_b m_b (sum_a n_a x_ab)^2 / N + S^2 / N^2) / (N - 1).
    """
    n_units = len(starts) - 1
    n_windows = -(-n_bins // width)
    window_of = np.arange(n_bins) // width
    fired = np.zeros((n_trials, n_bins), np.bool_)
    in_trial = np.zeros((n_trials, n_windows))
    in_bin = np.zeros(n_bins)
    in_window = np.zeros(n_windows)
    for spike in range(starts[target], starts[target + 1]):
        # Nothing is known to come before a trial's first bin.
        if time[spike] > 0:
            fired[trial[spike], time[spike]] = True
            in_trial[trial[spike], window_of[time[spike]]] += 1
            in_bin[time[spike]] += 1
            in_window[window_of[time[spike]]] += 1

    observed = np.zeros(n_units)
    mean = np.zeros(n_units)
    variance = np.zeros((n_units, n_windows))
    for source in range(n_units):
        total = np.zeros(n_windows)
        squares = np.zeros(n_windows)
        over_trials = np.zeros(n_bins)
        over_bins = 0.0
        last_cell = -1
        for spike in range(starts[source], starts[source + 1]):
            after = time[spike] + 1
            if after == n_bins:
                continue
            window = window_of[after]
            cell = trial[spike] * n_windows + window
            if cell != last_cell:
                over_bins = 0.0
                last_cell = cell
            held = in_trial[trial[spike], window]
            observed[source] += fired[trial[spike], after]
            total[window] += held * in_bin[after]
            squares[window] += held * in_bin[after] * (2 * over_bins + in_bin[after])
            over_bins += in_bin[after]
            over_trials[after] += held
        for after in range(n_bins):
            squares[window_of[after]] += in_bin[after] * over_trials[after] ** 2
        for window in range(n_windows):
            size = max(in_window[window], 1.0)
            expected = total[window] / size
            mean[source] += expected
            spread = total[window] - squares[window] / size + expected**2
            variance[source, window] = spread / max(size - 1, 1.0)
    return observed, mean, variance
