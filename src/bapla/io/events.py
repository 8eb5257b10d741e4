"""The time of each event in each trial, from a column of the trials or from a series."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.config.sections import EventConfig
from bapla.errors import InputError
from bapla.io.event_clock import session_times
from bapla.io.onsets import Onsets
from bapla.io.trial_clock import trial_ends
from bapla.spikes.intervals import Times, tolerance
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

MAX_ONSETS_A_TRIAL = 50
# Onsets mostly this many times later than the last trial's end are on another clock.
FAR_BEYOND = 10
NO_TABLE = (
    "There is no trials or other intervals table. Give the session a CSV file as `trials`, take "
    "the event from a series, or remove the events to find only the connections."
)

FindSeries = Callable[[str, str], Onsets]  # by its name, and the setting that names it


def time_events(
    trials: Table | None, events: Mapping[str, EventConfig], find: FindSeries
) -> tuple[Table, dict[str, Times]]:
    """The trials, and for each event seconds on the session's clock in each trial, or NaN."""
    if not events:
        return Table.of_no_trials(), {}
    if trials is None:
        return _onsets_as_trials(events, find)
    return trials, {name: _in_trials(trials, name, event, find) for name, event in events.items()}


def series_onsets(events: Mapping[str, EventConfig], find: FindSeries) -> dict[str, Times]:
    """Every onset of the events that come from a series, and not only the first of each trial."""
    onsets = {}
    for name, event in events.items():
        if event.series is not None:
            series = find(event.series, f"events.{name}.series")
            onsets[name] = series.times[series.choose(event, f"events.{name}")]
    return onsets


def needs_trials(events: Mapping[str, EventConfig]) -> bool:
    return any(event.column or event.after or event.before for event in events.values())


def _onsets_as_trials(
    events: Mapping[str, EventConfig], find: FindSeries
) -> tuple[Table, dict[str, Times]]:
    """A row for each onset of any event, with the series' own columns for groups to filter."""
    if needs_trials(events):
        raise InputError(NO_TABLE)
    parts = {}
    for name, event in events.items():
        onsets = find(str(event.series), f"events.{name}.series")
        rows = onsets.choose(event, f"events.{name}")
        if not len(rows):
            raise InputError(
                f"'{event.series}' has no such onset. Choose another.", key=f"events.{name}"
            )
        values = {column: own[rows] for column, own in onsets.values.items()}
        parts[name] = pd.DataFrame(values | {"start_time": onsets.times[rows]})
        logger.info(
            "events.%s: with no trials table, each of %d onsets is a trial.", name, len(rows)
        )
    joined = pd.concat(parts.values()).groupby("start_time", as_index=False).first()
    starts = joined["start_time"].to_numpy()
    columns = {"id": np.arange(len(starts))} | {n: _plain(own) for n, own in joined.items()}
    times = {
        name: np.where(np.isin(starts, part["start_time"]), starts, np.nan)
        for name, part in parts.items()
    }
    return Table("trials", columns | {"stop_time": np.full(len(starts), np.nan)}), times


def _plain(column: pd.Series) -> NDArray[Any]:
    is_text = column.dtype.kind == "O"
    return np.array(column.fillna("").tolist(), str) if is_text else column.to_numpy()


def _in_trials(trials: Table, name: str, event: EventConfig, find: FindSeries) -> Times:
    setting = f"events.{name}"
    if event.series is None:
        times = session_times(trials, str(event.column), event.relative_to, setting)
    else:
        series = find(event.series, f"{setting}.series")
        onsets = series.times[series.choose(event, setting)]
        _check_onsets(onsets, trials, event, setting)
        times = _first_onsets(onsets, *_search_limits(trials, event, setting))
        found = times[np.isfinite(times)]
        if shared := len(found) - len(np.unique(found)):
            logger.warning(
                "%s: %d trials take the same onset as another, since the trials overlap. "
                "Narrow the search with after and before.",
                setting,
                shared,
            )
    if missing := int(np.isnan(times).sum()):
        logger.info("%s: %d of %d trials have no such event.", setting, missing, len(times))
    return times


def _check_onsets(onsets: Times, trials: Table, event: EventConfig, setting: str) -> None:
    if not (event.labels or event.where) and len(onsets) > MAX_ONSETS_A_TRIAL * len(trials):
        logger.warning(
            "%s: '%s' has %d times for %d trials. If it samples a signal, each trial's "
            "first sample is no event.",
            setting,
            event.series,
            len(onsets),
            len(trials),
        )
    end = np.nanmax(trial_ends(trials))
    if len(onsets) and np.median(onsets) > FAR_BEYOND * end:
        logger.warning(
            "%s: '%s' runs from %g to %g, and the trials end at %g s. If it counts milliseconds "
            "or samples, the events are wrong: export it in seconds.",
            setting,
            event.series,
            onsets[0],
            onsets[-1],
            end,
        )


def _search_limits(trials: Table, event: EventConfig, setting: str) -> tuple[Times, Times]:
    def limit(column: str) -> Times:
        if column == "stop_time":
            return trial_ends(trials)
        origin = None if column == "start_time" else event.relative_to
        return session_times(trials, column, origin, setting)

    after = limit(event.after or "start_time")
    before = limit(event.before or "stop_time")
    if (after >= before).any() and not (after < before).any():
        raise InputError(
            f"{event.after or 'start_time'} is never earlier than "
            f"{event.before or 'stop_time'}, so no onset lies between. Change after or before.",
            key=setting,
        )
    return after, before


def _first_onsets(onsets: Times, after: Times, before: Times) -> Times:
    after = after - tolerance(after)
    before = before - tolerance(before)
    if len(onsets) == len(after):
        # Where trials overlap, the first onset in one can be that of the trial before.
        paired = onsets[np.argsort(np.argsort(after, kind="stable"))]
        if ((after <= paired) & (paired < before)).all():
            return paired
    first = np.append(onsets, np.nan)[np.searchsorted(onsets, after)]
    return np.where(first < before, first, np.nan)
