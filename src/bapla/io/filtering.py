"""Which rows of a table pass a filter, whatever type the file stores its values in."""

import logging
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.config.filters import Condition, Range, Value
from bapla.errors import InputError, suggest
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

MISSING_WORDS = ("", "nan", "none", "null", "n/a")
TRUTH_WORDS = {"true": 1, "yes": 1, "false": 0, "no": 0}
# Enough for a decimal that has been through single precision.
RELATIVE_TOLERANCE = 2e-7
MAX_VALUES_LISTED = 12


def passes(table: Table, where: Mapping[str, Condition], setting: str) -> NDArray[np.bool_]:
    passed = np.ones(len(table), bool)
    for name, condition in where.items():
        passed &= matches(table.column(name, setting), condition, f"{setting}.{name}")
    return passed


def matches(values: NDArray[Any], condition: Condition, setting: str) -> NDArray[np.bool_]:
    if isinstance(condition, Range):
        return _within(values, condition, setting)
    wanted = condition if isinstance(condition, list) else [condition]
    hits = [_equal(values, value, setting) for value in wanted]
    found = np.logical_or.reduce(hits)
    for value, hit in zip(wanted, hits, strict=True):
        # Where nothing at all matches, the funnel says so.
        if found.any() and not hit.any():
            logger.warning("%s: no row has %r. %s", setting, value, describe_values(values, value))
    return found


def is_missing(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype.kind == "U":
        return np.isin(np.strings.lower(values), MISSING_WORDS)
    return np.isnan(values)


def describe_values(values: NDArray[Any], wanted: object = "") -> str:
    """What a column holds, for a message about a filter that matches nothing."""
    present = np.unique(values[~is_missing(values)])
    if not present.size:
        return "All its values are missing."
    if values.dtype.kind == "U":
        return suggest(wanted, present)
    if len(present) > MAX_VALUES_LISTED:
        return f"Its values run from {present[0]:g} to {present[-1]:g}."
    return f"Available: {', '.join(map(show_value, present))}."


def show_value(value: Any) -> str:
    """A cell as a config would spell it."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return str(int(value)) if float(value).is_integer() else f"{value:.8g}"
    return str(value)


def _equal(values: NDArray[Any], wanted: Value, setting: str) -> NDArray[np.bool_]:
    if wanted is None:
        return is_missing(values)
    if values.dtype.kind == "U" and isinstance(wanted, str):
        return values == unicodedata.normalize("NFC", wanted.strip())
    number = _as_numbers(np.array([wanted]))[0] if isinstance(wanted, str) else wanted
    if np.isnan(float(number)):
        if str(wanted).lower() in MISSING_WORDS:
            return is_missing(values)
        raise InputError(
            f"got the text {wanted!r}, and the column holds no text. Give a value, a "
            f"list, or a range such as {{min: 2}}. {describe_values(values)}",
            key=setting,
        )
    if values.dtype.kind in "iu" and isinstance(number, int):
        return values == int(number)
    return np.isclose(_as_numbers(values), float(number), rtol=0, atol=_slack(number))


def _within(values: NDArray[Any], wanted: Range, setting: str) -> NDArray[np.bool_]:
    numbers = _as_numbers(values)
    if np.isnan(numbers).all() and not is_missing(values).all():
        raise InputError(
            f"min and max need numbers, and the column holds text. Give a value or a "
            f"list. {describe_values(values)}",
            key=setting,
        )
    low = -np.inf if wanted.min is None else wanted.min - _slack(wanted.min)
    high = np.inf if wanted.max is None else wanted.max + _slack(wanted.max)
    return (numbers >= low) & (numbers <= high)


def _slack(number: float) -> float:
    """Whole numbers may be ids, of which a neighbour must not match."""
    if not np.isfinite(number):
        return 0
    return 1e-12 if number % 1 == 0 else RELATIVE_TOLERANCE * abs(number)


def _as_numbers(values: NDArray[Any]) -> NDArray[np.float64]:
    """Some files store numbers and truth values as text. Other text becomes NaN."""
    if values.dtype.kind != "U":
        return values.astype(float)
    words = [TRUTH_WORDS.get(word, word) for word in np.strings.lower(values).tolist()]
    return pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").to_numpy(float)
