"""The stretches of a recording that one of the config's epochs names."""

import logging

import numpy as np

from bapla.errors import InputError, suggest
from bapla.recording.filtering import passes
from bapla.recording.intervals import Times, merge
from bapla.recording.recording import Recording
from bapla.recording.trial_clock import trial_ends, trial_starts
from bapla.settings.sections import EpochConfig

logger = logging.getLogger(__name__)


def epoch_intervals(recording: Recording, name: str, epoch: EpochConfig) -> Times:
    """Merged, and possibly none."""
    start = -np.inf if epoch.start is None else epoch.start
    stop = np.inf if epoch.stop is None else epoch.stop
    if epoch.table is None:
        return np.array([[start, stop]])
    tables = recording.interval_tables
    if epoch.table not in tables:
        remedy = suggest(epoch.table, tables) if tables else "It has none: give start and stop."
        raise InputError(f"epochs.{name}: the source has no table '{epoch.table}'. {remedy}")
    if not len(table := tables[epoch.table]):
        return np.empty((0, 2))
    chosen = passes(table, epoch.where, f"epochs.{name}.where")
    rows = np.column_stack([trial_starts(table), trial_ends(table)])[chosen]
    if n_unusable := int((~(rows[:, 1] > rows[:, 0])).sum()):
        logger.warning("epochs.%s: left out %d rows that have no start or end.", name, n_unusable)
    return merge(np.clip(rows, start, stop))
