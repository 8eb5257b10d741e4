"""From a table of spikes to each unit's times in seconds."""

import logging
from pathlib import Path

import numpy as np

from bapla.config.sources import MIN_SAMPLE_RATE
from bapla.errors import InputError
from bapla.io.plain_sorting import Columns, PlainSorting, split_by_unit
from bapla.io.spike_table import names
from bapla.io.spike_table.files import numbers_of, read_rows
from bapla.io.spike_table.times import in_seconds, refuse_restarts
from bapla.io.spike_table.units import (
    NO_UNIT,
    columns_in_spikes,
    find_owners,
    id_columns,
    read_unit_columns,
    with_places,
)
from bapla.spikes.intervals import Times

logger = logging.getLogger(__name__)


def read_tables(path: Path, units: Path | None, sample_rate: float | None) -> PlainSorting:
    rows = read_rows(path)
    present = rows.table.column_names
    time = names.time_column(present, path)
    unit = names.unit_column(present, path)
    logger.info("%s: each spike's unit is '%s', and its time '%s'.", path, unit, time.name)
    times = numbers_of(rows, time.name, path)
    has_time = np.isfinite(times)
    if not has_time.all():
        logger.warning("%s: left out %d rows that have no time.", path, (~has_time).sum())
        rows = rows._replace(table=rows.table.filter(has_time))
        times = times[has_time]
    if not len(times):
        raise InputError(f"{path} holds no spikes. Give a row for each.")
    refuse_restarts(rows, times, path)
    owners = find_owners(rows.table, unit, path)
    assigned = owners.rows != NO_UNIT
    if not assigned.any():
        raise InputError(f"{path}: no row has a unit in '{unit}'. Give sorted spikes.")
    if not assigned.all():
        logger.warning("%s: left out %d spikes of no unit.", path, (~assigned).sum())
    columns = columns_in_spikes(rows, [n for n in present if n not in (unit, time.name)], owners)
    if units:
        columns |= read_unit_columns(units, owners, path)
    rate = sample_rate or _stated_rate(columns, path)
    seconds = in_seconds(times[assigned], owners.rows[assigned], time, rate, path)
    trains = split_by_unit(seconds, owners.rows[assigned], len(owners.keys))
    _check_counts(columns, trains, units or path)
    ids = id_columns(owners.keys)
    columns = ids | with_places(columns, units or path) | ids
    return PlainSorting(columns, trains, {"file": str(path)})


def _check_counts(columns: Columns, trains: list[Times], path: Path) -> None:
    for name in names.matching(columns, r"(n|num)spikes|spikecounts?"):
        if columns[name].dtype.kind in "if":
            differs = np.abs(columns[name] - [*map(len, trains)]) > 0
            if differs.mean() > 0.5:
                logger.warning(
                    "%s: '%s' is not the number of spikes of %d units. Check that both tables "
                    "are of one sorting.",
                    path,
                    name,
                    differs.sum(),
                )


def _stated_rate(columns: Columns, path: Path) -> float | None:
    for name in names.matching(columns, names.SAMPLE_RATE):
        rates = np.unique(columns[name])
        if len(rates) == 1 and rates.dtype.kind in "if" and rates[0] >= MIN_SAMPLE_RATE:
            return float(rates[0])
        logger.warning("%s: '%s' is not one rate in hertz, and is not used.", path, name)
    return None
