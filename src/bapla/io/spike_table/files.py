"""The rows of a long table, as text or Parquet. Arrow does what is done for every row."""

import io
import logging
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from bapla.errors import InputError
from bapla.io.parquet import is_parquet, read_parquet
from bapla.io.spreadsheet import COMMENT, TOTAL, Layout, Row, fill_rows, find_layout, split_rows
from bapla.io.spreadsheet_values import (
    is_blank,
    is_number,
    is_value,
    parse_columns,
    parse_numbers,
    refuse_clock_times,
)
from bapla.io.table_text import read_table_text
from bapla.io.trains import MAX_SPIKES
from bapla.spikes.intervals import Times

logger = logging.getLogger(__name__)

MAX_TEXT_BYTES = 2_000_000_000
HEAD_CHARACTERS = 100_000  # in which the header is looked for
CELLS_SAMPLED = 2000  # to learn the decimal mark


class Rows(NamedTuple):
    table: pa.Table  # of text, unless the file is Parquet
    separator: str


def read_rows(path: Path) -> Rows:
    return Rows(read_parquet(path, MAX_SPIKES), ",") if is_parquet(path) else _read_text(path)


def _read_text(path: Path) -> Rows:
    text = read_table_text(path, "spikes", MAX_TEXT_BYTES)
    head = text[:HEAD_CHARACTERS]
    head = head if len(head) == len(text) else head.rpartition("\n")[0]
    layout = find_layout(head, path, "unit,time", every_unit=True)
    if repeated := [name for name, n in Counter(layout.names).items() if name and n > 1]:
        raise InputError(f"{path}: two columns are '{repeated[0]}'. Rename one.")
    if layout.separator == " ":
        text = re.sub(r"(?m)^ +| +$| +(?= )", "", text)
    elif f'{layout.separator} "' in text:
        text = text.replace(f'{layout.separator} "', f'{layout.separator}"')
    table, odd_rows = _split(text, layout, path)
    if '"' in text:
        _refuse_open_quotes(table, odd_rows, layout.separator, path)
    return Rows(_without_extras(table, odd_rows, layout, path), layout.separator)


def _split(text: str, layout: Layout, path: Path) -> tuple[pa.Table, list[Row]]:
    """The rows that are as wide as the first, and apart from them the others."""
    n_above = layout.n_above
    lines = text[:HEAD_CHARACTERS].split("\n")
    first = [lines[row.line - 1] for row in layout.body[:1]]
    n_names = len(layout.names)
    # Where every row ends in a separator, that is the usual width.
    width = n_names + sum(line.endswith(layout.separator) for line in first)
    odd_rows: list[Row] = []

    def set_aside(row: Any) -> str:
        found = split_rows(row.text, layout.separator, path)
        odd_rows.extend(Row(row.number, each.cells) for each in found)
        return "skip"

    keys = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(text.encode() + b"\n"),
            # One thread, so that odd rows come with their line.
            pyarrow.csv.ReadOptions(use_threads=False, skip_rows=n_above, column_names=keys),
            pyarrow.csv.ParseOptions(
                delimiter=layout.separator,
                newlines_in_values='"' in text,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowInvalid as error:
        raise InputError(f"{path} cannot be split into rows: {error}. Check its quotes.") from None
    columns = [pc.utf8_trim_whitespace(column) for column in table.columns]
    for spare in columns[n_names:]:
        if (row := pc.index(pc.not_equal(spare, ""), True).as_py()) >= 0:
            odd_rows.append(Row(n_above + row + 1, [own[row].as_py() for own in columns]))
    return pa.table(columns[:n_names], keys[:n_names]), odd_rows


def _refuse_open_quotes(table: pa.Table, odd_rows: list[Row], separator: str, path: Path) -> None:
    """A quote that is not closed takes the following rows into its cell."""
    odd_cells = pa.array([cell for row in odd_rows for cell in row.cells], pa.string())
    for cells in (*table.columns, odd_cells):
        broken = cells.filter(pc.match_substring(cells, "\n"))
        for cell in broken.filter(pc.match_substring(broken, separator))[:1].to_pylist():
            raise InputError(f"{path}: the quote before {cell[:40]!r} is not closed. Remove it.")


def _without_extras(table: pa.Table, odd_rows: list[Row], layout: Layout, path: Path) -> pa.Table:
    """Empty rows, notes, totals, and the header again where files were joined."""
    extra = rf"^({COMMENT}|(?:{TOTAL})$)"
    kept = [
        row
        for row in odd_rows
        if any(map(is_value, row.cells)) and not re.match(COMMENT, row.cells[0])
    ]
    if kept:
        cells = fill_rows(kept, table.num_columns, path)
        added = pa.table([*map(list, zip(*cells, strict=True))], table.column_names)
        table = pa.concat_tables([table, added])
    is_empty = np.ones(len(table), bool)
    is_header = np.ones(len(table), bool)
    for column, name in zip(table.columns, layout.head.cells, strict=True):
        is_empty &= pc.equal(column, "").to_numpy()
        is_header &= pc.equal(column, name).to_numpy()
    is_extra = is_header | pc.match_substring_regex(table.column(0), extra).to_numpy()
    if n_extra := int(is_extra.sum()) + len(odd_rows) - len(kept):
        logger.warning("%s: left out %d rows of notes, totals or names.", path, n_extra)
    if (is_extra | is_empty).any():
        table = table.filter(~(is_extra | is_empty))
    named = [index for index, name in enumerate(layout.names) if name]
    return table.rename_columns(layout.names).select(named)


def numbers_of(rows: Rows, name: str, path: Path) -> Times:
    """A column as numbers, with NaN for what is missing. Single precision is kept."""
    column = rows.table[name]
    described = f"{path}: the column '{name}'"
    if pa.types.is_floating(column.type):
        return column.to_numpy()
    if pa.types.is_integer(column.type) or pa.types.is_decimal(column.type):
        return pc.cast(column, pa.float64(), safe=False).to_numpy()
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        raise InputError(
            f"{described} holds {column.type}, not numbers. Give a row for each spike, with its "
            "time in seconds since the start of the recording."
        )
    column = column.fill_null("")
    mark = _decimal_mark(column, rows.separator, described)
    is_plain = pc.match_substring_regex(column, rf"^-?\d+([{mark}]\d+)?([eE][-+]?\d+)?$")
    plain = column.filter(is_plain)
    plain = plain if mark == "." else pc.replace_substring(plain, ",", ".")
    others = column.filter(pc.invert(is_plain)).to_pylist()
    if odd := [cell for cell in others if not (is_blank(cell) or is_number(cell, mark))]:
        refuse_clock_times(odd, described)
        raise InputError(
            f"{described} holds '{odd[0]}', which is no number with the decimal mark '{mark}'. "
            "Mend or remove that row."
        )
    numbers = np.empty(len(column))
    chosen = is_plain.to_numpy()
    numbers[chosen] = pc.cast(plain, pa.float64()).to_numpy()
    numbers[~chosen] = parse_numbers(others, mark)
    return numbers


def _decimal_mark(column: pa.ChunkedArray, separator: str, described: str) -> str:
    """By the rules for any spreadsheet, from cells all along the column."""
    rows = np.arange(0, len(column), len(column) // CELLS_SAMPLED + 1)
    cells = [c for c in column.take(rows).to_pylist() if is_number(c, ".") or is_number(c, ",")]
    parsed, unclear = parse_columns({"": cells}, separator)
    if unclear:
        raise InputError(f"{described} holds {unclear['']}.")
    with_points = all(is_number(cell, ".") for cell in cells)
    return "." if with_points and np.array_equal(parsed[""], parse_numbers(cells, ".")) else ","
