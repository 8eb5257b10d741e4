"""A probe's folder in the ALF layout of the International Brain Laboratory.

SpikeInterface's reader takes `spikes.samples`, which count on the probe's own clock and which many
folders lack. `spikes.times` are on the session's clock, as the trials are.
"""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError, listed
from bapla.io.arrays import open_array, whole_numbers
from bapla.io.memory import check_size
from bapla.io.parquet import read_parquet
from bapla.io.plain_sorting import Columns, PlainSorting, plain_columns, split_by_unit
from bapla.io.sample_numbers import refuse_wrapped_seconds
from bapla.io.sorters.formats import ALF, sorting_files
from bapla.spikes.table import MAX_ROWS
from bapla.spikes.waveforms import trough_to_peak_ms

logger = logging.getLogger(__name__)

# A name may have a namespace before it, and the dataset's id after it.
NAME = re.compile(r"(_[a-zA-Z0-9]+_)?(?P<dataset>\w+\.\w+)(\.[\w-]+)*\.(npy|pqt)")
NEUROPIXELS_RATE = 30_000
# The columns that each gives to a cluster, by its peak channel.
CHANNEL_DATASETS = {
    "channels.localCoordinates": ("x_um", "y_um"),
    "channels.brainLocationIds_ccf_2017": ("atlas_id",),
    "channels.acronym": ("acronym",),
}

Datasets = dict[str, Path]


def read_alf(folder: Path, sample_rate: float | None) -> PlainSorting:
    """`sample_rate` is that of the waveforms."""
    files = _datasets(folder)
    for name in ("spikes.times", "spikes.clusters"):
        if name not in files:
            raise InputError(f"{folder} has no {name}.npy. Give one probe's whole folder.")
    stored = open_array(files["spikes.times"])
    check_size([files["spikes.times"]])
    owners = whole_numbers(files["spikes.clusters"])
    if stored.dtype.kind != "f":
        raise InputError(f"{files['spikes.times']} holds {stored.dtype}. ALF's times are seconds.")
    if len(owners) != stored.size or not len(owners):
        raise InputError(
            f"{folder} has {stored.size:,} spike times and {len(owners):,} spikes' clusters, so "
            "they are not one whole sorting. Copy the folder again."
        )
    times = np.ravel(stored)
    refuse_wrapped_seconds(times, folder)
    assigned = owners >= 0
    if not assigned.all():
        logger.warning("%s: left out %d spikes of no cluster.", folder, (~assigned).sum())
    rows, ids = pd.factorize(owners[assigned], sort=True)
    if not len(ids):
        raise InputError(f"{folder}: no spike has a cluster. Give sorted spikes.")
    trains = split_by_unit(times[assigned], rows, len(ids))
    columns = _cluster_columns(files, ids, sample_rate or NEUROPIXELS_RATE)
    return PlainSorting({"id": ids} | columns, trains, {"file": str(folder), "format": ALF})


def _datasets(folder: Path) -> Datasets:
    """Of each, the latest revision. Those lie in folders such as #2024-05-06#."""
    found: Datasets = {}
    for path in sorted(sorting_files(folder, ALF), key=lambda path: path.parent.parts):
        if match := NAME.fullmatch(path.name):
            earlier = found.get(match["dataset"])
            if earlier and earlier.parent == path.parent:
                raise InputError(
                    f"{path.parent} has both {listed([earlier.name, path.name])}. Keep one."
                )
            found[match["dataset"]] = path
    return found


def _cluster_columns(files: Datasets, ids: NDArray[np.int64], sample_rate: float) -> Columns:
    """A cluster's number is its row in each of the clusters' datasets."""
    columns: Columns = {}
    for name, path in files.items():
        if not name.startswith("clusters."):
            continue
        try:
            columns |= _read_attribute(path, name.partition(".")[2], ids, sample_rate)
        except InputError as fault:
            logger.warning("%s Its values are left out.", fault)
    columns.pop("cluster_id", None)
    if "peakToTrough" in columns:  # in milliseconds, and negative for a spike that is upside down
        stated = np.where(columns["peakToTrough"] > 0, columns["peakToTrough"], np.nan)
        columns.setdefault("trough_to_peak_ms", stated)
    if "depths" in columns:
        columns["y_um"] = columns.pop("depths").astype(float)
    if "channels" in columns:
        columns = _of_channels(files, columns["channels"]) | columns
    return columns


def _read_attribute(path: Path, name: str, ids: NDArray[np.int64], sample_rate: float) -> Columns:
    if path.suffix == ".pqt":
        frame = read_parquet(path, MAX_ROWS).to_pandas()
        if "cluster_id" in frame and frame["cluster_id"].is_unique:
            return plain_columns(frame.set_index("cluster_id").reindex(ids))
        return {key: _rows(own, ids, path) for key, own in plain_columns(frame).items()}
    values = _rows(open_array(path), ids, path)
    if name == "waveforms" and values.ndim == 3:
        return {"trough_to_peak_ms": trough_to_peak_ms(values, sample_rate)}
    return (
        {name: values.ravel()} if values.size == len(ids) and values.dtype.kind in "biufU" else {}
    )


def _rows(values: NDArray[Any], rows: NDArray[Any], path: Path) -> NDArray[Any]:
    if not values.ndim or rows.min() < 0 or rows.max() >= len(values):
        raise InputError(f"{path} lacks row {rows.max()}, so it is not of this sorting.")
    return np.array(values[rows])


def _of_channels(files: Datasets, channels: NDArray[Any]) -> Columns:
    """The place and the region of each cluster's peak channel."""
    columns: Columns = {}
    for name, path in files.items():
        if name not in CHANNEL_DATASETS:
            continue
        try:
            values = _rows(open_array(path), channels.astype(np.intp), path)
        except InputError as fault:
            logger.warning("%s Its values are left out.", fault)
            continue
        keys = CHANNEL_DATASETS[name]
        columns |= dict(zip(keys, values.reshape(len(channels), -1).T, strict=False))
    return columns
