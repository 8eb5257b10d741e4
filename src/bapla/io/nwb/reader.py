"""From an NWB file to a `Recording`. The settings are checked before the spikes are read."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

from bapla.config.sections import EventConfig, RegionConfig
from bapla.errors import InputError, listed
from bapla.io.events import NO_TABLE, needs_trials, series_onsets, time_events
from bapla.io.interval_files import read_intervals
from bapla.io.nwb.columns import UNREADABLE, StoredTable
from bapla.io.nwb.contents import Contents, pick
from bapla.io.nwb.file import open_nwb
from bapla.io.nwb.observation import apply_invalid, read_observed
from bapla.io.nwb.origin import describe_origin
from bapla.io.nwb.regions import locate_units
from bapla.io.nwb.series import find_series
from bapla.io.nwb.units import read_trains, read_unit_columns, read_wirings
from bapla.io.sorting import Sorting, join_sortings, make_recording
from bapla.io.trial_clock import as_trials
from bapla.spikes.recording import Recording
from bapla.spikes.table import Table
from bapla.storage import PathLike

logger = logging.getLogger(__name__)


def read_recording(
    file: PathLike | BinaryIO,
    events: Mapping[str, EventConfig | Mapping[str, Any]],
    region: RegionConfig | Mapping[str, Any] | None = None,
    table: str = "trials",
    *,
    units_tables: Sequence[str] = (),
    trials_file: PathLike | None = None,
    only_trials: bool = False,
) -> Recording:
    """`trials_file` is a spreadsheet that takes the place of the file's trials table."""
    wanted = {name: EventConfig.model_validate(event) for name, event in events.items()}
    source = RegionConfig.model_validate(region)
    given = {} if trials_file is None else {"trials": read_intervals(Path(trials_file), "trials")}
    with open_nwb(file) as nwb:
        contents = Contents(nwb)
        wirings = read_wirings(contents, units_tables)
        tables = read_interval_tables(contents) | given
        trials = _choose_trials(contents, tables, table, wanted) if wanted else None
        find = cache(partial(find_series, contents))
        timed = time_events(trials, wanted, find)
        onsets = series_onsets(wanted, find)
        places = [locate_units(wiring, source) for wiring in wirings]
        parts = []
        for wiring, own in zip(wirings, places, strict=True):
            trains = read_trains(wiring)
            observed = read_observed(wiring.stored_units, trains, own["probe"].to_numpy(str))
            parts.append(Sorting(read_unit_columns(wiring), own, trains, observed))
        sorting, invalid = apply_invalid(contents, join_sortings(parts))
        sorting = _join_shanks(sorting, wirings[0].shanks)
        origin = describe_origin(nwb)
    recording = make_recording(
        origin, sorting, source, timed, tables, invalid, only_trials=only_trials
    )
    return replace(recording, onsets=onsets)


def _join_shanks(sorting: Sorting, shanks: dict[str, str]) -> Sorting:
    """Done last, since a file names its invalid times by electrode group."""
    groups = sorting.places["probe"]
    if not groups.isin(shanks).any():
        return sorting
    logger.info("The electrode groups %s are taken as shanks.", listed(shanks))
    columns = {"shank": groups.to_numpy(str)} | sorting.columns.columns
    return replace(
        sorting,
        places=sorting.places.assign(probe=groups.replace(shanks)),
        columns=replace(sorting.columns, columns=columns),
    )


def read_interval_tables(contents: Contents) -> dict[str, Table]:
    """One that cannot be read stops nothing, since the config may never name it."""
    readable = {}
    for name, group in contents.interval_tables.items():
        try:
            readable[name] = StoredTable(group, name).read(with_times=True)
        except UNREADABLE as error:
            logger.warning("The %s table cannot be read, and is passed over: %s", name, error)
    return readable


def _choose_trials(
    contents: Contents, tables: dict[str, Table], name: str, events: Mapping[str, EventConfig]
) -> Table | None:
    """None if the onsets of series have to stand for the trials."""
    if name == "trials" and not len(tables.get(name, ())) and not needs_trials(events):
        if others := [other for other in tables if other != name]:
            logger.warning(
                "The file has no trials, so each onset is one. To take one in each row of %s, set "
                "trials.table.",
                listed(others),
            )
        return None
    if name not in tables:
        if not contents.interval_tables:
            raise InputError(NO_TABLE)
        name = pick(contents.interval_tables, name, "intervals table", "trials.table")
    if name not in tables:
        raise InputError(
            f"the {name} table cannot be read. Export the file again.", key="trials.table"
        )
    return as_trials(tables[name])
