"""The trials and events of a source that has no tables of its own."""

from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

from bapla.config.sections import EventConfig, RegionConfig
from bapla.errors import InputError
from bapla.io.events import time_events
from bapla.io.interval_files import read_intervals
from bapla.io.trial_clock import as_trials
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table
from bapla.storage import PathLike


def read_trials_file(
    trials_file: PathLike | None,
    events: Mapping[str, EventConfig],
    region: RegionConfig,
    table: str,
) -> tuple[dict[str, Table], tuple[Table, dict[str, Times]]]:
    """The source's tables and its `time_events`. Settings that need an NWB file are refused."""
    tables = {"trials": read_intervals(Path(trials_file), "trials")} if trials_file else {}
    if events and table != "trials":
        raise InputError("only an NWB file has other tables. Remove it.", key="trials.table")
    if region.electrode_row or region.electrode_id:
        raise InputError(
            "only an NWB file has an electrodes table. Name a column, or give filters as `where`.",
            key="units.region",
        )
    trials = as_trials(tables["trials"]) if events and tables else None
    return tables, time_events(trials, events, _refuse_series)


def _refuse_series(name: str, setting: str) -> NoReturn:
    raise InputError(
        f"only an NWB file has series such as '{name}'. Give the session a file as `trials`, and "
        "name one of its columns.",
        key=setting,
    )
