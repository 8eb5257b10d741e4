"""Each unit's train and metadata, out of the containers of pynapple, SpikeInterface and Neo.

The last two are known by their methods, so that neither has to be installed.
"""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pynapple as nap

from bapla.errors import InputError
from bapla.spikes.intervals import Times

MIN_SPIKES_OF_IDS = 20
SPLIT_BY_UNIT = "{unit: times[ids == unit] for unit in numpy.unique(ids)}"


def unpack_units(spikes: Any) -> tuple[dict[Any, Any], dict[str, Any]]:
    """The trains by id, and columns of metadata in their order."""
    if isinstance(spikes, nap.TsGroup):
        metadata = {name: spikes.get_info(name) for name in spikes.metadata_columns}
        return {unit: spikes[unit] for unit in list(spikes.keys())}, metadata
    if hasattr(getattr(spikes, "sorting", None), "get_unit_spike_train"):  # a SortingAnalyzer
        spikes = spikes.sorting
    if hasattr(spikes, "get_unit_spike_train"):
        return _of_sorting(spikes)
    spikes = getattr(spikes, "spiketrains", spikes)  # of a Neo Segment
    if isinstance(spikes, Sequence) or hasattr(spikes, "multiplexed"):  # or Neo's own list
        spikes = dict(enumerate(spikes))
    if not isinstance(spikes, Mapping):
        raise InputError(
            f"spikes is a {type(spikes).__name__}. Give a pynapple TsGroup, a SpikeInterface "
            "sorting, Neo spike trains, or a dictionary from unit id to spike times."
        )
    trains = dict(spikes)
    if compound := [unit for unit in trains if isinstance(unit, tuple)]:
        raise InputError(
            f"The unit id {compound[0]!r} has several parts. Give each a number, or a name such "
            f"as {'-'.join(map(str, compound[0]))!r}."
        )
    if trains and all(isinstance(train, Real) for train in trains.values()):
        raise InputError(f"spikes holds one number for each unit. Give {SPLIT_BY_UNIT}.")
    notes = [getattr(train, "annotations", {}) for train in trains.values()]
    names = {name for own in notes for name in own}
    return trains, {name: [own.get(name) for own in notes] for name in names}


def refuse_flat_arrays(ids: list[Any], trains: list[Times]) -> None:
    """A sorter writes all spikes' times in one array and their units in another."""
    lengths = [len(train) for train in trains]
    in_pairs = set(lengths) == {2} and len(trains) >= MIN_SPIKES_OF_IDS
    if in_pairs and any(map(_are_ids, np.transpose(trains))):
        raise InputError(f"spikes holds pairs of a time and an id. Give {SPLIT_BY_UNIT}.")
    for unit, train in zip(ids, trains, strict=True):
        if lengths.count(len(train)) > 1 and _are_ids(train):
            raise InputError(
                f"spikes[{unit!r}] holds a few whole numbers many times over, so it gives each "
                f"spike's unit, and is not a unit's times. Give seconds as {SPLIT_BY_UNIT}, or "
                "read the sorter's folder with bapla.read_units."
            )


def _are_ids(values: Times) -> bool:
    if (
        len(values) < MIN_SPIKES_OF_IDS
        or (values[:MIN_SPIKES_OF_IDS] != values[:MIN_SPIKES_OF_IDS].round()).any()
    ):
        return False
    return bool((values == values.round()).all() and 1 < len(np.unique(values)) <= len(values) / 2)


def _of_sorting(sorting: Any) -> tuple[dict[Any, Any], dict[str, Any]]:
    if (n_segments := sorting.get_num_segments()) != 1:
        raise InputError(
            f"The sorting has {n_segments} segments, each on a clock of its own. Give one, as "
            "from spikeinterface.select_segment_sorting, or join them with concatenate_sortings."
        )
    trains = {
        unit: sorting.get_unit_spike_train(unit, return_times=True)
        for unit in np.asarray(sorting.get_unit_ids()).tolist()
    }
    properties = {name: sorting.get_property(name) for name in sorting.get_property_keys()}
    # Its "location" is a position, in two or three columns.
    return trains, {name: values for name, values in properties.items() if np.ndim(values) == 1}
