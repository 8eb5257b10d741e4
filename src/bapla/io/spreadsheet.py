"""A table as people save it: find its separator, its header and its rows."""

import csv
import io
import logging
import re
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bapla.errors import InputError
from bapla.io.spreadsheet_values import is_blank, is_value, parse_columns
from bapla.io.table_text import read_table_text
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

MAX_BYTES = 50_000_000
MAX_ROWS_SEARCHED = 200  # for the header
SEPARATORS = "\t;,| "
UNIT = re.compile(
    r"[(\[]?(?P<word>s|secs?|seconds?|(?P<ms>ms|msec|milliseconds?)|[uµμ][sm]|mm|samples)[)\]]?",
    re.IGNORECASE,
)
COMMENT = r"#( |$)"
TOTAL = r"(?i)(grand )?(totals?|sum|mean|average):?"


class NoRows(InputError):
    """The file has nothing below its header, or has no header."""


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end


class Layout(NamedTuple):
    separator: str
    head: Row
    names: list[str]
    body: list[Row]
    n_above: int  # lines


def letters(name: str) -> str:
    """A column's name, whatever its case and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def read_spreadsheet(path: Path, name: str) -> Table:
    """Its columns, in order. It has an "id" only if the file does."""
    return Table(name, *parse_columns(*read_cells(path, name)))


def read_cells(
    path: Path, name: str, example: str = "start_time,stop_time", every_unit: bool = False
) -> tuple[dict[str, list[str]], str]:
    """Each column as it is written, and the separator. The options are those of `find_layout`."""
    text = read_table_text(path, name, MAX_BYTES)
    separator, head, names, body, _ = find_layout(text, path, example, every_unit)
    cells = fill_rows(_without_extras(body, head, path), len(names), path)
    columns: dict[str, list[str]] = {}
    for index, column in enumerate(names):
        values = [row[index] for row in cells]
        if column and columns.setdefault(column, values) != values:
            raise InputError(f"{path}, line {head.line}: two columns are '{column}'. Rename one.")
    return columns, separator


def find_layout(text: str, path: Path, example: str, every_unit: bool) -> Layout:
    """`example` is a header to suggest, if there is none.

    Of the units in a row below the header, milliseconds go into the names, or else `every_unit`.
    """
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text):
        text = "\n" + text[declared.end() :]
    best = None
    for separator in declared[1] if declared else SEPARATORS:
        # Spaces separate only where nothing else does, since names and values hold them too.
        if separator != " " or best is None or best[0][0] < 2:
            rows = split_rows(text, separator, path)
            score, header = _find_header(rows)
            if header is not None and (best is None or score > best[0]):
                best = score, rows[header:], separator
    found = best[1:] if best else _text_only(text, declared[1] if declared else SEPARATORS, path)
    if found is None:
        raise NoRows(
            f"{path} has no row of column names with rows of values below it. Add one, such as "
            f"{example}."
        )
    (head, *body), separator = found
    if separator == " " and head.cells[0] == "#" and len(body[-1].cells) < len(head.cells):
        head = head._replace(cells=head.cells[1:])  # numpy.savetxt's mark
    names, rows = _with_units(head.cells, body, every_unit)
    n_above = head.line if len(rows) == len(body) else body[0].line
    return Layout(separator, head, names, rows, n_above)


def _text_only(text: str, separators: str, path: Path) -> tuple[list[Row], str] | None:
    """A table with no number, such as units' names and regions, from its first full row on."""
    splits = {mark: split_rows(text, mark, path) for mark in separators if mark != " "}
    n_split = {mark: sum(len(row.cells) > 1 for row in rows) for mark, rows in splits.items()}
    separator = max(n_split, key=n_split.__getitem__, default="")
    if n_split.get(separator, 0) < 2:
        return None
    rows = splits[separator]
    if any(is_value(cell) for row in rows for cell in row.cells):
        return None
    return rows[int(np.argmax([len(row.cells) for row in rows[:-1]])) :], separator


def split_rows(text: str, separator: str, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
    return rows


def _find_header(rows: list[Row]) -> tuple[tuple[int, int, int], int | None]:
    """The row of names that has the most of them, and then the most rows of numbers below it."""
    top = [(i, row) for i, row in enumerate(rows[:MAX_ROWS_SEARCHED]) if not _holds_units(row)]
    widths = np.array([len(row.cells) for _, row in top])
    first_number = np.array(
        [next((i for i, c in enumerate(row.cells) if is_value(c)), np.inf) for _, row in top]
    )
    has_number = np.isfinite(first_number)
    found = []
    for place, (index, row) in enumerate(top):
        below = slice(place + 1, None)
        n_names = sum(not is_blank(cell) for cell in row.cells)
        if n_names and not has_number[place] and (first_number[below] < widths[place]).any():
            values = [other.cells for _, other in compress(top[below], has_number[below])]
            if _recurs(row.cells, values):
                continue
            fits = int((widths[below] <= widths[place]).mean() > 0.5)
            n_rows = int(has_number[below][:2].cumprod().sum())
            # One name over wider rows is a title, or a column of decimal commas.
            found.append(((n_names if fits or n_names > 1 else 0, fits, n_rows), -index))
    return (max(found)[0], -max(found)[1]) if found else ((0, 0, 0), None)


def _recurs(cells: list[str], below: list[list[str]]) -> bool:
    """Whether most cells come again in their column, as in a row of values with a faulty number."""
    named = [(index, cell) for index, cell in enumerate(cells) if not is_blank(cell)]
    again = [any(row[index : index + 1] == [cell] for row in below) for index, cell in named]
    return sum(again) > len(named) / 2


def _holds_units(row: Row) -> bool:
    """Such as "s, s, deg", or "(s)" beside other words in brackets."""
    cells = [cell for cell in row.cells if not is_blank(cell)]
    if any(map(is_value, cells)) or not cells:
        return False
    in_brackets = all(cell[0] in "([" for cell in cells)
    return in_brackets or sum(map(bool, map(UNIT.fullmatch, cells))) >= min(2, len(cells))


def _with_units(names: list[str], body: list[Row], every_unit: bool) -> tuple[list[str], list[Row]]:
    names = [names[0].lstrip("# ") or names[0], *names[1:]]  # numpy.savetxt's mark
    if not _holds_units(body[0]):
        return names, body
    units = [*body[0].cells, *[""] * len(names)]
    marked = []
    for name, unit in zip(names, map(UNIT.fullmatch, units), strict=False):
        word = unit["word"] if unit and every_unit else ""
        word = "ms" if unit and unit["ms"] else word
        is_said = every_unit and re.search(rf"(^|[\W_]){word}\W*$", name, re.IGNORECASE)
        marked.append(f"{name} ({word})" if word and name and not is_said else name)
    return marked, body[1:]


def _without_extras(body: list[Row], head: Row, path: Path) -> list[Row]:
    """Comments, the header again where files were joined, and totals or notes at the end."""
    rows = [row for row in body if row.cells != head.cells and not re.match(COMMENT, row.cells[0])]
    rows = [row for row in rows if not all(map(is_blank, row.cells))]
    leads = [is_value(row.cells[0]) or is_blank(row.cells[0]) for row in rows]
    if sum(leads) > len(rows) / 2:
        while not leads.pop():
            rows.pop()
    while len(rows) > 1 and (
        (not any(map(is_value, rows[-1].cells)) and len(rows[-1].cells) < len(head.cells))
        or re.fullmatch(TOTAL, rows[-1].cells[0])
    ):
        rows.pop()
    if left_out := sorted({row.line for row in body} - {row.line for row in rows}):
        logger.warning(
            "%s: left out %d rows of notes, totals, names or blanks, the first on line %d.",
            path,
            len(left_out),
            left_out[0],
        )
    return rows


def fill_rows(rows: list[Row], width: int, path: Path) -> list[list[str]]:
    if long := next((row for row in rows if len(row.cells) > width), None):
        raise InputError(
            f"{path}, line {long.line}: {len(long.cells)} values under {width} column names, so "
            "it is unclear which is which. Name every column, and quote values that hold the "
            "separator, such as decimal commas."
        )
    return [row.cells + [""] * (width - len(row.cells)) for row in rows]
