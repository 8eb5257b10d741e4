"""The times and values of a series or an events table, in each layout that files use."""

import logging
from contextlib import suppress
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError, suggest
from bapla.io.nwb.columns import (
    UNREADABLE,
    StoredTable,
    as_text,
    attribute,
    check_length,
    child,
    column_names,
    plain_values,
)
from bapla.io.nwb.contents import Contents, onset_column, pick
from bapla.io.onsets import Onsets
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

MAX_LINES = 32
NOT_VALUES = ("id", "stop_time", "duration")
MILLISECONDS = ("ms", "msec", "millisecond", "milliseconds")


def find_series(contents: Contents, name: str, setting: str) -> Onsets:
    if name not in contents.series and name in contents.sampled:
        raise InputError(
            f"'{name}' is a signal sampled at a fixed rate, and lists no events. "
            f"{suggest(name, contents.series)}",
            key=setting,
        )
    name = pick(contents.series, name, "series", setting)
    series = read_series(contents.series[name], name)
    if "data" in contents.series[name] and not series.values:
        logger.warning("%s: '%s' has no readable value for each time; all count.", setting, name)
    return series


def count_times(group: h5py.Group) -> int:
    return getattr(_stored_times(group), "size", 0) or 0


def read_series(group: h5py.Group, name: str) -> Onsets:
    stored = _stored_times(group)
    if not getattr(stored, "ndim", 0) or stored.dtype.kind not in "iuf":
        raise InputError(
            f"The times of '{name}' are not numbers, or link to a file that is absent. Put that "
            "file back, or choose another series."
        )
    check_length(stored, f"'{name}'")
    times = np.asarray(stored[:], float).reshape(-1)
    if attribute(stored, "unit").lower() in MILLISECONDS:
        times /= 1000
    if column_names(group):
        return _onsets(name, times, _table_values(StoredTable(group, name), len(times)))
    labels = plain_values(child(group, "data"))
    if labels is not None and attribute(group, "neurodata_type") == "IntervalSeries":
        return _intervals(name, times, labels)
    return _onsets(name, times, _series_values(group, labels, len(times)))


def _stored_times(group: h5py.Group) -> Any:
    return child(group, onset_column(column_names(group)) or "timestamps")


def _onsets(
    name: str, times: Times, values: dict[str, NDArray[Any]], is_offset: Any = None
) -> Onsets:
    columns = {key: own for key, own in values.items() if len(own) == len(times)}
    return Onsets(times, Table(name, {"id": np.arange(len(times))} | columns), is_offset)


def _intervals(name: str, times: Times, labels: NDArray[Any]) -> Onsets:
    # Dandiset 000017 has onsets and offsets in turn, with one label for the two.
    if len(times) == 2 * len(labels):
        return _onsets(name, times[::2], {"data": labels})
    if len(times) != len(labels):
        return _onsets(name, times, {})
    if np.array_equal(labels[::2], labels[1::2]) and len(np.unique(labels)) > 1:
        return _onsets(name, times[::2], {"data": labels[::2]})
    return _onsets(name, times, {"data": labels}, None if labels.dtype.kind == "U" else labels <= 0)


def _series_values(group: h5py.Group, codes: Any, n_times: int) -> dict[str, NDArray[Any]]:
    data = child(group, "data")
    values = {}
    with suppress(*UNREADABLE):
        if codes is None and data.shape[0] == n_times and data[:1].size <= MAX_LINES:
            values = {f"data_{line}": own for line, own in enumerate(data[:].T) if own.ndim == 1}
            values = values if data.dtype.kind in "biuf" else {}
    with suppress(*UNREADABLE):
        # LabeledEvents and TTLs, of ndx-events, name their codes.
        names = data.attrs["labels"] if "labels" in data.attrs else group["labels"][:]
        values["label"] = np.array([as_text(name) for name in names], str)[codes.astype(np.intp)]
    others = {"data": codes, "control": plain_values(child(group, "control"))}
    return values | {key: own for key, own in others.items() if own is not None}


def _table_values(table: StoredTable, n_times: int) -> dict[str, NDArray[Any]]:
    """For each time. A row of an AnnotatedEventsTable holds all the times of one kind."""
    onset = str(onset_column(table.colnames))
    values = {n: own for n, own in table.read().columns.items() if n not in (onset, *NOT_VALUES)}
    for name, rows in list(values.items()):
        # A column that points into a table of kinds takes that table's words.
        with suppress(*UNREADABLE):
            kinds = StoredTable(table.group.file[table.dataset(name).attrs["table"]], name).read()
            words = {key: own[rows] for key, own in kinds.columns.items() if own.dtype.kind == "U"}
            values = words | values
    data, bounds = table.ragged(onset)
    each = np.diff(bounds) * (n_times // max(len(data), 1))
    return {name: np.repeat(own, each) for name, own in values.items()}
