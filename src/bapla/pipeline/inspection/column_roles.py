"""What the columns of a file's tables could be used for, from their names and values."""

import re
from collections.abc import Iterator

import numpy as np

from bapla.config.sections import EventConfig
from bapla.io.event_clock import other_unit
from bapla.io.filtering import is_missing
from bapla.io.interval_files import names_a_limit
from bapla.io.spreadsheet_values import CLOCK_TIME
from bapla.io.trial_clock import (
    IN_MILLISECONDS,
    IN_SECONDS,
    column_seconds,
    counts_from_trial,
    fraction_inside,
    trial_ends,
    trial_starts,
)
from bapla.spikes.table import Table

MAX_LEVELS = 12
MIN_TRIALS = 10
MAX_TRIAL_SECONDS = 20
STATE_NAME = re.compile(r"sleep|state|stage|rem$")
TIME_NAME = re.compile(r"time|onset|_on$|_off$|offset|start|cue")
# Such a column may also hold a count or a flag, but those are whole numbers.
PLAIN_EVENT = re.compile(r"click|tone|beep|flash|lick|puff|go|event")
DURATION_NAME = re.compile(r"duration|reaction|latency|delay$|^rt|interval|timeout")
FAVOURED_EVENT = re.compile(r"stim.*(on|time)|onset|cue")
LATE_EVENT = re.compile(r"off|stop|end")
QUALITY_NAME = re.compile(
    r"quality|annotation|label|good|isi_|snr|violation|presence|cutoff|contamination|noise|score"
    r"|^group$|contam"
)
COUNT_NAME = re.compile(r"sample|frame|index|idx|tick")
VALID_TRIAL_NAME = re.compile(r"(is_)?(included?|good|valid)(_trial)?")


def event_columns(trials: Table) -> dict[str, EventConfig]:
    """The columns that hold times, from the likeliest choice of event to the least."""
    ranked = []
    starts = trial_starts(trials)
    for name, stored in (trials.columns | trials.earliest).items():
        if name in ("id", "start_time", "stop_time") or stored.dtype.kind not in "iuf":
            continue
        values = column_seconds(trials, name, f"events.{name}")
        word = _without_unit(name)
        known = np.isfinite(values + starts)
        is_plain_event = PLAIN_EVENT.fullmatch(word) and (values[known] % 1).any()
        named = bool(is_plain_event) or _is_named_a_time(name)
        is_measured = stored.dtype.kind == "f" or word != name.lower()
        if not known.any() or not values[known].any() or not (named or is_measured):
            continue
        if names_a_limit(name) and _repeats_a_limit(values, trials):
            continue
        offsets = (values - starts)[known]
        longest = np.nanmax(trial_ends(trials) - starts)
        if counts_from_trial(values, trials):
            relative = "start_time"
            offsets = values[known]
            if not (named and offsets.min() >= 0 and np.median(offsets) < 2 * longest):
                continue
        elif (
            fraction_inside(values, trials) >= 0.5
            and (named or len(np.unique(values)) > MAX_LEVELS)
        ) or (named and np.median(np.abs(offsets)) < 2 * longest):
            relative = None
        else:
            continue
        rank = (
            known.mean() < 0.5,
            name in trials.earliest,
            bool(LATE_EVENT.search(word)),
            relative is not None,
            not named,
            "stim" not in word and relative is None,
            not FAVOURED_EVENT.search(word) and relative is None,
            np.median(offsets),
        )
        if name.isprintable():
            ranked.append((rank, name, EventConfig(column=name, relative_to=relative)))
    ordered = {name: event for _, name, event in sorted(ranked, key=lambda entry: entry[:2])}
    return ordered | {"start_time": EventConfig(column="start_time")}


def _repeats_a_limit(values: np.ndarray, trials: Table) -> bool:
    limits = (trials.columns[name] for name in ("start_time", "stop_time"))
    return any(np.array_equal(values, own, equal_nan=True) for own in limits)


def _without_unit(name: str) -> str:
    """In lower case."""
    if unit := IN_MILLISECONDS.search(name) or IN_SECONDS.search(name):
        name = name[: unit.start() + unit[0][0].isalpha()].rstrip(" _")
    return name.lower()


def _is_named_a_time(name: str) -> bool:
    word = _without_unit(name)
    return bool(TIME_NAME.search(word) and not DURATION_NAME.search(word))


def columns_on_other_clocks(trials: Table) -> Iterator[str]:
    """A sentence for each column that would be an event, were it in seconds."""
    if len(trials) < MIN_TRIALS:
        return
    for name, values in trials.columns.items():
        word = name.lower()
        if name == "id" or names_a_limit(name) or COUNT_NAME.search(word):
            continue
        if values.dtype.kind == "U":
            if _is_named_a_time(name) and any(map(CLOCK_TIME.fullmatch, values)):
                yield f"'{name}' holds clock times, which are not converted. Give seconds."
            continue
        # A column of any name may be an event in milliseconds, but only by fitting its trials.
        is_event = _is_named_a_time(name) or fraction_inside(values / 1000, trials) >= 0.5
        if (
            is_event
            and not IN_MILLISECONDS.search(name)
            and (fault := other_unit(values, trials, name))
        ):
            yield fault


def holds_epochs(name: str, lengths: np.ndarray) -> bool:
    """Whether a table's rows are states of the animal, and no trials."""
    few_or_long = len(lengths) < MIN_TRIALS or np.median(lengths) > MAX_TRIAL_SECONDS
    return bool(few_or_long or STATE_NAME.search(name.lower()))


def condition_columns(trials: Table) -> list[str]:
    """Those that are no time, whether they have a few values or a range."""
    times = {"id", "stop_time", *event_columns(trials)}
    return [name for name in trials.columns if name not in times]


def levels(values: np.ndarray) -> dict[object, int]:
    """The rows with each value that is not missing."""
    present, counts = np.unique(values[~is_missing(values)], return_counts=True)
    return dict(zip(present, counts.tolist(), strict=True))


def quality_columns(units: Table) -> list[str]:
    return [name for name in units.columns if QUALITY_NAME.search(name.lower())]


def validity_column(trials: Table) -> str | None:
    """The column in which a lab marks the trials to analyse."""
    for name, values in trials.columns.items():
        is_flag = values.dtype.kind != "U" and np.isin(values, (0, 1)).all() and values.any()
        if is_flag and VALID_TRIAL_NAME.fullmatch(name.lower()):
            return name
    return None
