"""Text for the terminal and for configs, in which a file's names stay names."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pydantic import BaseModel

from bapla.io.filtering import is_missing, show_value
from bapla.pipeline.inspection.column_roles import MAX_LEVELS, levels

MAX_REGIONS = 60
BARE_WORD = re.compile(r"(?!(true|false|null|yes|no|on|off)$)[a-z_][\w-]*", re.IGNORECASE)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def to_yaml(value: Any) -> str:
    """On one line."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{to_yaml(k)}: {to_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(to_yaml, value)) + "]"
    if value is None:
        return "null"
    if not isinstance(value, str):
        return show_value(value)
    return value if BARE_WORD.fullmatch(value) else printable(json.dumps(value, ensure_ascii=False))


def summarise_values(values: np.ndarray, most: int = MAX_LEVELS) -> str:
    """Each value with its count or, for many numbers, their range."""
    counts = levels(values)
    if len(counts) > most and values.dtype.kind != "U":
        present = values[~is_missing(values)]
        parts = [f"{present.min():.6g} to {present.max():.6g}", f"median {np.median(present):.6g}"]
    else:
        commonest = sorted(counts, key=lambda value: -counts[value])[:most]
        parts = [f"{to_yaml(value)} ({n})" for value, n in counts.items() if value in commonest]
        parts += [f"{len(counts) - most} more"] if len(counts) > most else []
    if missing := int(is_missing(values).sum()):
        parts.append(f"missing ({missing})")
    return ", ".join(parts)


@contextmanager
def collect_notes(level: int) -> Iterator[list[str]]:
    """What would have been logged, for a report to include."""
    lines: list[str] = []
    logger = logging.getLogger("bapla")
    notes = logging.Handler()
    notes.emit = lambda record: lines.append(record.getMessage())  # type: ignore[method-assign]
    before = logger.handlers, logger.propagate, logger.level
    logger.handlers = [notes]
    logger.propagate = False
    logger.setLevel(level)
    try:
        yield lines
    finally:
        logger.handlers, logger.propagate = before[:2]
        logger.setLevel(before[2])
