"""The units of one table or folder, and how several on one clock become a `Recording`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.config.sections import RegionConfig
from bapla.io.filtering import show_value
from bapla.io.observed_trials import fire_only_in_trials, within_trials
from bapla.io.region_names import merge_regions
from bapla.io.trial_clock import check_same_clock
from bapla.spikes.intervals import Times, subtract
from bapla.spikes.recording import Recording
from bapla.spikes.silences import warn_of_silences
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

# In which converters keep the sorter's own name for a unit.
NAME_COLUMNS = ("unit_name", "si_unit_id", "original_cluster_id", "cluster_id", "unit_id")
# What to do about time that passes for observed, and in which units are silent together.
DECLARE = "Declare that time in the file's invalid_times, or leave out those trials or units."
EXCLUDE = (
    "If only trials were recorded, give the session `trials` and `observed: trials`. Otherwise "
    "name that time in epochs and connections.exclude, and leave out its trials."
)
ONLY_TRIALS = "The spikes lie only inside the trials, so add `observed: trials` to the session."


@dataclass(frozen=True, eq=False)
class Sorting:
    columns: Table
    places: pd.DataFrame  # region, probe, x_um, y_um
    trains: list[Times]
    observed: list[Times]


def join_sortings(parts: Sequence[Sorting]) -> Sorting:
    if len(parts) == 1:
        return parts[0]
    return Sorting(
        join_columns([part.columns for part in parts]),
        pd.concat([part.places for part in parts], ignore_index=True),
        [train for part in parts for train in part.trains],
        [own for part in parts for own in part.observed],
    )


def join_columns(tables: Sequence[Table]) -> Table:
    """Where ids would repeat, each later table's are raised by a power of ten."""
    names = dict.fromkeys(name for table in tables for name in table.columns)
    columns = {name: _join_column(name, tables) for name in names}
    ids = columns["id"]
    if len(np.unique(ids)) < len(ids):
        step = 10 ** len(str(np.ptp(np.append(ids, 0))))
        columns.setdefault("unit_name", ids.astype(str))
        columns["id"] = ids + step * np.repeat(np.arange(len(tables)), [*map(len, tables)])
        logger.warning(
            "Unit ids repeat between the %d sortings, so %d is added to those of the second, and "
            "so on. The results give the sorter's own id as unit_name.",
            len(tables),
            step,
        )
    unusable = {name: held for table in tables for name, held in table.unusable.items()}
    return Table("units", columns, {n: held for n, held in unusable.items() if n not in columns})


def _join_column(name: str, tables: Sequence[Table]) -> NDArray[Any]:
    parts = [table.columns.get(name, np.full(len(table), np.nan)) for table in tables]
    if any(part.dtype.kind == "U" for part in parts):
        return np.array([show_value(v) if v == v else "" for part in parts for v in part], str)
    return np.concatenate(parts)


def make_recording(
    source: dict[str, Any],
    sorting: Sorting,
    region: RegionConfig,
    timed: tuple[Table, dict[str, Times]],
    tables: Mapping[str, Table],
    invalid: Times | None = None,
    *,
    only_trials: bool = False,
) -> Recording:
    """`timed` is from `time_events`, and `tables` are all the source's intervals tables.

    `invalid` is None for a source that cannot declare any. `only_trials` is `observed: trials`.
    """
    trials, events = timed
    columns = sorting.columns.columns
    n_spikes = sum(map(len, sorting.trains))
    with_trials = f", for {len(trials)} trials" if events else ""
    logger.info("Read %d units and %d spikes%s.", len(sorting.trains), n_spikes, with_trials)
    check_same_clock(
        sorting.trains, trials if events else tables.get("trials", trials), bool(events)
    )
    regions = merge_regions(sorting.places["region"].to_numpy(str), region.merge)
    units = sorting.places.assign(region=regions)
    units.insert(0, "unit", columns["id"])
    if column := next((name for name in NAME_COLUMNS if name in columns), None):
        names = [show_value(value) for value in columns[column]]
        if column == "unit_name" or names != [*map(str, columns["id"])]:
            units["unit_name"] = names
    # Filters can choose by region and probe, unless the source has columns of those names.
    derived = {name: units[name].to_numpy(str) for name in ("region", "probe")}
    remedy = EXCLUDE if invalid is None else DECLARE
    invalid = np.empty((0, 2)) if invalid is None else invalid
    observed = sorting.observed
    if only_trials:
        observed = within_trials(sorting.trains, observed, tables)
    valid = [subtract(own, invalid) for own in observed]
    if fire_only_in_trials(sorting.trains, valid, tables):
        remedy = ONLY_TRIALS
    blanks = warn_of_silences(sorting.trains, valid, derived["probe"], remedy)
    return Recording(
        source=source,
        units=units,
        spike_times=sorting.trains,
        observed=observed,
        invalid=invalid,
        unit_columns=replace(sorting.columns, columns=derived | columns),
        trials=trials,
        events=events,
        interval_tables=dict(tables),
        blanks=blanks,
    )
