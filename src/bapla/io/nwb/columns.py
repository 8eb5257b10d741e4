"""Read an NWB table column by column, leaving waveforms and other large columns on disk."""

import unicodedata
from contextlib import suppress
from functools import cache
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.spikes.table import MAX_ROWS, Table

MAX_TEXT_LENGTH = 2000
# A column with more in each row holds a signal, and not the times of an event.
MAX_TIMES_IN_ROW = 200
# What h5py and numpy raise for an object that is damaged or malformed.
UNREADABLE = (OSError, KeyError, ValueError, TypeError, IndexError, AttributeError, RuntimeError)


class _Unusable(Exception):
    """Its message says what the column holds in place of one plain value a row."""


class StoredTable:
    """A DynamicTable, or any group that is laid out like one."""

    def __init__(self, group: h5py.Group, name: str) -> None:
        self.group = group
        self.name = name
        self.colnames = column_names(group)
        ids = child(group, "id")
        if getattr(ids, "ndim", 0) != 1 or (len(ids) and ids.dtype.kind not in "iuf"):
            raise InputError(f"The {name} table has no column of ids. Export the file again.")
        self.ids = ids
        check_length(ids, f"The {name} table")

    def __len__(self) -> int:
        return len(self.ids)

    def dataset(self, name: str) -> h5py.Dataset:
        if not getattr(found := child(self.group, name), "ndim", 0):
            raise InputError(
                f"The column '{name}' of the {self.name} table is absent, or links to a file that "
                "is. Put that file back, or export this one again."
            )
        return found

    def ragged(self, name: str) -> tuple[h5py.Dataset, NDArray[np.int64]]:
        """A column's values, still on disk, and the (rows + 1,) bounds of each row in them."""
        data = self.dataset(name)
        bounds = np.arange(len(self) + 1)
        if f"{name}_index" in self.group:
            index = self.dataset(f"{name}_index")
            bounds = np.append(0, np.asarray(index[: len(self) + 1], np.int64))
        if len(bounds) != len(self) + 1 or (np.diff(bounds) < 0).any() or bounds[-1] != len(data):
            raise InputError(
                f"The index of the column '{name}' of the {self.name} table does not fit its "
                f"{len(data):,} values, so it is unknown which row each belongs to. "
                "Export the file again."
            )
        return data, bounds

    def about(self, name: str, key: str) -> str:
        """An attribute of a column."""
        return attribute(child(self.group, name), key)

    def read(self, with_times: bool = False) -> Table:
        """`with_times` also takes the earliest of each row, in columns of several numbers."""
        table = Table(self.name, {"id": np.asarray(self.ids[:], np.int64)})
        for name in self.colnames:
            try:
                table.columns[name] = self._read_column(name)
            except _Unusable as content:
                table.unusable[name] = str(content)
            except UNREADABLE:
                table.unusable[name] = "values that cannot be read"
            if with_times and name in table.unusable:
                with suppress(_Unusable, *UNREADABLE):
                    table.earliest[name] = self._earliest(name)
        return table

    def _read_column(self, name: str) -> NDArray[Any]:
        data, bounds = self.ragged(name)
        lengths = np.diff(bounds)
        if (lengths > 1).any() or f"{name}_index_index" in self.group:
            raise _Unusable("several values in a row")
        values = _plain_values(data)
        if "elements" in data.attrs:  # an EnumData
            values = _plain_values(data.file[data.attrs["elements"]])[values]
        if lengths.all():
            return values
        is_text = values.dtype.kind == "U"
        filled = np.full(len(self), "", values.dtype) if is_text else np.full(len(self), np.nan)
        filled[lengths == 1] = values
        return filled

    def _earliest(self, name: str) -> NDArray[np.float64]:
        data, bounds = self.ragged(name)
        if data.dtype.kind != "f" or data.size > min(MAX_TIMES_IN_ROW * len(self), MAX_ROWS):
            raise _Unusable
        values = np.fmin.reduce(data[:].reshape(len(data), -1), axis=1)
        earliest = np.full(len(self), np.nan)
        np.fmin.at(earliest, np.repeat(np.arange(len(self)), np.diff(bounds)), values)
        return earliest


def child(group: h5py.Group, name: str) -> Any:
    """A group or a dataset, or None if it is absent or cannot be opened."""
    try:
        # In a stream, HDF5 would look for the other file's object in this one.
        if group.file.driver == "fileobj" and isinstance(
            group.get(name, getlink=True), h5py.ExternalLink
        ):
            return None
        return group[name]
    except UNREADABLE:
        return None


def attribute(item: Any, name: str) -> str:
    try:
        return as_text(item.attrs[name])
    except UNREADABLE:
        return ""


def column_names(group: h5py.Group) -> list[str]:
    try:
        return [as_text(name) for name in np.atleast_1d(group.attrs["colnames"])]
    except UNREADABLE:
        return []


def check_length(data: h5py.Dataset, described: str) -> None:
    if data.size > MAX_ROWS:
        raise InputError(
            f"{described} has {data.size:,} values, beyond the limit of {MAX_ROWS:,}. Export a "
            "part of it, or choose another."
        )


def plain_values(data: Any) -> NDArray[Any] | None:
    """One number or text for each row of a dataset, or None if it holds anything else."""
    try:
        return _plain_values(data) if isinstance(data, h5py.Dataset) else None
    except (_Unusable, *UNREADABLE):
        return None


def as_text(value: object) -> str:
    if isinstance(value, str):
        # h5py escapes the bytes of an attribute that are not UTF-8.
        value = value.encode(errors="surrogateescape")
    if isinstance(value, bytes):
        stored = value
        try:
            value = stored.decode()
        except UnicodeDecodeError:
            value = stored.decode("latin-1")
    return unicodedata.normalize("NFC", str(value).strip("\0 \t\r\n"))


def _plain_values(stored: h5py.Dataset) -> NDArray[Any]:
    of_arrays = h5py.check_vlen_dtype(stored.dtype) not in (None, str, bytes)
    if of_arrays or any(size != 1 for size in stored.shape[1:]):
        raise _Unusable("an array in each row")
    if stored.dtype.kind not in "biufSUO":
        raise _Unusable("a record in each row")
    if stored.size > MAX_ROWS:
        raise _Unusable(f"over {MAX_ROWS:,} values")
    values = np.asarray(stored[()]).reshape(-1)
    if stored.dtype.kind in "biuf":
        return values
    if h5py.check_ref_dtype(stored.dtype) is not None:
        if not all(values):
            raise _Unusable("references that lead nowhere")
        # A reference goes by its target's name, for which HDF5 searches the whole file.
        name_of = cache(lambda target: target.name.rpartition("/")[2])
        file = stored.file
        return np.array([name_of(file[reference]) for reference in values], str)
    texts = [as_text(value) for value in values]
    if max(map(len, texts), default=0) > MAX_TEXT_LENGTH:
        raise _Unusable(f"text of over {MAX_TEXT_LENGTH} characters")
    return np.array(texts, str)
