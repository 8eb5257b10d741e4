"""The coincidences that two units owe to their responses to the same events.

A stimulus that drives two units at different latencies draws a peak like a synapse's. Their mean
responses predict it (the shift predictor of Perkel, Gerstein and Moore 1967).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from bapla.spikes.artefacts import ARTEFACTS
from bapla.timing.arrays import Array, Indices, Mask, Single, batches
from bapla.timing.detect import Detection, examine_again
from bapla.timing.pairs import Expectation, Indirect
from bapla.timing.timeline import MIN_TRIALS_FOR_RESPONSE, Timeline

Events = Sequence[tuple[str, Array]]  # an artefact's name, and ascending onsets in seconds

MAX_RESPONSE = 1.0  # seconds: later responses are seldom timed to within a few milliseconds
SHARE_BEFORE = 0.1  # of a response's window, since units may lead a movement
STEPS_IN_BIN = 4  # responses are counted this much finer than correlograms, to stay as sharp


def response_peaks(
    expectation: Expectation, events: Events, source: Indices, target: Indices
) -> tuple[Indirect, Indices]:
    """For those of the pairs whose responses matter: their counts, and an index into ARTEFACTS."""
    correlograms = expectation.correlograms
    lags = correlograms.lags
    chance = correlograms.joined(source, target)[1]
    predicted = np.array([_predict(correlograms.timeline, t, source, target) for _, t in events])
    predicted -= chance * (predicted.sum(axis=2) / chance.sum(axis=1))[:, :, None]
    squared_z = (predicted**2 / (chance + 1)) @ ((lags.ms > 0) & (lags.ms <= lags.max_latency_ms))
    # Two lists may hold the same events, so the largest prediction counts, and not their sum.
    largest = np.take_along_axis(predicted, np.abs(predicted).argmax(axis=0)[None], axis=0)[0]
    matters = squared_z.max(axis=0) > 1

    # Of lists that explain about as much, the first names the cause.
    first_good = (squared_z >= squared_z.max(axis=0) / 2).argmax(axis=0)
    cause = np.array([ARTEFACTS.index(name) for name, _ in events])[first_good]
    peaks = Indirect(correlograms.n_units, source[matters], target[matters], largest[matters])
    return peaks, cause[matters]


def tested_again(detection: Detection, peaks: Indirect) -> Detection:
    """With the peaks expected, which may only lower the evidence for an edge."""
    expectation = detection.expectation.plus(peaks)
    # Shared input holds part of the same responses, which must not be taken away twice.
    unshared: Mask = np.zeros(expectation.dead_bins.shape, bool)
    unshared[peaks.target, peaks.source] = True
    expectation = replace(expectation, unshared=unshared)
    parts = examine_again(expectation, detection.prior, peaks.source, peaks.target)
    findings = detection.findings.lowered_by(parts)
    return Detection(expectation, detection.prior, findings)


def _predict(timeline: Timeline, onsets: Array, source: Indices, target: Indices) -> Single:
    """(pairs, bins) the source's response, correlated with the target's less its mean."""
    lags = timeline.lags
    onsets = timeline.placed(onsets)
    predicted = np.zeros((len(source), len(lags)), np.float32)
    if len(onsets) < MIN_TRIALS_FOR_RESPONSE:
        return predicted
    ticks_in_step = max(lags.ticks_per_bin // STEPS_IN_BIN, 1)
    step = ticks_in_step * lags.tick
    # Windows must not overlap, or a coincidence would be predicted twice.
    window = min(np.quantile(np.diff(onsets), 0.25), MAX_RESPONSE)
    n_window = max(round(window / step), 1)
    n_reach = (len(lags.bin_of_tick) - 1) // ticks_in_step
    starts = onsets - (round(SHARE_BEFORE * n_window) + n_reach) * step - lags.tick / 2
    n_steps = n_window + 2 * n_reach

    units, (of_source, of_target) = np.unique([source, target], return_inverse=True)
    responses = np.array([_psth(timeline.trains[unit], starts, step, n_steps) for unit in units])
    within = responses[:, n_reach : n_reach + n_window]
    above_mean = (within - within.mean(axis=1, keepdims=True)) / len(onsets)
    size = fft.next_fast_len(n_steps, real=True)
    leading = fft.rfft(responses, size)
    following = fft.rfft(above_mean, size).conj()

    # Row k of the correlation is the lag of n_reach - k steps. Each is shared among its ticks.
    to_bins = _steps_to_bins(timeline, n_reach, ticks_in_step)[::-1]
    for rows in batches(np.arange(len(source)), 128):
        product = leading[of_source[rows]] * following[of_target[rows]]
        predicted[rows] = fft.irfft(product, size)[:, : 2 * n_reach + 1] @ to_bins
    return predicted


def _psth(train: Array, starts: Array, step: float, n_steps: int) -> Single:
    first = np.searchsorted(train, starts)
    n_spikes = np.searchsorted(train, starts + n_steps * step) - first
    spikes = np.arange(n_spikes.sum()) + np.repeat(first + n_spikes - n_spikes.cumsum(), n_spikes)
    steps = ((train[spikes] - np.repeat(starts, n_spikes)) / step).astype(np.int64)
    return np.bincount(np.minimum(steps, n_steps - 1), minlength=n_steps).astype(np.float32)


def _steps_to_bins(timeline: Timeline, n_reach: int, ticks_in_step: int) -> Single:
    """(lags in steps, bins) the share of each step that lies in each bin."""
    lags = timeline.lags
    step_ms = ticks_in_step * lags.tick_ms
    starts_ms = (np.arange(-n_reach, n_reach + 1) - 0.5) * step_ms
    below = np.clip((lags.edges_ms - starts_ms[:, None]) / step_ms, 0, 1)
    return np.diff(below).astype(np.float32)
