"""A spreadsheet of trials or epochs as an intervals table, whatever it calls its columns."""

import logging
import re
from pathlib import Path

import numpy as np

from bapla.errors import InputError
from bapla.io.spreadsheet import read_spreadsheet
from bapla.io.trial_clock import IN_MILLISECONDS
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

FORM = r"(trial|epoch|interval|t)?({})(times?)?(s|secs?|seconds|ms|msec|milliseconds)?"
# The likeliest first. Onset and duration are the names in BIDS.
WORDS = {
    "start": ("start", "begin", "onset"),
    "stop": ("stop", "end", "offset"),
    "length": ("duration",),
}
TIME_NAME = re.compile(r"time|onset|_on$|start|cue|^t$", re.IGNORECASE)


def read_intervals(path: Path, name: str) -> Table:
    sheet = read_spreadsheet(path, name)
    start = _named(sheet, "start") or _first_times(sheet, path)
    starts = _seconds(sheet, start, path)
    if stop := _named(sheet, "stop"):
        stops = _seconds(sheet, stop, path)
    elif length := _named(sheet, "length"):
        stops = starts + _seconds(sheet, length, path)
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


def _named(sheet: Table, role: str) -> str | None:
    names = [*sheet.columns, *sheet.unusable]
    if f"{role}_time" in names:
        return f"{role}_time"
    letters = {name: re.sub(r"[\W_]", "", name.lower()) for name in names}
    forms = [FORM.format(word) for word in WORDS[role]]
    return next((n for form in forms for n in names if re.fullmatch(form, letters[n])), None)


def _first_times(sheet: Table, path: Path) -> str:
    """Without a start, a trial starts at its event: the fullest column of times that rise."""
    rising = {
        name: int(np.isfinite(values).sum())
        for name, values in sheet.columns.items()
        if _holds_rising_times(name, values)
    }
    if not any(rising.values()):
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


def _seconds(sheet: Table, column: str, path: Path) -> Times:
    if column in sheet.unusable:
        raise InputError(f"{path}: the column '{column}' holds {sheet.unusable[column]}.")
    values = sheet.numbers(column, str(path))
    if not IN_MILLISECONDS.search(column):
        return values
    logger.warning("%s: by its name, '%s' is read as milliseconds.", path, column)
    return values / 1000
