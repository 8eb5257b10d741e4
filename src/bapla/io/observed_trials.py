"""Spikes that were recorded, or kept, only during the trials."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from bapla.errors import InputError
from bapla.io.trial_clock import trial_ends, trial_starts
from bapla.spikes.blanking import MISSING_SPIKES
from bapla.spikes.intervals import Times, contains, distinct, intersect, merge, subtract
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

# Rounded times put a few spikes just outside their trial. This is a share of those due there.
MAX_STRAY_SHARE = 0.01


def within_trials(
    trains: Sequence[Times], observed: Sequence[Times], tables: Mapping[str, Table]
) -> list[Times]:
    """Each unit's observed time, for a session that says `observed: trials`."""
    trials = _trial_time(tables)
    patterns, of_unit = distinct(observed)
    kept = [intersect(own, trials) for own in patterns]
    n_outside = sum(int((~contains(trials, train)).sum()) for train in trains)
    n_spikes = sum(map(len, trains))
    if n_outside == n_spikes:
        raise InputError(
            "observed: trials leaves no spike, since none lies in a trial. Give the trials in "
            "seconds on the spikes' clock."
        )
    if n_outside:
        logger.log(
            logging.WARNING if n_outside > MAX_STRAY_SHARE * n_spikes else logging.INFO,
            "observed: trials leaves out %d of %d spikes, which lie outside the trials. Remove it "
            "if that time was recorded too.",
            n_outside,
            n_spikes,
        )
    return [kept[number] for number in of_unit]


def fire_only_in_trials(
    trains: Sequence[Times], observed: Sequence[Times], tables: Mapping[str, Table]
) -> bool:
    """Whether time between the trials passes for observed, and lacks the many spikes due in it."""
    with suppress(InputError):
        trials = _trial_time(tables)
        whole = merge(np.concatenate(distinct(observed)[0]))
        seconds_inside = np.diff(intersect(whole, trials)).sum()
        between = subtract(whole, trials)
        n_inside = sum(int(contains(trials, train).sum()) for train in trains)
        n_outside = sum(map(len, trains)) - n_inside
        n_due = n_inside * np.diff(between).sum() / seconds_inside if seconds_inside else 0
        return bool(n_due >= MISSING_SPIKES and n_outside <= MAX_STRAY_SHARE * n_due)
    return False


def _trial_time(tables: Mapping[str, Table]) -> Times:
    if not len(table := tables.get("trials", Table.of_no_trials())):
        raise InputError("observed: trials needs a table of trials. Give the session `trials`.")
    if not np.isfinite(table.numbers("stop_time", "trials.table")).any():
        raise InputError("observed: trials needs each trial's end. Add a column stop_time.")
    return merge(np.column_stack([trial_starts(table), trial_ends(table)]))
