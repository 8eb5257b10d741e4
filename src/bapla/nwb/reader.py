"""From an NWB file to a `Recording`. The settings are checked before the spikes are read."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from hdmf.common import DynamicTable
from pynwb import NWBFile
from pynwb.misc import Units

from bapla.errors import InputError
from bapla.nwb.columns import as_text, ragged_column, read_table
from bapla.nwb.electrodes import Wiring
from bapla.nwb.events import read_event
from bapla.nwb.file import NO_TABLE, find_units, interval_tables, open_nwb, pick
from bapla.nwb.observation import read_invalid, read_observed
from bapla.nwb.regions import locate_units
from bapla.recording.intervals import Times
from bapla.recording.recording import Recording
from bapla.recording.table import Table
from bapla.recording.trains import MAX_SPIKES, clean_trains
from bapla.recording.trial_clock import check_trial_times
from bapla.settings.sections import EventConfig, RegionConfig
from bapla.storage import PathLike

logger = logging.getLogger(__name__)

SUBJECT_FIELDS = ("subject_id", "species", "sex", "age", "strain", "genotype", "description")


def read_recording(
    file: PathLike,
    events: Mapping[str, EventConfig | Mapping[str, Any]],
    region: RegionConfig | Mapping[str, Any] | None = None,
    table: str = "trials",
) -> Recording:
    with open_nwb(file) as nwb:
        wiring = read_wiring(nwb)
        tables, trials = interval_tables(nwb), Table.of_no_trials()
        if events and not tables:
            raise InputError(NO_TABLE)
        if events:
            trials = read_trials(pick(tables, table, "intervals table", "trials.table"))
        times = {
            name: read_event(nwb, trials, name, EventConfig.model_validate(event))
            for name, event in events.items()
        }
        units = locate_units(wiring, RegionConfig.model_validate(region))
        trains = read_trains(wiring.stored_units)
        logger.info(
            "Read %d units, %d spikes and %d trials.",
            len(units),
            sum(map(len, trains)),
            len(trials),
        )
        # Filters can choose by region and probe, unless the file has columns of those names.
        derived = {name: units[name].to_numpy(str) for name in ("region", "probe")}
        return Recording(
            source=describe_origin(nwb, Path(file)),
            units=units,
            spike_times=trains,
            observed=read_observed(wiring.stored_units, trains, derived["probe"]),
            invalid=read_invalid(nwb),
            unit_columns=replace(wiring.units, columns=derived | wiring.units.columns),
            trials=trials,
            events=times,
            interval_tables=read_interval_tables(tables),
        )


def read_wiring(nwb: NWBFile) -> Wiring:
    wiring = Wiring(find_units(nwb), nwb.electrodes)
    ids, counts = np.unique(wiring.units.ids, return_counts=True)
    if (repeated := ids[counts > 1]).size:
        raise InputError(
            f"The units table has {repeated.size} repeated ids, such as {repeated[0]}, so results "
            "could not name their units. Export the file with an id of its own for each unit."
        )
    if (wiring.units.ids != np.arange(len(ids))).any():
        logger.info("The %d unit ids are not row numbers. Results use the ids.", len(ids))
    return wiring


def read_trials(stored: DynamicTable) -> Table:
    if not len(stored):
        raise InputError(f"The {stored.name} table is empty. Name another with trials.table.")
    trials = read_table(stored)
    check_trial_times(trials)
    if repeated := len(trials) - len(np.unique(trials.ids)):
        logger.warning("%d trial ids repeat, so trials go by their row, counted from 0.", repeated)
        trials.columns["id"] = np.arange(len(trials))
    return trials


def read_interval_tables(tables: Mapping[str, DynamicTable]) -> dict[str, Table]:
    """One that cannot be read stops nothing, since the config may never name it."""
    readable = {}
    for name, stored in tables.items():
        try:
            readable[name] = read_table(stored)
        except Exception as error:
            logger.warning("The %s table cannot be read, and so gives no epochs: %s", name, error)
    return readable


def read_trains(units: Units) -> list[Times]:
    data, bounds = ragged_column(units, "spike_times")
    if (n_spikes := int(np.prod(data.shape))) > MAX_SPIKES:
        raise InputError(
            f"The file's {n_spikes:,} spikes exceed the limit of {MAX_SPIKES:,} for a session. "
            "Export fewer units, or a part of the recording."
        )
    # In one read, since a compressed chunk can hold many units.
    times = np.asarray(data[:])
    return clean_trains(times[start:end].reshape(-1) for start, end in pairwise(bounds))


def describe_origin(nwb: NWBFile, file: Path) -> dict[str, Any]:
    keywords = [as_text(word) for word in (() if nwb.keywords is None else nwb.keywords[:])]
    subject = {name: getattr(nwb.subject, name, None) for name in SUBJECT_FIELDS}
    return {
        "file": file.name,
        "bytes": file.stat().st_size,
        "identifier": as_text(nwb.identifier),
        "session_description": as_text(nwb.session_description),
        "session_start_time": nwb.session_start_time.isoformat(),
        "timestamps_reference_time": nwb.timestamps_reference_time.isoformat(),
        "keywords": keywords,
        "subject": {name: as_text(value) for name, value in subject.items() if value},
        "simulated": "simulated" in map(str.lower, keywords),
    }
