"""Spikes with the coupling taken out, on which every edge that a model finds is false."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bapla.core.spikes import SpikeTrials, as_spike_trials
from bapla.core.time_scales import DEFAULT_BIN_SIZE, jitter_bins
from bapla.errors import InputError, suggest

CONTROLS = ("shuffled", "scrambled")


def controls_for(spikes: SpikeTrials | ArrayLike) -> tuple[str, ...]:
    """The controls that these spikes allow: one trial cannot be shuffled."""
    return CONTROLS if as_spike_trials(spikes).n_trials > 1 else ("scrambled",)


def surrogate(
    spikes: SpikeTrials | ArrayLike, control: str, seed: int | Sequence[int]
) -> SpikeTrials:
    """A seeded surrogate, drawn for each unit on its own.

    "shuffled" reorders a unit's trials: its stimulus response and its own history stay.
    "scrambled" is interval jitter. It moves each spike within its fixed 25 ms window: all that is
    slower stays.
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
    width = jitter_bins(trials.bin_size or DEFAULT_BIN_SIZE)
    return trials.with_positions([_jitter(train, trials.n_bins, width, rng) for train in trains])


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


def _jitter(
    positions: NDArray[np.int32], n_bins: int, width: int, rng: np.random.Generator
) -> NDArray[np.int64]:
    first, length, count = occupied_windows(positions, n_bins, width)
    first, length = np.repeat(first, count), np.repeat(length, count)
    moved = np.sort(first + rng.integers(length))
    # Sorting keeps every spike in its window. Of two in one bin, the second draws again.
    while (clashing := np.flatnonzero(np.diff(moved) == 0)).size:
        moved[clashing] = first[clashing] + rng.integers(length[clashing])
        moved.sort(kind="stable")
    return moved
