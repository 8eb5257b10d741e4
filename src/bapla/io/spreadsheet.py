"""A CSV or TSV file as people save it: find its encoding, its separator and its header."""

import csv
import io
import logging
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bapla.errors import InputError
from bapla.io.spreadsheet_values import is_blank, is_number, parse_columns
from bapla.spikes.table import Table
from bapla.storage import text_encoding

logger = logging.getLogger(__name__)

MAX_BYTES = 50_000_000
MAX_ROWS_SEARCHED = 200  # for the header
SEPARATORS = "\t;,| "
UNIT = re.compile(r"[(\[]?(s|secs?|seconds?|ms|msec|milliseconds?)[)\]]?", re.IGNORECASE)
NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89HDF", b"MATLAB", b"\x93NUMPY", b"\x1f\x8b")


class NoRows(InputError):
    """The file has nothing below its header, or has no header."""


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end


def read_spreadsheet(path: Path, name: str) -> Table:
    """Its columns, in order. It has an "id" only if the file does."""
    text = _decode(path)
    if declared := re.match(r'"?sep=(.)"?\W*?\n', text):
        text = "\n" + text[declared.end() :]
    best = None
    for separator in declared[1] if declared else SEPARATORS:
        # Spaces separate only where nothing else does, since names and values hold them too.
        if separator != " " or best is None or best[0][0] < 2:
            rows = _split(text, separator, path)
            score, header = _find_header(rows)
            if header is not None and (best is None or score > best[0]):
                best = score, rows[header:], separator
    if best is None:
        raise NoRows(
            f"{path} has no row of column names with rows of values below it. Add one, such as "
            "start_time,stop_time."
        )
    _, (head, *body), separator = best
    names, body = _with_units(head.cells, body)
    cells = _fill_rows(_without_extras(body, head, path), len(names), path)
    columns: dict[str, list[str]] = {}
    for index, column in enumerate(names):
        values = [row[index] for row in cells]
        if column and columns.setdefault(column, values) != values:
            raise InputError(f"{path}, line {head.line}: two columns are '{column}'. Rename one.")
    return Table(name, *parse_columns(columns, separator))


def _decode(path: Path) -> str:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(
                f"{path} has {size:,} bytes, beyond the limit of {MAX_BYTES:,} for a table. Save "
                "only the rows and columns that are needed."
            )
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if raw.startswith(NOT_TEXT):
        raise InputError(f"{path} is not a text file. Save the table as CSV or TSV.")
    encoding = text_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path} is not valid {encoding.upper()}. Save it as UTF-8.") from None
        text = raw.decode(errors="replace")
        # Letters that UTF-8 does explain show that the rest is a stray byte.
        is_legacy = text.replace("\ufffd", "").isascii()
        logger.warning(
            "%s, line %d: the text is not valid UTF-8, and is read %s. Numbers are safe; if "
            "letters come out wrong, save it as UTF-8.",
            path,
            raw[: error.start].count(b"\n") + 1,
            "as Windows-1252" if is_legacy else "with a mark in place of each faulty byte",
        )
        text = raw.decode("cp1252", errors="replace") if is_legacy else text
    text = re.sub(r"\r+\n|\r", "\n", re.sub("[\ufeff\u200b]", "", text).rstrip("\x1a\0"))
    return unicodedata.normalize("NFC", text)


def _split(text: str, separator: str, path: Path) -> list[Row]:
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
        [next((i for i, c in enumerate(row.cells) if is_number(c)), np.inf) for _, row in top]
    )
    has_number = np.isfinite(first_number)
    found = []
    for place, (index, row) in enumerate(top):
        below = slice(place + 1, None)
        n_names = sum(not is_blank(cell) for cell in row.cells)
        if n_names and not has_number[place] and (first_number[below] < widths[place]).any():
            fits = int((widths[below] <= widths[place]).mean() > 0.5)
            n_rows = int(has_number[below][:2].cumprod().sum())
            # One name over wider rows is a title, or a column of decimal commas.
            found.append(((n_names if fits or n_names > 1 else 0, fits, n_rows), -index))
    return (max(found)[0], -max(found)[1]) if found else ((0, 0, 0), None)


def _holds_units(row: Row) -> bool:
    """Such as "s, s, deg", or "(s)" beside other words in brackets."""
    cells = [cell for cell in row.cells if not is_blank(cell)]
    if any(map(is_number, cells)) or not cells:
        return False
    in_brackets = all(cell[0] in "([" for cell in cells)
    return in_brackets or sum(map(bool, map(UNIT.fullmatch, cells))) >= min(2, len(cells))


def _with_units(names: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    """A row of units under the header marks the columns in milliseconds."""
    names = [names[0].lstrip("# ") or names[0], *names[1:]]  # numpy.savetxt's mark
    if not _holds_units(body[0]):
        return names, body
    units = [*body[0].cells, *[""] * len(names)]
    in_ms = [bool(UNIT.fullmatch(unit)) and "m" in unit.lower() for unit in units]
    return [f"{n} (ms)" if ms else n for n, ms in zip(names, in_ms, strict=False)], body[1:]


def _without_extras(body: list[Row], head: Row, path: Path) -> list[Row]:
    """Comments, the header again where files were joined, and totals or notes at the end."""
    rows = [
        row for row in body if row.cells != head.cells and not re.match(r"#( |$)", row.cells[0])
    ]
    rows = [row for row in rows if not all(map(is_blank, row.cells))]
    leads = [is_number(row.cells[0]) or is_blank(row.cells[0]) for row in rows]
    if sum(leads) > len(rows) / 2:
        while not leads.pop():
            rows.pop()
    while len(rows) > 1 and (
        (not any(map(is_number, rows[-1].cells)) and len(rows[-1].cells) < len(head.cells))
        or re.fullmatch(r"(?i)(grand )?(totals?|sum|mean|average):?", rows[-1].cells[0])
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


def _fill_rows(rows: list[Row], width: int, path: Path) -> list[list[str]]:
    if long := next((row for row in rows if len(row.cells) > width), None):
        raise InputError(
            f"{path}, line {long.line}: {len(long.cells)} values under {width} column names, so "
            "it is unclear which is which. Name every column, and quote values that hold the "
            "separator, such as decimal commas."
        )
    return [row.cells + [""] * (width - len(row.cells)) for row in rows]
