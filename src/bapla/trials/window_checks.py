"""Signs in binned trials that edges may be false: shared spikes, and time that was not recorded."""

import logging
from collections.abc import Iterable

import numpy as np

from bapla.core.spikes import SpikeTrials
from bapla.recording.intervals import Times, tolerance

logger = logging.getLogger(__name__)

# Cortex does fall silent for tens of milliseconds, so a gap must be both long and improbable.
MIN_GAP = 0.1  # seconds
MISSING_SPIKES = 30


def warn_of_suspect_windows(
    name: str, spikes: SpikeTrials, groups: Iterable[Times], duration: float
) -> None:
    """`groups` holds the event times of each set of trials that is fitted together."""
    if overlapping := sum(count_overlapping(events, duration) for events in groups):
        logger.warning(
            "%s: %d windows overlap the one before. Each is binned in full, so the spikes that "
            "they share count twice, and p-values are too small; shorten the window.",
            name,
            overlapping,
        )
    if silent := count_silent_windows(spikes):
        logger.warning(
            "%s: in %d windows all units fall silent for far longer than their rates explain. If "
            "nothing was recorded then, the silence reads as coupling: shorten the window or "
            "leave out those trials.",
            name,
            silent,
        )


def count_overlapping(events: Times, duration: float) -> int:
    """The windows that begin before an earlier one has ended."""
    ordered = np.sort(events)
    return int((np.diff(ordered) < duration - tolerance(ordered[1:])).sum())


def count_silent_windows(spikes: SpikeTrials) -> int:
    """The windows with a stretch in which no unit fires, though many spikes were due."""
    per_bin = len(spikes.positions) / (spikes.n_trials * spikes.n_bins)
    if not per_bin or spikes.bin_size is None:
        return 0
    longest = max(MIN_GAP / spikes.bin_size, MISSING_SPIKES / per_bin)
    edges = np.arange(spikes.n_trials + 1) * spikes.n_bins
    marks = np.sort(np.concatenate([spikes.positions, edges]))
    gap_starts = marks[:-1][np.diff(marks) >= longest]
    return len(np.unique(gap_starts // spikes.n_bins))
