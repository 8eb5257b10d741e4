"""A spreadsheet of trials or epochs as an intervals table, whatever it calls its columns."""

import logging
import re
from pathlib import Path

import numpy as np

from bapla.config.sources import MIN_SAMPLE_RATE
from bapla.errors import InputError
from bapla.io.spreadsheet import letters, read_spreadsheet
from bapla.io.spreadsheet_values import refuse_clock_times
from bapla.io.trial_clock import IN_MILLISECONDS, IN_SECONDS, usual_step
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

FORM = r"(trial|epoch|interval|t)?({})(times?)?(s|secs?|seconds|ms|msec|milliseconds)?"
# The likeliest first. Onset and duration are the names in BIDS, and the last are ALF's.
WORDS = {
    "start": ("start", "begin", "onset", "intervals0"),
    "stop": ("stop", "end", "offset", "intervals1"),
    "length": ("duration", "dur"),
}
TIME_NAME = re.compile(r"time|onset|_on$|start|cue|^t$", re.IGNORECASE)
# Rows do not last so many times longer than the step to the next, or than the recording.
TOO_LONG = 2


def read_intervals(path: Path, name: str, recording_end: float = np.inf) -> Table:
    sheet = read_spreadsheet(path, name)
    start = _named(sheet, "start") or _first_times(sheet, path)
    starts = _seconds(sheet, start, path)
    if stop := _named(sheet, "stop"):
        stops = _stops(sheet, stop, starts, path)
    elif length := _named(sheet, "length"):
        stops = starts + _lengths(sheet, length, starts, recording_end, path)
    else:
        stops = np.full(len(starts), np.nan)
    logger.info("%s: %d rows, which start at '%s' and end at %r.", path, len(starts), start, stop)
    if n_unplaced := int(np.isnan(starts).sum()):
        logger.warning("%s: %d of %d rows have no '%s'.", path, n_unplaced, len(starts), start)
    columns = sheet.columns | {"start_time": starts, "stop_time": stops}
    if "id" not in columns or columns["id"].dtype.kind != "i":
        columns |= {"id_in_file": columns["id"]} if "id" in columns else {}
        columns["id"] = np.arange(len(starts))
    return Table(name, {"id": columns["id"]} | columns, sheet.unusable)


def names_a_limit(column: str) -> bool:
    """Whether it is a name for the start or the end of a row, in any unit."""
    forms = (FORM.format(word) for word in ("start", "begin", "stop", "end", "intervals[01]"))
    return any(re.fullmatch(form, letters(column)) for form in forms)


def _named(sheet: Table, role: str) -> str | None:
    names = [*sheet.columns, *sheet.unusable]
    if f"{role}_time" in names:
        return f"{role}_time"
    forms = [FORM.format(word) for word in WORDS[role]]
    return next((n for form in forms for n in names if re.fullmatch(form, letters(n))), None)


def _first_times(sheet: Table, path: Path) -> str:
    """Without a start, a trial starts at its event: the fullest column of times that rise."""
    rising = {
        name: int(np.isfinite(values).sum())
        for name, values in sheet.columns.items()
        if _holds_rising_times(name, values)
    }
    if not any(rising.values()):
        for name, values in sheet.columns.items():
            refuse_clock_times(values, f"{path}: the column '{name}'")
        unclear = "".join(f" '{name}' holds {held}." for name, held in sheet.unusable.items())
        raise InputError(
            f"{path} has no column start_time, and none of its columns holds times that rise: "
            f"{', '.join(sheet.columns)}.{unclear} Give the starts that name, in seconds on the "
            "spikes' clock."
        )
    return max(rising, key=lambda name: (bool(TIME_NAME.search(name)), rising[name]))


def _holds_rising_times(name: str, values: np.ndarray) -> bool:
    if values.dtype.kind not in "if":
        return False
    has_fractions = (np.nan_to_num(values) % 1).any()
    if not (TIME_NAME.search(name) or has_fractions):
        return False
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).all())


def _typical(lengths: Times) -> float:
    known = lengths[np.isfinite(lengths)]
    return float(np.median(known)) if len(known) else 0


def _states_unit(column: str) -> bool:
    return bool(IN_MILLISECONDS.search(column) or IN_SECONDS.search(column))


def _lengths(sheet: Table, column: str, starts: Times, recording_end: float, path: Path) -> Times:
    lengths = _seconds(sheet, column, path)
    room = TOO_LONG * min(usual_step(starts), recording_end)
    if _states_unit(column) or (typical := _typical(lengths)) <= room:
        return lengths
    beyond = typical > TOO_LONG * recording_end
    outcome = "end far beyond the recording" if beyond else "reach far into the following rows"
    cause = f"{path}: with '{column}' as seconds, rows last about {typical:g} s and {outcome}"
    if typical / 1000 > room:
        raise InputError(f"{cause}. It may count samples: give seconds.")
    _warn_of_milliseconds(cause, column)
    return lengths / 1000


def _stops(sheet: Table, column: str, starts: Times, path: Path) -> Times:
    stops = _seconds(sheet, column, path)
    room = TOO_LONG * usual_step(starts)
    if _states_unit(column) or _typical(stops - starts) <= room:
        return stops
    lengths = stops / 1000 - starts
    cause = f"{path}: with '{column}' as seconds, rows reach far into the following rows"
    if (lengths < 0).any() or (lengths > room).any():
        if usual_step(stops) > MIN_SAMPLE_RATE * usual_step(starts) and np.isfinite(
            usual_step(stops)
        ):
            raise InputError(f"{cause}. It may count samples: give seconds.")
        return stops
    _warn_of_milliseconds(cause, column)
    return stops / 1000


def _warn_of_milliseconds(cause: str, column: str) -> None:
    logger.warning(
        "%s, so it is read as milliseconds. To settle it, name the column %s_ms or %s_s.",
        cause,
        column,
        column,
    )


def _seconds(sheet: Table, column: str, path: Path) -> Times:
    if column in sheet.unusable:
        raise InputError(f"{path}: the column '{column}' holds {sheet.unusable[column]}.")
    refuse_clock_times(sheet.columns[column], f"{path}: the column '{column}'")
    values = sheet.numbers(column, str(path))
    if not IN_MILLISECONDS.search(column):
        return values
    logger.warning("%s: by its name, '%s' is read as milliseconds.", path, column)
    return values / 1000
