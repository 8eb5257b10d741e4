"""Spikes with the coupling taken out, on which every edge that a model finds is false."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bapla.errors import InputError, suggest
from bapla.spikes.binned import SpikeTrials, as_spike_trials
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE, JITTER_WINDOW, SHORT_INTERVAL, jitter_bins

CONTROLS = ("shuffled", "scrambled")
SWEEPS = 8  # by judgement: a run has few neighbours in its window, so the chain mixes at once


def controls_for(spikes: SpikeTrials | ArrayLike) -> tuple[str, ...]:
    """The controls that these spikes allow: one trial cannot be shuffled."""
    return CONTROLS if as_spike_trials(spikes).n_trials > 1 else ("scrambled",)


def surrogate(
    spikes: SpikeTrials | ArrayLike, control: str, seed: int | Sequence[int]
) -> SpikeTrials:
    """A seeded surrogate, drawn for each unit on its own.

    "shuffled" reorders a unit's trials: its stimulus response and its own history stay.
    "scrambled" is pattern jitter. It moves each spike within its fixed 25 ms window, so all that
    is slower stays, and so do a unit's own intervals of up to 5 ms.
    """
    if control not in CONTROLS:
        raise InputError(f"'{control}' is not a control. {suggest(control, CONTROLS)}")
    trials = as_spike_trials(spikes)
    if control not in controls_for(trials):
        raise InputError("One trial cannot be shuffled. Use the control 'scrambled'.")
    rng = np.random.default_rng(seed)
    trains = map(trials.of_unit, range(trials.n_units))
    if control == "shuffled":
        return trials.with_positions([_shuffle(train, trials, rng) for train in trains])
    bin_size = trials.bin_size or DEFAULT_BIN_SIZE
    width = jitter_bins(bin_size)
    short = int(SHORT_INTERVAL / bin_size + 1e-9)
    jittered = []
    for positions in trains:
        trial, time = np.divmod(positions.astype(np.int64), trials.n_bins)
        room = np.minimum(width - 1 - time % width, trials.n_bins - 1 - time)
        moves = _pattern_jitter(positions + trial * short, time % width, room, short, rng)
        jittered.append(positions + moves)
    return trials.with_positions(jittered)


def jittered_times(
    train: NDArray[np.float64], observed: NDArray[np.float64], tick: float, rng: np.random.Generator
) -> NDArray[np.float64]:
    """The same jitter for spike times, by whole ticks, and within the `observed` intervals."""
    first, last = jitter_windows(train, observed)
    before = np.maximum((train - first) / tick, 0).astype(np.int64)
    after = np.maximum((last - train) / tick, 0).astype(np.int64)
    ticks = np.cumsum(np.rint(np.diff(train, prepend=train[:1]) / tick).astype(np.int64))
    return train + tick * _pattern_jitter(ticks, before, after, round(SHORT_INTERVAL / tick), rng)


def jitter_windows(
    train: NDArray[np.float64], observed: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The start and the end of each spike's window. Windows tile each `observed` interval."""
    start, stop = observed[np.searchsorted(observed[:, 0], train, side="right") - 1].T
    first = train - (train - start) % JITTER_WINDOW
    return first, np.minimum(first + JITTER_WINDOW, stop)


def occupied_windows(
    positions: NDArray[np.int32], n_bins: int, width: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The first position, the length and the spike count of each window that holds a spike."""
    first, count = np.unique(positions - positions % n_bins % width, return_counts=True)
    return first.astype(np.int64), np.minimum(width, n_bins - first % n_bins), count


def _shuffle(
    positions: NDArray[np.int32], spikes: SpikeTrials, rng: np.random.Generator
) -> NDArray[np.int64]:
    trial, time = np.divmod(positions, spikes.n_bins)
    return np.sort(rng.permutation(spikes.n_trials)[trial] * spikes.n_bins + time)


def _pattern_jitter(
    positions: NDArray[np.int64],
    before: NDArray[np.int64],
    after: NDArray[np.int64],
    short: int,
    rng: np.random.Generator,
) -> NDArray[np.int64]:
    """How far to move each spike, from -`before` to `after` (Harrison and Geman 2009).

    Spikes at most `short` apart move as one run, and runs stay further apart than that. The odd
    and the even runs are drawn in turn, each uniformly in the room that its neighbours leave.
    """
    gaps = np.diff(positions, prepend=positions[:1] - short - 1)
    starts = np.flatnonzero(gaps > short)
    low = -np.minimum.reduceat(before, starts)
    high = np.minimum.reduceat(after, starts)
    slack = np.append(gaps[starts] - short - 1, 2**60)
    slack[0] = 2**60
    moves = np.zeros(len(starts) + 2, np.int64)  # with a still run at each end
    for parity in (0, 1) * SWEEPS:
        runs = np.arange(parity, len(starts), 2)
        earliest = np.maximum(low[runs], moves[runs] - slack[runs])
        latest = np.minimum(high[runs], moves[runs + 2] + slack[runs + 1])
        moves[runs + 1] = earliest + (rng.random(len(runs)) * (latest - earliest + 1)).astype(int)
    return np.repeat(moves[1:-1], np.diff(starts, append=len(positions)))
