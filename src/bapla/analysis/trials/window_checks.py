"""Signs in binned trials that edges may be false, since some time was not recorded."""

import logging

import numpy as np

from bapla.spikes.binned import SpikeTrials
from bapla.spikes.blanking import MISSING_SPIKES
from bapla.spikes.silences import MIN_UNITS

logger = logging.getLogger(__name__)

# Cortex does fall silent for tens of milliseconds, so a gap must be both long and improbable.
MIN_GAP = 0.1  # seconds


def warn_of_suspect_windows(name: str, spikes: SpikeTrials) -> None:
    if blank := _longest_blank(spikes):
        logger.warning(
            "%s: all units are blanked for %d bins at the same time in every trial, from bin %d. "
            "That reads as coupling: choose a window that leaves those bins out.",
            name,
            len(blank),
            blank.start,
        )
    if silent := count_silent_windows(spikes):
        # Where units pause by themselves, as under anaesthesia, shorter silences are commoner.
        n_shorter = count_silent_windows(spikes, share=0.5) - silent
        logger.log(
            logging.INFO if n_shorter > silent else logging.WARNING,
            "%s: in %d windows all units fall silent for far longer than their rates explain. If "
            "nothing was recorded then, the silence reads as coupling: shorten the window or "
            "leave out those trials.",
            name,
            silent,
        )


def _longest_blank(spikes: SpikeTrials) -> range:
    """Bins without a spike in any trial, though many were due."""
    counts = np.bincount(spikes.positions % spikes.n_bins, minlength=spikes.n_bins)
    marks = np.concatenate([[-1], np.flatnonzero(counts), [spikes.n_bins]])
    longest = np.diff(marks).argmax()
    blank = range(marks[longest] + 1, marks[longest + 1])
    due = len(blank) * np.median(counts)
    return blank if due >= MISSING_SPIKES and spikes.n_units >= MIN_UNITS else range(0)


def count_silent_windows(spikes: SpikeTrials, share: float = 1) -> int:
    """The windows with a stretch in which no unit fires, though many spikes were due.

    `share` scales the length from which a stretch counts.
    """
    per_bin = len(spikes.positions) / (spikes.n_trials * spikes.n_bins)
    if not per_bin or spikes.bin_size is None:
        return 0
    longest = share * max(MIN_GAP / spikes.bin_size, MISSING_SPIKES / per_bin)
    edges = np.arange(spikes.n_trials + 1) * spikes.n_bins
    marks = np.sort(np.concatenate([spikes.positions, edges]))
    gap_starts = marks[:-1][np.diff(marks) >= longest]
    return len(np.unique(gap_starts // spikes.n_bins))
