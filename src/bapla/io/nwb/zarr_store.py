"""An NWB-Zarr store as an HDF5 file in memory, so that one reader serves both.

hdmf-zarr builds every object of a store or none, and it unpickles references, which can run code.
"""

import logging
import math
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.nwb.columns import UNREADABLE, as_text
from bapla.io.nwb.folders import zarr_attributes, zarr_nodes, zarr_shape
from bapla.io.nwb.zarr_arrays import read_array
from bapla.io.trains import check_spike_count
from bapla.spikes.table import MAX_ROWS

logger = logging.getLogger(__name__)

MAX_VALUES = 1_000_000_000  # of all that is copied
MAX_WAVEFORM_VALUES = 250_000_000


@contextmanager
def open_store(store: Path) -> Iterator[h5py.File]:
    shapes = {node: zarr_shape(node) for node in zarr_nodes(store)}
    sizes = {node: math.prod(shape) for node, shape in shapes.items() if shape is not None}
    check_spike_count(sum(n for node, n in sizes.items() if node.name == "spike_times"), store)
    arrays = [node for node, size in sizes.items() if _may_be_read(node, size)]
    if (n_values := sum(sizes[node] for node in arrays)) > MAX_VALUES:
        raise InputError(
            f"The tables and series of {store} have {n_values:,} values, beyond the limit of "
            f"{MAX_VALUES:,} for a Zarr store. Export it as HDF5, or with fewer of them."
        )
    # HDF5 tells files in memory apart by their names.
    name = f"{uuid.uuid4().hex}/{store.name}"
    with h5py.File(name, "w", driver="core", backing_store=False) as file:
        inside = {node: node.relative_to(store).as_posix() for node in (store, *shapes)}
        for group in shapes.keys() - sizes.keys():
            file.require_group(inside[group])
        for node in arrays:
            _copy_array(node, file, inside[node])
        for node, path in inside.items():
            if path in file:
                _copy_attributes(node, file[path])
        yield file


def _may_be_read(node: Path, size: int) -> bool:
    """Sampled signals are never read, and neither is anything beyond the limit for a table."""
    if node.name == "data" and (node.parent / "starting_time").is_dir():
        return False
    limits = {"spike_times": size, "waveform_mean": MAX_WAVEFORM_VALUES}
    return size <= limits.get(node.name, MAX_ROWS)


def _copy_array(node: Path, file: h5py.File, path: str) -> None:
    attributes = zarr_attributes(node)
    kind = attributes.get("zarr_dtype", attributes.get("_DTYPE"))
    try:
        values = read_array(node)
        if kind == "scalar":
            values = values.reshape(())
        if kind in ("object", "object_reference"):
            targets = [file[_target(each)].ref for each in values]
            file.create_dataset(path, data=np.array(targets, h5py.ref_dtype))
        else:
            file.create_dataset(path, data=_storable(values))
    except UNREADABLE as error:
        if node.name.startswith("spike_times"):
            raise InputError(f"{node} is damaged: {error}. Copy or download it again.") from None
        logger.info("/%s cannot be read, and is passed over: %s", path, error)


def _target(reference: Any) -> str:
    return reference["path"] if isinstance(reference, dict) else str(reference)


def _storable(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind not in "OUT":
        return values
    items = values.ravel().tolist()
    if not all(isinstance(item, str | bytes) for item in items):
        return np.array(items, float).reshape(values.shape)
    return np.array([*map(as_text, items)], h5py.string_dtype()).reshape(values.shape)


def _copy_attributes(node: Path, item: Any) -> None:
    for name, value in zarr_attributes(node).items():
        with suppress(*UNREADABLE):
            if name in ("zarr_link", "_LINKS"):
                for link in (each for each in value if each.get("source") in (".", None)):
                    item[link["name"]] = h5py.SoftLink(link["path"])
            elif isinstance(value, dict):
                reference = value.get("_REFERENCE") or value["value"]
                item.attrs[name] = item.file[_target(reference)].ref
            else:
                item.attrs[name] = _storable(np.array(value))
