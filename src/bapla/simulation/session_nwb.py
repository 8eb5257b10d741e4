"""Write a simulated session in the layout of dandiset 000017, with that layout's traps."""

from datetime import UTC, datetime
from typing import Any

import h5py
import numpy as np
from hdmf.common import DynamicTableRegion, VectorData, VectorIndex
from numpy.typing import NDArray
from pynwb import NWBHDF5IO, NWBFile
from pynwb.behavior import BehavioralEpochs
from pynwb.ecephys import ElectrodesTable
from pynwb.epoch import TimeIntervals
from pynwb.file import Subject
from pynwb.misc import IntervalSeries, Units

from bapla.simulation.session import (
    ROWS_PER_PROBE,
    SAMPLING_RATE,
    SimulatedSession,
    electrode_regions,
)
from bapla.storage import PathLike, atomic_path

LINKED_ROWS = 50
WHEEL_MOVES = "processing/behavior/BehavioralEpochs/wheel_moves"


def write_session(session: SimulatedSession, path: PathLike) -> None:
    nwb = NWBFile(
        session_description="SIMULATED by bapla, with a planted network. No animal was recorded.",
        identifier=f"bapla-simulated-{session.plan.n_units}-units-seed-{session.plan.seed}",
        session_start_time=datetime(2020, 1, 1, 12, tzinfo=UTC),
        keywords=["simulated"],
        subject=Subject(subject_id="simulated", species="Mus musculus", sex="U", age="P90D"),
    )
    probes = _add_electrodes(nwb, session)
    _add_units(nwb, session, probes)
    trials = session.trials.drop(columns="first_turn_time")
    columns = _columns({name: values.to_numpy() for name, values in trials.items()})
    nwb.trials = TimeIntervals(name="trials", description="Simulated trials", columns=columns)
    edges_of_moves = session.moves[["onset", "offset"]].to_numpy().ravel()
    series = IntervalSeries(
        name="wheel_moves", data=np.zeros(len(edges_of_moves), np.int8), timestamps=edges_of_moves
    )
    behaviour = nwb.create_processing_module("behavior", "Simulated behaviour")
    behaviour.add(BehavioralEpochs(interval_series=series))

    with atomic_path(path) as scratch:
        with NWBHDF5IO(scratch, "w") as io:
            io.write(nwb)
        # The archive has one label for each onset and offset together, which pynwb will not write.
        with h5py.File(scratch, "r+") as file:
            group = file[WHEEL_MOVES]
            attributes = dict(group["data"].attrs)
            del group["data"]
            group["data"] = session.moves["label"].to_numpy()
            group["data"].attrs.update(attributes)


def _columns(values: dict[str, Any]) -> list[VectorData]:
    return [
        VectorData(name=name, description=f"Simulated {name}", data=data)
        for name, data in values.items()
    ]


def _add_electrodes(nwb: NWBFile, session: SimulatedSession) -> list[Any]:
    probes = [
        nwb.create_electrode_group(
            name=f"Probe{index + 1}",
            description="Simulated probe",
            location="simulated",
            device=nwb.create_device(name=str(index)),
        )
        for index in range(len(session.plan.probes))
    ]
    probe, site = np.divmod(np.arange(len(probes) * ROWS_PER_PROBE), ROWS_PER_PROBE)
    values = {
        "location": electrode_regions(session.plan).tolist(),
        "group": [probes[index] for index in probe],
        "group_name": [probes[index].name for index in probe],
        "site_position": np.stack([11.0 + 32 * (site % 2), 20.0 * (site // 2 + 1)], axis=1),
    } | {axis: np.full(len(site), np.nan) for axis in "xyz"}
    nwb.electrodes = ElectrodesTable(columns=_columns(values))
    return probes


def _annotations(session: SimulatedSession) -> NDArray[np.int64]:
    """1 is multi-unit, 2 good and 3 unsorted. No unit of a planted connection is multi-unit."""
    planted = [own[["source", "target"]].to_numpy() for own in (session.edges, session.synapses)]
    is_connected = np.isin(session.units["unit"], np.concatenate(planted))
    labels = np.resize([2, 2, 1, 2, 3], len(session.units))
    return np.where(is_connected, np.maximum(labels, 2), labels)


def _add_units(nwb: NWBFile, session: SimulatedSession, probes: list[Any]) -> None:
    units = session.units
    rows = units["electrode_row"].to_numpy()
    probe = units["probe"].to_numpy()
    site = rows % ROWS_PER_PROBE
    widths = units["trough_to_peak_ms"].to_numpy()
    columns = _columns(
        {
            "peak_channel": rows[:, None] + 1,
            "electrode_group": [probes[index] for index in probe],
            "phy_annotations": _annotations(session),
            "waveform_duration": np.rint(widths * SAMPLING_RATE / 1000).astype(int)[:, None],
            "cluster_depths": 20.0 * (site[:, None] // 2 + 1),
            "sampling_rate": np.full(len(units), float(SAMPLING_RATE)),
        }
    )
    # As in the archive, the link is one probe too low beyond the first.
    first = np.clip(site - LINKED_ROWS // 2, 0, ROWS_PER_PROBE - LINKED_ROWS)
    first += ROWS_PER_PROBE * np.maximum(probe - 1, 0)
    link = DynamicTableRegion(
        name="electrodes",
        description="Simulated electrodes",
        data=(first[:, None] + np.arange(LINKED_ROWS)).ravel(),
        table=nwb.electrodes,
    )
    (times,) = _columns({"spike_times": np.concatenate(session.spike_times)})
    for column, lengths in [
        (link, [LINKED_ROWS] * len(units)),
        (times, [len(train) for train in session.spike_times]),
    ]:
        ends = np.cumsum(lengths, dtype=np.uint32)
        columns += [column, VectorIndex(name=f"{column.name}_index", data=ends, target=column)]
    nwb.units = Units(name="units", id=units["unit"].to_numpy(), columns=columns)
