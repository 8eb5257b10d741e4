"""The time of an event in each trial, from a column or from a series."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pynwb import NWBFile, TimeSeries
from pynwb.misc import IntervalSeries

from bapla.errors import InputError, suggest
from bapla.nwb.columns import plain_values, read_table
from bapla.nwb.file import event_series, onset_column, pick
from bapla.recording.filtering import describe_values, matches
from bapla.recording.intervals import Times, tolerance
from bapla.recording.table import Table
from bapla.recording.trial_clock import session_times, trial_ends
from bapla.settings.filters import Value
from bapla.settings.sections import EventConfig

logger = logging.getLogger(__name__)

MAX_ONSETS_A_TRIAL = 50


def read_event(nwb: NWBFile, trials: Table, name: str, event: EventConfig) -> Times:
    """Seconds on the session's clock for each trial, or NaN."""
    setting = f"events.{name}"
    if event.series is None:
        times = session_times(trials, str(event.column), event.relative_to, setting)
    else:
        series = _find_series(nwb, event.series, f"{setting}.series")
        onsets = read_onsets(series, event.labels, f"{setting}.labels")
        if not event.labels and len(onsets) > MAX_ONSETS_A_TRIAL * len(trials):
            logger.warning(
                "%s: '%s' has %d times for %d trials. If it samples a signal, each trial's "
                "first sample is no event.",
                *(setting, event.series, len(onsets), len(trials)),
            )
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


def labelled_times(series: Any) -> tuple[Times, NDArray[Any] | None]:
    """A series' times and, if it has one for each, their labels. Offsets have negative ones."""
    if column := onset_column(series):
        annotations = read_table(series).columns.get("annotation")
        return np.asarray(series[column].data[:], float), annotations
    times = np.asarray(series.timestamps[:], float).reshape(-1)
    data = getattr(series, "data", None)
    labels = None if data is None else plain_values(data)
    if labels is None:
        return times, None
    if isinstance(series, IntervalSeries):
        # Dandiset 000017 has onsets and offsets in turn, with one label for the two.
        if len(times) == 2 * len(labels):
            return times[::2], labels
        doubled = np.array_equal(labels[::2], labels[1::2]) and len(np.unique(labels)) > 1
        if doubled and len(times) == len(labels):
            return times[::2], labels[::2]
    return times, labels if len(labels) == len(times) else None


def read_onsets(series: Any, wanted: list[Value], setting: str) -> Times:
    times, labels = labelled_times(series)
    if wanted:
        if labels is None:
            raise InputError(f"{setting}: '{series.name}' has no label for each time. Remove them.")
        chosen = matches(labels, wanted, setting)
        if not chosen.any():
            logger.warning("%s: no onset has one. %s", setting, describe_values(labels, wanted[0]))
        times = times[chosen]
    elif isinstance(series, IntervalSeries) and labels is not None:
        is_whole = len(times) == len(series.timestamps)
        times = times[labels > 0] if is_whole else times
    return np.unique(times[np.isfinite(times)])


def _find_series(nwb: NWBFile, name: str, setting: str) -> Any:
    listed = event_series(nwb)
    sampled = (item for item in nwb.all_children() if isinstance(item, TimeSeries))
    if name not in listed and any(item.name == name and item.rate for item in sampled):
        raise InputError(
            f"{setting}: '{name}' is a signal sampled at a fixed rate, and lists no events. "
            f"{suggest(name, listed)}"
        )
    return pick(listed, name, "series", setting)


def _search_limits(trials: Table, event: EventConfig, setting: str) -> tuple[Times, Times]:
    def limit(column: str) -> Times:
        if column == "stop_time":
            return trial_ends(trials)
        origin = None if column == "start_time" else event.relative_to
        return session_times(trials, column, origin, setting)

    after, before = limit(event.after or "start_time"), limit(event.before or "stop_time")
    if (after >= before).any() and not (after < before).any():
        raise InputError(
            f"{setting}: {event.after or 'start_time'} is never earlier than "
            f"{event.before or 'stop_time'}, so no onset lies between. Change after or before."
        )
    return after, before


def _first_onsets(onsets: Times, after: Times, before: Times) -> Times:
    after, before = after - tolerance(after), before - tolerance(before)
    if len(onsets) == len(after):
        # Where trials overlap, the first onset in one can be that of the trial before.
        paired = onsets[np.argsort(np.argsort(after, kind="stable"))]
        if ((after <= paired) & (paired < before)).all():
            return paired
    first = np.append(onsets, np.nan)[np.searchsorted(onsets, after)]
    return np.where(first < before, first, np.nan)
