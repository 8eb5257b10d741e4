"""Files that are either whole or absent, and the versioned, pickle-free format of stored data."""

import codecs
import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bapla.errors import InputError

# What an older file lacks loads as None:
#   version 1: a timing fit's transmission, its standard error, the prior weights and the artefacts
#   version 2: the time in which each unit of a whole-recording fit was observed, and a timing
#     fit's z-scores, which were then its estimates over their errors, its count of late peaks
#     and its correlograms' levels and dead times.
#     Its checks of trials have no refits of the trend, and load with none. A whole-recording fit
#     has no events, check of clocks or present_pct. A recording has each trial's first onset only.
FORMAT_VERSION = 3

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the name `path` only if the block ends without error."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    # A fixed name, so that the next try overwrites what a killed one left. Writers
    # choose their format by the suffix, so it stays last.
    scratch = final.with_name(f".{final.stem}.partial{final.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(final)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def text_encoding(raw: bytes) -> str:
    """The form of Unicode that the first bytes of a user's file show."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    if 0 not in raw[:2]:
        return "utf-8"
    return "utf-16-be" if raw[0] == 0 else "utf-16-le"


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_bytes())


def write_store(path: PathLike, kind: str, contents: Mapping[str, Any]) -> None:
    """Write arrays and JSON values, in dictionaries nested at will, as one `.npz` file."""
    arrays: dict[str, Any] = {}

    def set_aside(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"cannot store a {type(value).__name__}")
        name = f"array_{len(arrays)}"
        arrays[name] = value.astype(str) if value.dtype == object else value
        return {"__array__": name}

    header = {"format_version": FORMAT_VERSION, "kind": kind, "contents": contents}
    encoded = np.frombuffer(json.dumps(header, default=set_aside).encode(), dtype=np.uint8)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=encoded, **arrays)


def read_store(path: PathLike, *kinds: str) -> tuple[str, dict[str, Any]]:
    """The kind and the contents of a file from `write_store`, which must be one of `kinds`."""
    try:
        with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            header = json.loads(
                arrays["header"].tobytes(),
                object_hook=lambda item: arrays[item["__array__"]] if "__array__" in item else item,
            )
        version = header["format_version"]
        kind = header["kind"]
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} was not written by bapla, or is damaged. Make it again from the spikes."
        ) from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this bapla reads up to "
            f"{FORMAT_VERSION}. Upgrade bapla."
        )
    if kind not in kinds:
        raise InputError(f"{path} holds '{kind}' data. Give a file of {' or '.join(kinds)} data.")
    return kind, header["contents"]
