"""Each unit's trough-to-peak time, from a column of the units whose unit of time is known."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

WIDTH = "trough_to_peak_ms"
# What labs and sorters call that time, with the most definite names first.
DURATION_NAMES = (
    *("waveform_duration", "peak_to_trough_duration", "trough_to_peak", "troughToPeak"),
    *("peak_to_valley", "peak_to_trough", "spike_width", "duration"),
)
# These may measure something else, so they count only where their description names the trough.
VAGUE_NAMES = ("spike_width", "duration")
MILLISECONDS = {"ms": 1.0, "s": 1000.0, "us": 0.001}
SAMPLES = "samples"
# SpikeInterface's template metrics are in seconds, and CellExplorer's are in milliseconds.
CONVENTIONS = {"peak_to_valley": "s", "peak_to_trough_duration": "s", "troughToPeak": "ms"}
UNIT_WORDS = {
    "ms": r"\b(ms|msec|milliseconds?)\b",
    "us": r"\b([uµμ]s|microseconds?)\b",
    "s": r"\b(sec|seconds?)\b|[(\[]s[)\]]|\bin s\b",
    SAMPLES: r"\bin samples\b|[(\[]samples[)\]]",
}
PLACE_NAME = re.compile(r"depth|^y(_um)?$|position|channel", re.IGNORECASE)
PLAUSIBLE_MS = (0.05, 3.0)  # for the median over units
LONGEST_US = 2000  # of nine spikes in ten, in the smallest unit that anyone uses


def duration_columns(units: Table) -> list[str]:
    suffixes = ["", *(f"_{unit}" for unit in (*MILLISECONDS, SAMPLES))]
    names = (name + suffix for name in DURATION_NAMES for suffix in suffixes)
    return [n for n in names if n in units.columns and units.columns[n].dtype.kind in "iuf"]


def with_widths(
    units: Table, descriptions: Mapping[str, str] | None = None, sample_rate: float | None = None
) -> Table:
    """The table with the column WIDTH, if another gives it, and without false durations."""
    units = _without_false_durations(units)
    names = duration_columns(units)
    if WIDTH in names:
        names = [WIDTH]
    scales = MILLISECONDS | ({SAMPLES: 1000 / sample_rate} if sample_rate else {})
    for name in names:
        description = (descriptions or {}).get(name, "").lower()
        if name.startswith(VAGUE_NAMES) and "trough" not in description:
            continue
        unit = _unit_of(name, description)
        if unit not in scales:
            logger.info(
                "The column %s gives no cell types, since its unit of time is unknown.", name
            )
            continue
        widths = scales[unit] * units.columns[name].astype(float)
        widths[~(np.isfinite(widths) & (widths > 0))] = np.nan
        if np.isnan(widths).all():
            continue
        median = np.nanmedian(widths)
        if PLAUSIBLE_MS[0] <= median <= PLAUSIBLE_MS[1]:
            return replace(units, columns=units.columns | {WIDTH: widths})
        logger.warning(
            "Read in %s, the column %s has a median of %.3g ms, which is no spike's duration. It "
            "gives no cell types: check its unit.",
            unit,
            name,
            median,
        )
    if WIDTH in units.columns:
        return replace(units, columns=units.columns | {WIDTH: np.full(len(units), np.nan)})
    return units


def with_measured_widths(units: Table, measured: NDArray[np.float64]) -> Table:
    if np.isnan(measured).all():
        return units
    return replace(units, columns=units.columns | {WIDTH: measured})


def has_widths(units: Table) -> bool:
    return WIDTH in units.columns and bool(np.isfinite(units.columns[WIDTH]).any())


def _unit_of(name: str, description: str) -> str | None:
    suffix = name.rpartition("_")[2]
    if suffix in UNIT_WORDS:
        return suffix
    stated = [unit for unit, words in UNIT_WORDS.items() if re.search(words, description)]
    return stated[0] if len(stated) == 1 else CONVENTIONS.get(name)


def _without_false_durations(units: Table) -> Table:
    """Some converters have written a unit's depth under the name of its waveform's duration."""
    false = {}
    for name in duration_columns(units):
        values = units.columns[name]
        if not name.startswith(VAGUE_NAMES) and (values > LONGEST_US).mean() > 0.1:
            false[name] = f"values of up to {np.nanmax(values):g}, perhaps depths"
        for place in filter(PLACE_NAME.search, units.columns):
            if _is_copy(values, units.columns[place]):
                false[name] = f"a copy of {place}"
    for name, held in false.items():
        logger.warning(
            "The column %s is no spike's duration, and is left out: it holds %s.", name, held
        )
    columns = {name: values for name, values in units.columns.items() if name not in false}
    return replace(units, columns=columns, unusable=units.unusable | false)


def _is_copy(values: NDArray[np.float64], original: NDArray[np.float64]) -> bool:
    """Also after rounding to whole numbers."""
    if original.dtype.kind not in "iuf":
        return False
    differences = np.abs(values.astype(float) - original)
    known = np.isfinite(differences)
    # Values that span less than the rounding agree by chance.
    return bool(known.any() and np.ptp(original[known]) > 2 and (differences[known] < 1).all())
