"""Read a pynwb table column by column, leaving waveforms and other large columns on disk."""

import unicodedata
from typing import Any

import h5py
import numpy as np
from hdmf.common import DynamicTable, EnumData, VectorIndex
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.recording.table import Table

MAX_TEXT_LENGTH = 2000


class _Unusable(Exception):
    """Its message says what the column holds in place of one plain value a row."""


def read_table(table: DynamicTable) -> Table:
    columns, unusable = {"id": np.asarray(table.id.data[:], np.int64)}, {}
    for name in table.colnames:
        try:
            columns[name] = _read_column(table[name], len(table))
        except _Unusable as content:
            unusable[name] = str(content)
    return Table(table.name, columns, unusable)


def ragged_column(table: DynamicTable, name: str) -> tuple[Any, NDArray[np.int64]]:
    """A column's values, still on disk, and the (rows + 1,) bounds of each row in them."""
    column = table[name]
    if not isinstance(column, VectorIndex):
        return column.data, np.arange(len(table) + 1)
    bounds = np.concatenate([[0], np.asarray(column.data[:], np.int64)])
    if (np.diff(bounds) < 0).any() or bounds[-1] != len(column.target.data):
        raise InputError(
            f"The index of the column '{name}' of the {table.name} table does not fit its "
            f"{len(column.target.data):,} values, so it is unknown which row each belongs to. "
            "Export the file again."
        )
    return column.target.data, bounds


def plain_values(data: Any) -> NDArray[Any] | None:
    """One number or text for each row of a dataset, or None if it holds anything else."""
    try:
        return _plain_values(data)
    except _Unusable:
        return None


def as_text(value: object) -> str:
    if isinstance(value, bytes):
        stored = value
        try:
            value = stored.decode()
        except UnicodeDecodeError:
            value = stored.decode("latin-1")
    # A reference, such as to an electrode group, goes by its target's name.
    return unicodedata.normalize("NFC", str(getattr(value, "name", value)).strip("\0 \t\r\n"))


def _read_column(column: Any, n_rows: int) -> NDArray[Any]:
    if isinstance(column, EnumData):
        return _plain_values(column.elements.data)[np.asarray(column.data[:])]
    if not isinstance(column, VectorIndex):
        return _plain_values(column.data)
    lengths = np.diff(np.asarray(column.data[:], np.int64), prepend=0)
    if isinstance(column.target, VectorIndex) or not np.isin(lengths, (0, 1)).all():
        raise _Unusable("several values in a row")
    if lengths.sum() != len(column.target.data):
        raise _Unusable("values that its index does not account for")
    values = _plain_values(column.target.data)
    if lengths.all():
        return values
    filled = (
        np.full(n_rows, "", values.dtype) if values.dtype.kind == "U" else np.full(n_rows, np.nan)
    )
    filled[lengths == 1] = values
    return filled


def _plain_values(data: Any) -> NDArray[Any]:
    stored = _dataset_behind(data)
    of_arrays = h5py.check_vlen_dtype(stored.dtype) not in (None, str, bytes)
    if of_arrays or any(size != 1 for size in stored.shape[1:]):
        raise _Unusable("an array in each row")
    if stored.dtype.kind not in "biufSUO":
        raise _Unusable("a record in each row")
    if stored.dtype.kind in "biuf":
        return np.asarray(stored[:]).reshape(-1)
    is_reference = h5py.check_ref_dtype(stored.dtype) is not None
    if is_reference and not all(stored[:]):
        raise _Unusable("references that lead nowhere")
    texts = [as_text(value) for value in (data[:] if is_reference else stored[:].reshape(-1))]
    if max(map(len, texts), default=0) > MAX_TEXT_LENGTH:
        raise _Unusable(f"text of over {MAX_TEXT_LENGTH} characters")
    return np.array(texts, str)


def _dataset_behind(data: Any) -> Any:
    """hdmf wraps text and references in readers that stop at bytes which are not UTF-8."""
    for wrapped in ("dataset", "dset"):
        data = getattr(data, wrapped, data)
    return data if isinstance(data, h5py.Dataset) else np.asarray(data)
