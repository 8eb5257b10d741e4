"""Spike times as a Python caller holds them: a TsGroup, a dictionary or a list."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pynapple as nap
from numpy.typing import NDArray

from bapla.errors import InputError, suggest
from bapla.recording.intervals import Times, contains, intersect, merge, recorded_span
from bapla.recording.region_names import REGION_KEYS, region_names
from bapla.recording.trains import clean_trains

logger = logging.getLogger(__name__)

PLACE_COLUMNS = ("probe", "x_um", "y_um")


class SpikeTrains(NamedTuple):
    units: NDArray[Any]  # ids
    times: list[Times]  # for each unit: finite, ascending, distinct
    regions: NDArray[np.str_] | None
    support: Times  # the merged intervals in which the units were observed
    places: dict[str, NDArray[Any]]  # those of PLACE_COLUMNS that are known

    def unit_table(self) -> pd.DataFrame:
        regions = {} if self.regions is None else {"region": self.regions}
        return pd.DataFrame({"unit": self.units} | regions | self.places)


def as_spike_trains(spikes: Any, regions: Any = None) -> SpikeTrains:
    """The arguments are those of `bapla.align`."""
    if isinstance(spikes, Sequence):
        spikes = dict(enumerate(spikes))
    if not isinstance(spikes, Mapping):
        raise InputError(
            f"spikes is a {type(spikes).__name__}. Give a pynapple TsGroup, or a dictionary from "
            "unit id to spike times."
        )
    ids = list(spikes.keys())
    names = _regions(spikes, ids, regions)
    trains = clean_trains(as_seconds(spikes[unit], f"Unit {unit}") for unit in ids)
    return SpikeTrains(np.array(ids), trains, names, _support(spikes, trains), _places(spikes))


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


def as_intervals(intervals: Any, name: str) -> Times:
    """Sorted, with those that overlap joined."""
    remedy = "Give an IntervalSet, or an (n, 2) array of starts and ends in seconds."
    try:
        values = np.array(getattr(intervals, "values", intervals), ndmin=2)
        if values.dtype.kind in "bmM":
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} does not hold pairs of numbers. {remedy}") from error
    if values.ndim != 2 or values.shape[1] != 2:
        raise InputError(f"{name} has shape {values.shape}. {remedy}")
    if n_wrong := int((~(values[:, 1] >= values[:, 0])).sum()):
        raise InputError(f"{n_wrong} rows of {name} are NaN, or end before they start. {remedy}")
    return merge(values)


def as_seconds(times: Any, name: str) -> Times:
    if isinstance(times, nap.IntervalSet):
        raise InputError(f"{name} is an IntervalSet. Give times, such as its .start.")
    values = np.asarray(times.t if isinstance(times, nap.Ts | nap.Tsd) else times)
    try:
        if values.dtype.kind not in "bmM" and np.squeeze(values).ndim <= 1:
            return values.astype(float).reshape(-1)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} has {values.dtype} values of shape {values.shape}. Give a list of seconds."
    )


def _support(spikes: Any, trains: list[Times]) -> Times:
    span = recorded_span(trains)
    if not isinstance(spikes, nap.TsGroup):
        return span
    support = merge(np.array(spikes.time_support.values, float))
    # A support that nobody set runs from the first spike to the last, a little short of the truth.
    fired = [train for train in trains if len(train)]
    by_default = (min(train[0] for train in fired), max(train[-1] for train in fired))
    if (support[0, 0], support[-1, 1]) == by_default:
        support[0, 0], support[-1, 1] = span[0]
    return support


def _places(spikes: Any) -> dict[str, NDArray[Any]]:
    columns = list(spikes.metadata_columns) if isinstance(spikes, nap.TsGroup) else []
    places = {name: np.asarray(spikes.get_info(name)) for name in PLACE_COLUMNS if name in columns}
    for axis in places.keys() - {"probe"}:
        try:
            places[axis] = places[axis].astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"The metadata {axis} is not numbers. Give micrometres.") from error
    return places


def _regions(spikes: Any, ids: list[Any], regions: Any) -> NDArray[np.str_] | None:
    columns = list(spikes.metadata_columns) if isinstance(spikes, nap.TsGroup) else []
    if regions is None:
        regions = next((name for name in REGION_KEYS if name in columns), None)
    if regions is None:
        return None
    if isinstance(regions, str):
        if regions not in columns:
            raise InputError(
                f"regions: spikes has no metadata '{regions}'. {suggest(regions, columns)}"
            )
        regions = spikes.get_info(regions)
    if hasattr(regions, "keys"):  # a dictionary, or a pandas Series
        if absent := [unit for unit in ids if unit not in regions]:
            raise InputError(f"regions lacks {len(absent)} units, such as {absent[0]}. Add them.")
        regions = [regions[unit] for unit in ids]
    if np.shape(regions) != (len(ids),):
        raise InputError(
            f"regions has shape {np.shape(regions)}. Give one for each of {len(ids)} units."
        )
    return region_names(np.array([n.decode() if isinstance(n, bytes) else str(n) for n in regions]))
