"""How much a timing network's edges improve the forecast of spikes that it has not seen."""

import numpy as np

from bapla.spikes.binned import SpikeTrials, bin_size_of
from bapla.spikes.time_scales import jitter_bins
from bapla.timing.arrays import Array, Indices
from bapla.timing.network import TimingNetwork
from bapla.timing.timeline import MIN_BINS_IN_RESPONSE, MIN_TRIALS_FOR_RESPONSE

SWEEPS = 4  # by judgement: the two factors hardly depend on each other


def gain_by_trial(network: TimingNetwork, spikes: SpikeTrials, bin_size: float) -> Array:
    """The log-likelihood that the significant edges add in each trial, in nats.

    The model without coupling, a stimulus response times the unit's own history, is fitted to
    these very spikes. That can only favour it.
    """
    bin_ms, n_bins = 1000 * bin_size_of(spikes, bin_size), spikes.n_bins
    gain, significant = np.zeros(spikes.n_trials), network.significant()
    for target in np.flatnonzero(significant.any(axis=1) & (np.diff(spikes.starts) > 0)).tolist():
        log_factor = np.zeros(spikes.n_trials * n_bins)
        for source in np.flatnonzero(significant[target]).tolist():
            onset = round(network.latency_ms[target, source] / bin_ms)
            width, rows = (
                round(network.duration_ms[target, source] / bin_ms),
                spikes.of_unit(source),
            )
            for lag in range(onset, onset + width):
                log_factor[rows[rows % n_bins + lag < n_bins] + lag] += network.estimate[
                    target, source
                ]
        fired = spikes.of_unit(target).astype(np.int64)
        alone = _rate_alone(fired, spikes.n_trials, n_bins, jitter_bins(bin_ms / 1000))
        # No bin holds more than one spike, however many sources have just fired.
        coupled = np.minimum(alone * np.exp(np.minimum(log_factor, 30)), np.maximum(alone, 1))
        coupled *= alone.sum() / coupled.sum()
        change = alone - coupled
        change[fired] += np.log(coupled[fired] / alone[fired])
        gain += change.reshape(spikes.n_trials, n_bins).sum(axis=1)
    return gain


def _rate_alone(fired: Indices, n_trials: int, n_bins: int, memory: int) -> Array:
    """A factor for the time in the trial, times one for the time since the last spike.

    Scaling each in turn to match its counts is coordinate ascent on the Poisson likelihood.
    """
    rows = np.arange(n_trials * n_bins)
    width = -(-MIN_BINS_IN_RESPONSE // n_trials) if n_trials >= MIN_TRIALS_FOR_RESPONSE else n_bins
    since = rows - np.append(-n_bins, fired)[np.searchsorted(fired, rows)]
    since[since > np.minimum(rows % n_bins, memory)] = 0
    rate = np.ones(len(rows))
    for cell in (since, rows % n_bins // width) * SWEEPS:
        fitted = np.bincount(cell, rate)
        rate *= (np.bincount(cell[fired], minlength=len(fitted)) / np.maximum(fitted, 1e-30))[cell]
    return rate
