"""The text of a table's file, whatever its encoding. Workbooks and Parquet become TSV."""

import logging
import re
import unicodedata
from pathlib import Path

from bapla.errors import InputError
from bapla.io.memory import check_memory
from bapla.io.parquet import PARQUET_MARK, read_parquet
from bapla.io.workbook import ZIP_MARK, sheet_as_text
from bapla.storage import text_encoding

logger = logging.getLogger(__name__)

NOT_TEXT = (b"\xd0\xcf\x11\xe0", b"\x89HDF", b"MATLAB", b"\x93NUMPY", b"\x1f\x8b")
MAX_PARQUET_ROWS = 1_000_000
BYTES_PER_CHARACTER = 7  # measured at the peak of reading a table of spikes


def read_table_text(path: Path, name: str, max_bytes: int) -> str:
    """With plain line ends. Of a workbook's sheets, one that is called `name` is preferred."""
    try:
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(
                f"{path} has {size:,} bytes, beyond the limit of {max_bytes:,} for a table. Save "
                "only the rows and columns that are needed."
            )
        check_memory(BYTES_PER_CHARACTER * size, f"The rows of {path}")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if raw.startswith(NOT_TEXT):
        raise InputError(f"{path} is not a text file. Save the table as CSV, TSV or .xlsx.")
    if raw.startswith(PARQUET_MARK):
        frame = read_parquet(path, MAX_PARQUET_ROWS).to_pandas()
        return "sep=\t\n" + frame.to_csv(
            sep="\t", lineterminator="\n", index=any(frame.index.names)
        )
    text = sheet_as_text(raw, path, name) if raw.startswith(ZIP_MARK) else _decode(raw, path)
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\0")
    if "\r" in text:
        # The plain replacement first, since it is much faster on millions of lines.
        text = text if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = re.sub(r"\r\r*\n|\r", "\n", text)
    return unicodedata.normalize("NFC", text)


def _decode(raw: bytes, path: Path) -> str:
    encoding = text_encoding(raw)
    try:
        return raw.decode(encoding)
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
        return raw.decode("cp1252", errors="replace") if is_legacy else text
