"""The stretches of a recording that one of the config's epochs names."""

import logging
from pathlib import Path

import numpy as np

from bapla.config.sections import EpochConfig
from bapla.errors import InputError, suggest
from bapla.io.filtering import passes
from bapla.io.interval_files import read_intervals
from bapla.io.trial_clock import trial_ends, trial_starts, warn_of_restarts
from bapla.spikes.intervals import Times, merge, recorded_span
from bapla.spikes.recording import Recording

logger = logging.getLogger(__name__)

# A row may outlast the spikes a little, but not end this many times later.
LATE_END = 1.5


def missing_table(recording: Recording, name: str, table: str) -> InputError | None:
    """The fault and its remedy, or None if the source has the table of the epoch `name`."""
    if table in (tables := recording.interval_tables):
        return None
    remedy = suggest(table, tables) if tables else "Give a CSV file, or start and stop."
    return InputError(f"the source has no table '{table}'. {remedy}", key=f"epochs.{name}")


def epoch_intervals(recording: Recording, name: str, epoch: EpochConfig) -> Times:
    """Merged, and possibly none."""
    start = -np.inf if epoch.start is None else epoch.start
    stop = np.inf if epoch.stop is None else epoch.stop
    last = recorded_span(recording.spike_times)[0, 1]
    if epoch.path:
        table = read_intervals(Path(epoch.path), name, last)
    elif epoch.table is None:
        return np.array([[start, stop]])
    elif fault := missing_table(recording, name, epoch.table):
        logger.warning("%s This session has no such epoch.", fault)
        return np.empty((0, 2))
    else:
        table = recording.interval_tables[epoch.table]
    if not len(table):
        return np.empty((0, 2))
    chosen = passes(table, epoch.where, f"epochs.{name}.where")
    rows = np.column_stack([trial_starts(table), trial_ends(table)])[chosen]
    if n_unusable := int((~(rows[:, 1] > rows[:, 0])).sum()):
        logger.warning("epochs.%s: left out %d rows that have no start or end.", name, n_unusable)
    warn_of_restarts(rows[:, 0], rows[:, 1], f"epochs.{name}: the times")
    if n_late := int(
        ((rows[:, 0] > last) | (rows[:, 1] > LATE_END * last) & np.isfinite(rows[:, 1])).sum()
    ):
        logger.warning(
            "epochs.%s: %d of %d rows lie beyond the spikes, which end at %g s. Check that they "
            "are seconds on the spikes' clock, and not milliseconds.",
            name,
            n_late,
            len(rows),
            last,
        )
    return merge(np.clip(rows, start, stop))
