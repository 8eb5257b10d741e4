"""Which unit each spike belongs to, and what the tables say of each unit."""

import logging
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bapla.errors import InputError, listed
from bapla.io.filtering import show_value
from bapla.io.plain_sorting import Columns
from bapla.io.spike_table import names
from bapla.io.spike_table.files import Rows
from bapla.io.spreadsheet import letters, read_cells
from bapla.io.spreadsheet_values import as_ids, is_blank, is_value, parse_columns
from bapla.io.unit_names import numbered

logger = logging.getLogger(__name__)

MAX_UNITS = 100_000
NO_UNIT = -1
MICROMETRES = {"": 1, "um": 1, "µm": 1, "μm": 1, "microns": 1, "mm": 1000}
# The likeliest first.
AXES = {"x_um": ("x", "xpos", "posx"), "y_um": ("y", "ypos", "posy", "depth", "depths")}

Key = tuple[str, ...]  # a unit's sites, if it needs them, and then its label


class Owners(NamedTuple):
    column: str  # that names each spike's unit
    sites: list[str]  # the columns within which units are numbered
    keys: list[Key]  # of the units, in natural order
    rows: NDArray[np.intp]  # for each spike, its place in `keys`, or NO_UNIT


def encode(column: pa.ChunkedArray) -> tuple[list[str], NDArray[np.intp]]:
    """A column's distinct values as text, and for each row its place among them."""
    column = _decoded(column)
    distinct = pc.unique(column)
    values = ["" if value is None else show_value(value) for value in distinct.to_pylist()]
    return values, pc.index_in(column, distinct).to_numpy().astype(np.intp)


def spell_labels(cells: list[str]) -> list[str]:
    """So that 7, 07 and 7.0 are one unit. What names no unit is empty."""
    cells = [" ".join(unicodedata.normalize("NFKC", cell).split()) for cell in cells]
    ids = as_ids(cells)
    if any(re.fullmatch(r"\d+\.\d+", cell) for cell in set(cells) - ids.keys()):
        ids = {}  # such as 2.0, 2.1 and 2.10, for the cells of a tetrode
    spelled = (str(ids.get(cell, cell)) for cell in cells)
    return ["" if is_blank(label) else label for label in spelled]


def find_owners(table: pa.Table, column: str, path: Path) -> Owners:
    if (n_units := pc.count_distinct(_decoded(table[column])).as_py()) > MAX_UNITS:
        raise InputError(
            f"{path}: the column '{column}' has {n_units:,} different values, beyond the limit of "
            f"{MAX_UNITS:,} units. Name the column that holds each spike's unit `unit`."
        )
    labels, rows = _labels(table[column])
    # Sorters give -1 to the spikes that fit no cluster.
    assigned = ~np.isin(labels, ["", "-1"])[rows]
    _warn_of_stray_labels(dict(zip(labels, np.bincount(rows), strict=True)), column, path)
    keys: list[Key] = [(label,) for label in labels]
    sites = []
    for site in names.matching(table.column_names, names.SITE):
        places, at = _labels(table[site])
        if not is_constant(at[assigned], rows[assigned]):
            rows, pairs = pd.factorize(rows * len(places) + at)
            before, place = np.divmod(pairs, len(places))
            keys = [
                (*keys[old][:-1], places[new], keys[old][-1])
                for old, new in zip(before, place, strict=True)
            ]
            sites.append(site)
            logger.info("%s: units are numbered within each '%s'.", path, site)
    for channel in names.matching(table.column_names, names.CHANNEL):
        if not is_constant(_labels(table[channel])[1][assigned], rows[assigned]):
            raise InputError(
                f"{path}: one '{column}' has spikes on several values of '{channel}'. If units are "
                "numbered afresh on each, name that column `shank`. If it is only where a spike "
                "was largest, name it `peak_channel`."
            )
    used = np.flatnonzero(np.bincount(rows[assigned], minlength=len(keys))).tolist()
    used.sort(key=lambda row: _natural(keys[row]))
    place = np.full(len(keys), NO_UNIT)
    place[used] = np.arange(len(used))
    return Owners(column, sites, [keys[row] for row in used], place[rows])


def _warn_of_stray_labels(n_spikes: dict[str, int], column: str, path: Path) -> None:
    """A slip in one cell would make a unit of its own."""
    words = [label for label in n_spikes if label and not is_value(label)]
    spellings = Counter(word.casefold() for word in words)
    stray = [word for word in words if spellings[word.casefold()] > 1 or n_spikes[word] == 1]
    if stray := stray or (words if len(words) <= len(n_spikes) / 2 else []):
        logger.warning(
            "%s: '%s' holds names such as %s, and each is taken for a unit of its own. If that "
            "is a slip, mend it.",
            path,
            column,
            listed(map(repr, stray[:5])),
        )


def _decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    is_coded = pa.types.is_dictionary(column.type)
    return column.cast(column.type.value_type) if is_coded else column


def _labels(column: pa.ChunkedArray) -> tuple[list[str], NDArray[np.intp]]:
    cells, rows = encode(column)
    labels, same = np.unique(spell_labels(cells), return_inverse=True)
    return labels.tolist(), same[rows]


def is_constant(values: NDArray[Any], rows: NDArray[np.intp]) -> bool:
    """Whether all the spikes of each unit have one value."""
    own = np.zeros(rows.max(initial=0) + 1, values.dtype)
    own[rows] = values
    return bool((own[rows] == values).all())


def _natural(key: Key) -> list[tuple[int, str]]:
    """So that unit9 comes before unit10."""
    parts = re.findall(r"(\d+)|(\D+)", "\0".join(key))
    return [(int(digits or -1), text) for digits, text in parts]


def id_columns(keys: list[Key]) -> Columns:
    labels = [*map(_name, keys)]
    if all(re.fullmatch(r"-?\d{1,18}", label) for label in labels):
        return {"id": np.array([*map(int, labels)], np.int64)}
    return numbered(labels)


def columns_in_spikes(rows: Rows, others: list[str], owners: Owners) -> Columns:
    """Those of the `others` that have one value for each unit, such as its region."""
    assigned = np.flatnonzero(owners.rows != NO_UNIT)
    units = owners.rows[assigned]
    example = np.zeros(len(owners.keys), np.intp)
    example[units] = assigned
    cells = {}
    for name in others:
        column = _decoded(rows.table[name])
        if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
            continue
        own = column.take(example)
        at = pc.index_in(column, own.combine_chunks()).fill_null(NO_UNIT).to_numpy()
        if (at[assigned] != NO_UNIT).all() and is_constant(at[assigned], units):
            cells[name] = ["" if value is None else str(value) for value in own.to_pylist()]
    return parse_columns(cells, rows.separator)[0]


def read_unit_columns(path: Path, owners: Owners, spikes: Path) -> Columns:
    """A table of units, in the order of `owners`."""
    cells, separator = read_cells(path, "units", "unit,region", every_unit=True)
    columns, unclear = parse_columns(cells, separator)
    same = names.matching(cells, letters(owners.column))
    label = same[0] if same else names.unit_column(list(cells), path)
    for name in sorted(unclear.keys() - {label}):
        logger.warning("%s: the column '%s' is left out. It holds %s.", path, name, unclear[name])
    sites = [_site_column(site, list(cells), path) for site in owners.sites]
    keys = list(zip(*(spell_labels(cells[name]) for name in (*sites, label)), strict=True))
    rows = _match(keys, owners.keys, path, spikes)
    columns.pop(label, None)
    if (rows != NO_UNIT).all():
        return {name: values[rows] for name, values in columns.items()}
    return {
        name: np.append(values, "" if values.dtype.kind == "U" else np.nan)[rows]
        for name, values in columns.items()
    }


def _site_column(site: str, columns: list[str], path: Path) -> str:
    if found := names.matching(columns, letters(site)):
        return found[0]
    raise InputError(f"{path} lacks the column '{site}', within which units are numbered. Add it.")


def _match(keys: list[Key], wanted: list[Key], path: Path, spikes: Path) -> NDArray[np.intp]:
    """The row of each wanted unit, or NO_UNIT."""
    row_of: dict[Key, int] = {}
    for row, key in enumerate(keys):
        if key[-1] and row_of.setdefault(key, row) != row:
            raise InputError(f"{path} lists unit {_name(key)} twice. Keep one row for each unit.")
    absent = [key for key in wanted if key not in row_of]
    unused = row_of.keys() - set(wanted)
    if len(absent) == len(wanted):
        raise InputError(
            f"{path} lists none of the units of {spikes}, such as {_name(wanted[0])}. Give both "
            "tables the same names for the units."
        )
    if absent:
        logger.warning(
            "%s lacks %d units that have spikes (%s), and lists %d that have none. Check that "
            "both tables are of one sorting, and count units from the same number.",
            path,
            len(absent),
            listed(map(_name, absent[:5])),
            len(unused),
        )
    elif unused:
        logger.info("%s: left out %d units that have no spike.", path, len(unused))
    return np.array([row_of.get(key, NO_UNIT) for key in wanted])


def _name(key: Key) -> str:
    return "_".join(key)


def with_places(columns: Columns, path: Path) -> Columns:
    """With `probe`, `x_um` and `y_um`, from the names that the table has for them."""
    places = {}
    for probe in names.matching(columns, rf"probe({names.NUMBERED}|name)")[:1]:
        places["probe"] = np.array([show_value(v) if v == v else "" for v in columns[probe]])
    for axis, words in AXES.items():
        found = [
            (name, scale)
            for word in words
            for unit, scale in MICROMETRES.items()
            for name in names.matching(columns, word + unit)
        ]
        for name, scale in found[:1]:
            if columns[name].dtype.kind not in "iuf":
                text = next((v for v in map(str, columns[name]) if v and not is_value(v)), "")
                raise InputError(
                    f"{path}: the column '{name}' holds '{text}'. Give micrometres, as numbers."
                )
            places[axis] = scale * columns[name].astype(float)
    return columns | places
