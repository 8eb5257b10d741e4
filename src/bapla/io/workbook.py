"""A sheet of an .xlsx workbook as text, so that it is read by the same rules as a TSV file."""

import csv
import io
import logging
import warnings
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from bapla.errors import InputError, listed

logger = logging.getLogger(__name__)

ZIP_MARK = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 200_000_000
# What a file that is no workbook, or a damaged one, raises. Faulty XML is a SyntaxError.
DAMAGED = (BadZipFile, KeyError, OSError, SyntaxError, TypeError, ValueError)


def sheet_as_text(raw: bytes, path: Path, name: str) -> str:
    """The sheet that is called `name`, or else the first that holds a table."""
    try:
        sheets = _read_sheets(raw, path)
    except InputError:
        raise
    except DAMAGED:
        raise InputError(
            f"{path} is damaged, or is no .xlsx workbook. Save the table as CSV, TSV or .xlsx."
        ) from None
    filled = [title for title, rows in sheets.items() if sum(map(any, rows)) > 1]
    named = [title for title in filled if title.strip().lower() == name.lower()]
    numeric = [title for title in filled if any(map(_has_number, sheets[title]))]
    chosen = next(iter(named + numeric + filled), None)
    if len(filled) > 1 and not named:
        logger.warning(
            "%s has the sheets %s, and only %s is read. To choose another, put it first.",
            path,
            listed(filled),
            chosen,
        )
    text = io.StringIO()
    text.write("sep=\t\n")
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(sheets.get(chosen or "", []))
    return text.getvalue()


def _has_number(row: list[str]) -> bool:
    return any(cell[:1].isdigit() for cell in row)


def _read_sheets(raw: bytes, path: Path) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    size = sum(part.file_size for part in ZipFile(io.BytesIO(raw)).infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to {size:,} bytes, beyond the limit of {MAX_UNPACKED_BYTES:,} for a "
            "workbook. Save the table as CSV."
        )
    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # of styles, which are not read
        values = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        for sheet in values.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some programs state too few rows
                sheets[sheet.title] = [[*map(_as_text, row)] for row in sheet.values]
    return sheets


def _as_text(value: Any) -> str:
    return "" if value is None else str(value)
