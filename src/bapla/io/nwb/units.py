"""Which of a file's units tables are read, and their spike trains."""

import logging
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bapla.errors import InputError, listed
from bapla.io.memory import check_memory
from bapla.io.nwb.columns import StoredTable, child, column_names
from bapla.io.nwb.contents import Contents, pick
from bapla.io.nwb.electrodes import Wiring
from bapla.io.nwb.waveforms import COLUMN as WAVEFORMS
from bapla.io.spike_widths import has_widths, with_measured_widths, with_widths
from bapla.io.trains import check_spike_count, clean_trains
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

# An index of 8 bits, and so one of 16, wraps by a multiple of this.
WRAP = 256
BYTES_PER_SPIKE = 24  # the trains, and two copies in which silences are looked for
ALLEN_COLUMNS = {"peak_channel_id", "waveform_duration", "waveform_halfwidth"}


def filled_tables(contents: Contents) -> list[str]:
    """The units tables that have rows, with those that have spike times first."""
    tables = contents.units_tables
    names = [name for name, group in tables.items() if getattr(child(group, "id"), "size", 0)]
    with_spikes = [name for name in names if "spike_times" in column_names(tables[name])]
    if not names:
        raise InputError("The file has no units. Give a file that holds sorted spikes.")
    return with_spikes or names[:1]


def read_wirings(contents: Contents, wanted: Sequence[str]) -> list[Wiring]:
    """The tables that the session's units_table names, or else the main or only one."""
    filled = filled_tables(contents)
    tables = contents.units_tables
    names = [*dict.fromkeys(pick(tables, name, "units table", "units_table") for name in wanted)]
    if not names and len(filled) > 1:
        remedy = f"In the session's entry, choose with units_table: {filled[-1]}, or join several"
        if filled[0] != "units":
            raise InputError(
                f"The file has no main units table, and several others: {listed(filled)}. "
                f"{remedy} with a list."
            )
        logger.warning(
            "Only the main units table is read, and not %s. %s with a list.",
            listed(filled[1:]),
            remedy,
        )
    wirings = [_read_wiring(contents, name) for name in names or filled[:1]]
    n_spikes = sum(wiring.stored_units.dataset("spike_times").size for wiring in wirings)
    check_spike_count(n_spikes, "the file")
    check_memory(BYTES_PER_SPIKE * n_spikes, f"The {n_spikes:,} spikes of the file")
    return wirings


def _read_wiring(contents: Contents, name: str) -> Wiring:
    units = StoredTable(contents.units_tables[name], name)
    if not len(units):
        raise InputError(f"The {name} table has no units. Name another as units_table.")
    if "spike_times" not in units.colnames:
        raise InputError(
            f"The {name} table has no spike times: its columns are {', '.join(units.colnames)}. "
            "Give a file whose units have a spike_times column."
        )
    wiring = Wiring(units, contents)
    ids, counts = np.unique(wiring.units.ids, return_counts=True)
    if (repeated := ids[counts > 1]).size:
        raise InputError(
            f"The {name} table has {repeated.size} repeated ids, such as {repeated[0]}, so results "
            "could not name their units. Export the file with an id of its own for each unit."
        )
    if (wiring.units.ids != np.arange(len(ids))).any():
        logger.info("The %d unit ids are not row numbers. Results use the ids.", len(ids))
    return wiring


def read_unit_columns(wiring: Wiring) -> Table:
    """With each unit's trough-to-peak time, from a column or else from its waveform."""
    stored = wiring.stored_units
    descriptions = {name: stored.about(name, "description") for name in wiring.units.columns}
    # These two layouts do not state the unit.
    if wiring.is_steinmetz:
        descriptions["waveform_duration"] = "in samples"
    elif wiring.units.columns.keys() >= ALLEN_COLUMNS:
        descriptions["waveform_duration"] = "in ms"
    units = with_widths(wiring.units, descriptions, wiring.sample_rate)
    if has_widths(units) or WAVEFORMS not in stored.colnames:
        return units
    if wiring.sample_rate is None:
        logger.info("%s gives no cell types, since the file lacks its sampling rate.", WAVEFORMS)
        return units
    return with_measured_widths(units, wiring.waveforms.widths_ms)


def read_trains(wiring: Wiring) -> list[Times]:
    data, bounds = wiring.stored_units.ragged("spike_times")
    if data.dtype.kind not in "iuf":
        raise InputError("The units' spike_times are not numbers. Export the file again.")
    # In one read, since a compressed chunk can hold many units.
    times = data[:]
    trains = [times[a:b].reshape(-1) for a, b in pairwise(bounds)]
    ids = wiring.units.ids.tolist()
    for row, (before, train) in enumerate(pairwise(trains)):
        if n_strays := _count_strays(before, train):
            logger.warning(
                "The first %d spikes of unit %d carry on from the last of unit %d. The file's "
                "spike_times_index seems to have overflowed there, and gives them to the wrong "
                "unit: export the file again, or leave both out with units.where.",
                n_strays,
                ids[row + 1],
                ids[row],
            )
    return clean_trains(trains, ids)


def _count_strays(before: Times, train: Times) -> int:
    falls = np.flatnonzero(train[1:] < train[:-1])
    if not len(falls) or len(falls) > len(train) / WRAP or (falls[0] + 1) % WRAP:
        return 0
    return int(falls[0] + 1) if not len(before) or before[-1] <= train[0] else 0
