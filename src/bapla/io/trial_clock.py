"""When trials start and end, and whether their times are on the spikes' clock."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bapla.errors import InputError
from bapla.io.spreadsheet_values import refuse_clock_times
from bapla.io.trains import MIN_PLAUSIBLE_RATE
from bapla.spikes.intervals import Times, recorded_span
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

MIN_TRIALS_TO_JUDGE = 3
IN_MILLISECONDS = re.compile(r"(?i:[\W_](ms|msecs?|millis|milliseconds?)\W*)$|[a-z]Ms$")
IN_SECONDS = re.compile(r"[\W_](s|secs?|seconds?)\W*$", re.IGNORECASE)
# Trials 0.1 s apart, counted in milliseconds.
FAR_APART = 100
FEW = 0.1  # of the trials, or of their time
# Blocks that were joined fill more of the recording than this, and so much more than one does.
FILLED = 0.8
LONGER = 1.2


def trial_starts(trials: Table) -> Times:
    return trials.numbers("start_time", "trials.table")


def trial_ends(trials: Table) -> Times:
    """`stop_time` or, where that is missing, the start of the next trial."""
    starts = trial_starts(trials)
    stops = trials.numbers("stop_time", "trials.table")
    ordered = np.unique(starts[np.isfinite(starts)])
    last_end = ordered[-1] + np.diff(ordered).max() if len(ordered) > 1 else np.inf
    following = np.append(ordered, last_end)[np.searchsorted(ordered, starts, side="right")]
    return np.where(np.isfinite(stops) & (stops > starts), stops, following)


def usual_step(starts: Times) -> float:
    """The usual time from one row to the next, or infinity if there is none."""
    steps = np.diff(np.unique(starts[np.isfinite(starts)]))
    return float(np.median(steps)) if len(steps) else np.inf


def as_trials(table: Table) -> Table:
    """An intervals table, checked for use as the trials."""
    if not len(table):
        raise InputError(f"The {table.name} table is empty. Name another with trials.table.")
    _check_trial_times(table)
    if repeated := len(table) - len(np.unique(table.ids)):
        logger.warning("%d trial ids repeat, so trials go by their row, counted from 0.", repeated)
        return replace(table, columns=table.columns | {"id": np.arange(len(table))})
    return table


def check_same_clock(trains: Sequence[Times], trials: Table, trials_are_used: bool) -> None:
    """Refuse spikes or trials that the other shows to count milliseconds or samples."""
    starts = trials.columns.get("start_time", np.empty(0))
    starts = np.unique(starts[np.isfinite(starts)]) if starts.dtype.kind in "iuf" else starts[:0]
    if len(starts) < MIN_TRIALS_TO_JUDGE:
        return
    first, last = recorded_span(trains)[0]
    stops = trials.columns.get("stop_time", np.empty(0))
    if stops.dtype.kind == "f" and len(stops) == len(trials):
        warn_of_restarts(trial_starts(trials), stops, "The trial times", last)
    ranges = (
        f"The spike times run from {first:g} to {last:g}, and the starts in the {trials.name} "
        f"table from {starts[0]:g} to {starts[-1]:g}, so they are not on one clock."
    )
    slow = max(map(len, trains)) < MIN_PLAUSIBLE_RATE * (last - first)
    if slow and last - first > FAR_APART * np.ptp(starts):
        raise InputError(f"{ranges} The spike times seem to be in milliseconds: export seconds.")
    if trials_are_used and np.median(starts) > last and np.median(np.diff(starts)) > FAR_APART:
        raise InputError(
            f"{ranges} The table seems to be in milliseconds or samples: give seconds."
        )
    if starts[0] > last and np.median(np.diff(starts)) <= FAR_APART:
        logger.warning(
            "%s If the table counts from midnight or from a date, subtract the time at which the "
            "recording began.",
            ranges,
        )


def warn_of_restarts(
    starts: Times, stops: Times, described: str, recording_end: float = np.inf
) -> None:
    """Rows that are listed by condition also go back in time, but fall between the earlier ones."""
    stops = stops[np.isfinite(starts)]
    starts = starts[np.isfinite(starts)]
    steps = np.diff(starts)
    if len(starts) < MIN_TRIALS_TO_JUDGE or not 0 < (steps < 0).mean() < 0.25:
        return
    falls = steps < -np.ptp(starts) / 4
    run = np.append(0, np.cumsum(falls))
    order = np.argsort(starts, kind="stable")
    overlap = starts[order][1:] < stops[order][:-1] - 1e-6
    across = np.diff(run[order]) != 0
    in_file = (starts[1:] < stops[:-1] - 1e-6)[steps > 0]
    collide = (overlap & across).sum() >= MIN_TRIALS_TO_JUDGE and in_file.mean() < FEW
    # Laid end to end, the runs would fill a recording that they now leave largely empty.
    end_to_end = starts[np.append(falls, True)].sum()
    share = end_to_end / recording_end
    would_fill = end_to_end > LONGER * starts.max() and FILLED < share < 1
    too_brief_to_collide = np.nansum(stops - starts) < FEW * np.ptp(starts)
    if falls.any() and (collide or (would_fill and too_brief_to_collide)):
        row = int(falls.argmax())
        logger.warning(
            "%s start again partway: %g s is followed by %g s. If they count from the start of "
            "each block or recording, the results are wrong: put them on the spikes' clock.",
            described,
            starts[row],
            starts[row + 1],
        )


def column_seconds(trials: Table, column: str, setting: str) -> Times:
    """The earliest where a row has several, and converted if the name says milliseconds."""
    if column in trials.earliest:
        logger.info("%s: '%s' has several times in a row; the first counts.", setting, column)
        values = trials.earliest[column].copy()
    else:
        refuse_clock_times(trials.column(column, setting), f"{setting}: the column '{column}'")
        values = trials.numbers(column, setting)
    if IN_MILLISECONDS.search(column) and fraction_inside(values, trials) < 0.5:
        logger.warning("%s: by its name, '%s' is read as milliseconds.", setting, column)
        return values / 1000
    return values


def _check_trial_times(trials: Table) -> None:
    starts = trial_starts(trials)
    stops = trials.numbers("stop_time", "trials.table")
    if (starts == starts[0]).all() and (len(trials) > 1 or starts[0] == stops[0]):
        value = "zero" if starts[0] == 0 else f"{starts[0]:g}"
        raise InputError(
            f"The start times in the {trials.name} table are all {value}, so spikes cannot be "
            "placed in trials. The file seems to count time from each trial's start; export "
            "spikes and trials on the session's clock."
        )
    if unsorted := int((np.diff(starts) < 0).sum()):
        logger.info("%d trials start before the row above; all are taken in time order.", unsorted)
    if unstopped := int((~(stops > starts)).sum()):
        logger.info(
            "%d trials have no stop time after their start, and run to the next.", unstopped
        )


def counts_from_trial(values: Times, trials: Table) -> bool:
    """Whether a column stays put as the trials go by, as times within a trial do."""
    starts = trial_starts(trials)
    known = np.isfinite(values + starts) & (values > 0)
    if known.sum() < MIN_TRIALS_TO_JUDGE:
        known = np.isfinite(values + starts)
    if known.sum() < MIN_TRIALS_TO_JUDGE or fraction_inside(values, trials) >= 0.5:
        return False
    return 2 * _spread(values[known]) < _spread((values - starts)[known])


def fraction_inside(times: Times, trials: Table) -> float:
    """The fraction of the known times that lie within their own trial."""
    starts = trial_starts(trials)
    inside = (starts <= times) & (times <= trial_ends(trials))
    known = np.isfinite(times + starts) & (inside | (times > 0))
    return float(inside[known].mean()) if known.any() else 0


def _spread(values: Times) -> float:
    return float(np.median(np.abs(values - np.median(values))))
