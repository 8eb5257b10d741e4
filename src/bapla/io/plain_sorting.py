"""From a source that has only units and their spikes, and perhaps a file of trials."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.config.sections import EventConfig, RegionConfig
from bapla.io.region_names import regions_in_table
from bapla.io.sorting import Sorting, make_recording
from bapla.io.spike_widths import with_widths
from bapla.io.trains import clean_trains
from bapla.io.trials_file import read_trials_file
from bapla.io.unit_labels import with_group
from bapla.spikes.intervals import Times, recorded_span
from bapla.spikes.recording import Recording
from bapla.spikes.table import Table

Columns = dict[str, NDArray[Any]]


class PlainSorting(NamedTuple):
    columns: Columns  # "id", and any of probe, x_um, y_um and others
    trains: list[Times]  # in seconds, as they were stored
    about: dict[str, Any]  # for `Recording.source`


def read_plain_sorting(
    read: Callable[[], PlainSorting],
    events: Mapping[str, EventConfig],
    region: RegionConfig,
    table: str,
    trials_file: str | None,
    only_trials: bool,
) -> Recording:
    """The settings are checked before `read` is called."""
    tables, timed = read_trials_file(trials_file, events, region, table)
    columns, stored, about = read()
    trains = clean_trains(stored, columns["id"].tolist())
    units = with_group(Table("units", _with_depth(columns)))
    units = with_widths(units, sample_rate=next(iter(about.get("sample_rates", ())), None))
    observed = [recorded_span(trains)] * len(trains)
    sorting = Sorting(units, _places(units, region), trains, observed)
    source = about | {"simulated": False}
    return make_recording(source, sorting, region, timed, tables, only_trials=only_trials)


def split_by_unit(times: Times, rows: NDArray[Any], n_units: int) -> list[Times]:
    """`rows` gives each spike's unit, from 0. A unit's spikes keep their order."""
    # numpy sorts narrow integers in linear time.
    order = np.argsort(rows.astype(np.min_scalar_type(n_units)), kind="stable")
    return np.split(times[order], np.cumsum(np.bincount(rows, minlength=n_units))[:-1])


def plain_columns(frame: pd.DataFrame) -> Columns:
    """Those with a number, a truth value or a text in each row."""
    columns = {}
    for name, values in frame.infer_objects().items():
        if values.dtype.kind in "biuf":
            gaps = {"dtype": float, "na_value": np.nan} if values.hasnans else {}
            columns[str(name)] = values.to_numpy(**gaps)
        elif all(isinstance(value, str) for value in values.dropna()):
            columns[str(name)] = values.astype(object).fillna("").to_numpy(str)
    return columns


def _with_depth(columns: Columns) -> Columns:
    """Filters can then assign regions by `depth`, as for a Phy folder."""
    return (
        columns | {"depth": columns.get("depth", columns["y_um"])} if "y_um" in columns else columns
    )


def _places(units: Table, region: RegionConfig) -> pd.DataFrame:
    places = {"region": regions_in_table(units, region)}
    places["probe"] = units.columns.get("probe", np.full(len(units), "")).astype(str)
    unknown = np.full(len(units), np.nan)
    return pd.DataFrame(
        places | {axis: units.columns.get(axis, unknown) for axis in ("x_um", "y_um")}
    )
