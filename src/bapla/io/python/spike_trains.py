"""Spike times as a Python caller holds them, with their regions and the time observed."""

import logging
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pynapple as nap
from numpy.typing import NDArray

from bapla.errors import InputError, suggest
from bapla.io.python.containers import refuse_flat_arrays, unpack_units
from bapla.io.python.times import TIME_SERIES, as_intervals, as_seconds
from bapla.io.region_names import REGION_KEYS, region_names
from bapla.io.trains import clean_trains
from bapla.io.unit_labels import unwanted_noise, warn_of_noise
from bapla.spikes.intervals import Times, contains, intersect, merge, recorded_span, tolerance
from bapla.spikes.silences import warn_of_silences
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

PLACE_COLUMNS = ("probe", "x_um", "y_um", "unit_name")


class SpikeTrains(NamedTuple):
    units: NDArray[Any]  # ids
    times: list[Times]  # for each unit: finite, ascending, distinct
    regions: NDArray[np.str_] | None
    support: Times  # the merged intervals in which the units were observed
    places: dict[str, NDArray[Any]]  # those of PLACE_COLUMNS that are known
    columns: Table  # the metadata that have one plain value for each unit

    def unit_table(self) -> pd.DataFrame:
        regions = {} if self.regions is None else {"region": self.regions}
        return pd.DataFrame({"unit": self.units} | regions | self.places)

    def warn_of_silences(self) -> None:
        """Where the probes are not known, a region stands for one."""
        probes = self.places["probe"].astype(str) if "probe" in self.places else self.regions
        remedy = "Leave that time out of the time support or the epochs."
        warn_of_silences(self.times, [self.support] * len(self.times), probes, remedy)

    def warn_of_noise(self) -> None:
        warn_of_noise(unwanted_noise(self.columns), "Choose the others first, by their metadata.")


def as_spike_trains(spikes: Any, regions: Any = None) -> SpikeTrains:
    """The arguments are those of `bapla.align`."""
    given, metadata = unpack_units(spikes)
    ids = list(given)
    names = _regions(metadata, ids, regions)
    seconds = [as_seconds(train, f"Unit {unit}") for unit, train in given.items()]
    refuse_flat_arrays(ids, seconds)
    trains = clean_trains(seconds, ids)
    holders = [spikes] if isinstance(spikes, nap.TsGroup) else list(given.values())
    support = _support(holders, trains)
    columns = Table("units", _plain_columns(metadata) | {"id": np.array(ids)})
    return SpikeTrains(np.array(ids), trains, names, support, _places(metadata), columns)


def within_epochs(trains: SpikeTrains, epochs: Any) -> SpikeTrains:
    """The same spikes, with the support cut down to `epochs` unless that is None."""
    support = trains.support
    if epochs is not None:
        support = intersect(support, as_intervals(epochs, "epochs"))
    inside = sum(int(contains(support, train).sum()) for train in trains.times)
    if not inside:
        raise InputError(
            "No spike lies within the epochs. The observed time runs from "
            f"{trains.support.min():g} to {trains.support.max():g} s: give seconds on that clock."
        )
    if outside := sum(map(len, trains.times)) - inside:
        logger.info("%d spikes lie outside the epochs or the observed time.", outside)
    return trains._replace(support=support)


def _support(holders: list[Any], trains: list[Times]) -> Times:
    """The time that all the stated supports share. `holders` is a group, or each unit's train."""
    span = recorded_span(trains)
    own_ends = [train[[0, -1]] if len(train) else np.full(2, np.nan) for train in trains]
    ends = np.array([np.nanmin(own_ends), np.nanmax(own_ends)])
    stated = {}
    for holder, own in zip(holders, own_ends if len(holders) > 1 else [ends], strict=True):
        if len(support := _stated_support(holder)):
            # An end that nobody set lies on the first or last spike, a little short of the truth.
            outer = support[[0, -1], [0, 1]]
            unset = (np.abs(outer - [own, ends]) <= tolerance(outer)).any(axis=0)
            if unset.all() or not isinstance(holder, TIME_SERIES | nap.TsGroup):
                support[[0, -1], [0, 1]] = np.where(unset, span[0], outer)
            stated[support.tobytes()] = merge(support)
    if not stated:
        return span
    shared = reduce(intersect, stated.values())
    whole = np.diff(merge(np.concatenate([*stated.values()]))).sum()
    if not len(shared):
        raise InputError("The units' time supports share no time. Give units recorded together.")
    if np.diff(shared).sum() < 0.99 * whole:
        logger.warning(
            "The units' time supports differ. Only the %.6g s that all share, of %.6g s, are used.",
            np.diff(shared).sum(),
            whole,
        )
    return shared


def _stated_support(holder: Any) -> Times:
    if hasattr(holder, "time_support"):
        return np.array(holder.time_support.values, float)
    if hasattr(holder, "t_stop"):  # a Neo train
        return as_seconds([holder.t_start, holder.t_stop], "t_stop").reshape(1, 2)
    return np.empty((0, 2))


def _plain_columns(metadata: dict[str, Any]) -> dict[str, NDArray[Any]]:
    """Numbers with NaN where there is none, and anything else as text."""
    columns = {}
    for name, values in metadata.items():
        cells = pd.Series(list(values), dtype=object)
        numbers = cells.where(cells.notna(), np.nan).infer_objects()
        text = cells.where(cells.notna(), "").map(str)
        columns[name] = numbers.to_numpy() if numbers.dtype.kind in "biuf" else text.to_numpy(str)
    return columns


def _places(metadata: dict[str, Any]) -> dict[str, NDArray[Any]]:
    places = {name: np.asarray(metadata[name]) for name in PLACE_COLUMNS if name in metadata}
    for axis in places.keys() & {"x_um", "y_um"}:
        try:
            places[axis] = places[axis].astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"The metadata {axis} is not numbers. Give micrometres.") from error
    return places


def _regions(columns: dict[str, Any], ids: list[Any], regions: Any) -> NDArray[np.str_] | None:
    if regions is None:
        regions = next((name for name in REGION_KEYS if name in columns), None)
    if regions is None:
        return None
    if isinstance(regions, str):
        if regions not in columns:
            raise InputError(
                f"regions: spikes has no metadata '{regions}'. {suggest(regions, columns)}"
            )
        regions = columns[regions]
    if hasattr(regions, "keys"):  # a dictionary, or a pandas Series
        if absent := [unit for unit in ids if unit not in regions]:
            raise InputError(f"regions lacks {len(absent)} units, such as {absent[0]}. Add them.")
        regions = [regions[unit] for unit in ids]
    if np.shape(regions) != (len(ids),):
        raise InputError(
            f"regions has shape {np.shape(regions)}. Give one for each of {len(ids)} units."
        )
    return region_names(np.array([n.decode() if isinstance(n, bytes) else str(n) for n in regions]))
