"""Small NWB files with exactly the contents, and the faults, that a test asks for."""

import warnings
from datetime import UTC, datetime

import h5py
import numpy as np
from hdmf.common import DynamicTableRegion, VectorData, VectorIndex
from pynwb import NWBHDF5IO, NWBFile
from pynwb.ecephys import ElectrodesTable
from pynwb.epoch import TimeIntervals
from pynwb.misc import Units

STARTS = 10.0 + 2 * np.arange(8)
TRIALS = {"start_time": STARTS, "stop_time": STARTS + 1.5, "cue": STARTS + 0.5}
# Two probes of four rows, whose ids are not their rows.
ELECTRODES = {
    "id": [101, 102, 103, 104, 201, 202, 203, 204],
    "location": ["CA1", "CA1", "VISp", "VISp", "MOs", "MOs", "ACA", "ACA"],
    "group": ["A"] * 4 + ["B"] * 4,
}


class Ragged(list):
    """A column with any number of values in each row."""


def poisson_trains(n_units=3, rate=40, duration=30, seed=0):
    rng = np.random.default_rng(seed)
    sizes = np.broadcast_to(np.multiply(rate, duration), n_units).astype(int)
    return [np.unique(rng.integers(0, duration * 30000, size)) / 30000 for size in sizes]


def write_nwb(path, *, units=None, tables=None, electrodes=None, series=(), **trial_columns):
    """Columns are added to the defaults, and None removes one. `units=False` writes no table."""
    nwb = NWBFile("Simulated for a test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    nwb.keywords = ["simulated"]
    groups = {}
    if electrodes is not None:
        for name in dict.fromkeys(electrodes["group"]):
            device = nwb.create_device(name=name)
            groups[name] = nwb.create_electrode_group(name, "probe", "unknown", device)
        named = {
            "group": [groups[n] for n in electrodes["group"]],
            "group_name": electrodes["group"],
        }
        nwb.electrodes = ElectrodesTable(**_table(nwb, electrodes | named))
    unindexed = units and not isinstance(units.get("electrodes", Ragged()), Ragged)
    if unindexed:
        units = units | {"electrodes": Ragged([row] for row in units["electrodes"])}
    if units is not False:
        columns = {"spike_times": poisson_trains()} | (units or {})
        for name in ("spike_times", "obs_intervals"):
            if columns.get(name) is not None:
                columns[name] = Ragged(columns[name])
        if "electrode_group" in columns:
            columns["electrode_group"] = [groups[name] for name in columns["electrode_group"]]
        nwb.units = Units(name="units", **_table(nwb, columns))
    for name, columns in ({"trials": TRIALS | trial_columns} | (tables or {})).items():
        if columns is not None:
            table = TimeIntervals(name=name, description=name, **_table(nwb, columns))
            is_builtin = name in ("trials", "invalid_times")
            setattr(nwb, name, table) if is_builtin else nwb.add_time_intervals(table)
    for module, item in series:
        if module not in nwb.processing:
            nwb.create_processing_module(module, module)
        nwb.processing[module].add(item)
    with warnings.catch_warnings(), NWBHDF5IO(path, "w") as io:
        warnings.simplefilter("ignore")
        io.write(nwb)
    if unindexed:
        with h5py.File(path, "r+") as file:
            del file["units/electrodes_index"]
    return path


def replace_dataset(path, name, values, **options):
    """For what pynwb refuses to write."""
    with h5py.File(path, "r+") as file:
        attributes = dict(file[name].attrs)
        del file[name]
        dataset = file.create_dataset(name, data=values, **options)
        dataset.attrs.update(attributes)
        if f"{name}_index" in file:
            file[f"{name}_index"].attrs["target"] = dataset.ref


def add_group(file, name, n_rows=None, **datasets):
    """Under acquisition, in an open HDF5 file. With `n_rows` it is a table of these columns."""
    group = file.create_group(f"acquisition/{name}")
    group.update(datasets)
    if n_rows is not None:
        group["id"], group.attrs["colnames"] = np.arange(n_rows), list(datasets)
    return group


def _table(nwb, values):
    columns = []
    for name, data in values.items():
        if data is None or name == "id":
            continue
        flat = (
            np.concatenate([row for row in data if len(row)] or [[]])
            if isinstance(data, Ragged)
            else data
        )
        if isinstance(flat, np.ndarray) and flat.dtype.kind == "U":
            flat = flat.tolist()
        if name in ("electrodes", "max_electrode"):
            column = DynamicTableRegion(
                name=name, description=name, data=flat, table=nwb.electrodes
            )
        else:
            column = VectorData(name=name, description=name, data=flat)
        columns.append(column)
        if isinstance(data, Ragged):
            ends = np.cumsum([len(row) for row in data], dtype=np.uint32)
            columns.append(VectorIndex(name=f"{name}_index", data=ends, target=column))
    return {"columns": columns, "id": values.get("id")}


def write_ibl(path):
    """The columns of dandiset 000409 that a config uses. Units 0 to 3 are in the visual area."""
    rng = np.random.default_rng(1)
    starts = 5.0 + 2 * np.arange(40)
    visual, field = [f"Primary visual area layer {n}" for n in ("2/3", "5")], "Field CA1"
    return write_nwb(
        path,
        electrodes={"location": [field, field, *visual], "group": ["Probe00"] * 4},
        units={
            "spike_times": poisson_trains(8, duration=90),
            "electrodes": Ragged([[0, 1, 2, 3]] * 8),
            "max_electrode": [2, 3, 2, 3, 0, 1, 0, 1],
            "ibl_quality_score": [1, 1, 1, 1 / 3, 1, 1, 2 / 3, 1],
        },
        start_time=starts,
        stop_time=starts + 1.9,
        cue=None,
        gabor_stimulus_onset_time=starts + 0.5,
        wheel_movement_onset_time=np.where(
            np.arange(40) % 10, starts + rng.uniform(0.7, 1, 40), np.nan
        ),
        gabor_stimulus_contrast=np.resize([100, 100, 25, 25, 6.25], 40),
        gabor_stimulus_side=np.resize(["left", "right"], 40),
    )


def write_allen(path):
    """The columns of dandiset 000021 that a config uses. There is no trials table."""
    drifting, static = 5.0 + 3 * np.arange(12), 45.0 + 0.25 * np.arange(160)
    return write_nwb(
        path,
        electrodes={
            "id": [850000010, 850000012, 850000014, 850000016],
            "location": ["CA1", "", "VISp", "VISp"],
            "group": ["probeA"] * 4,
            "probe_horizontal_position": [43, 11, 59, 27],
            "probe_vertical_position": [20, 20, 40, 40],
        },
        units={
            "id": 950000000 + np.arange(6),
            "spike_times": poisson_trains(6, duration=90),
            "peak_channel_id": 850000010 + np.array([6, 4, 0, 0, 2, 6]),
            "quality": ["good"] * 5 + ["noise"],
            "isi_violations": [0.1, 0.0, 0.9, 0.2, 0.3, 0.0],
        },
        tables={
            "trials": None,
            "drifting_gratings_presentations": {
                "start_time": drifting,
                "stop_time": drifting + 2,
                "orientation": np.resize([0, 90, 180, np.nan], 12),
            },
            "static_gratings_presentations": {
                "start_time": static,
                "stop_time": static + 0.25,
                "orientation": np.resize(["0.0", "90.0", "30.0", "null"], 160),
            },
        },
    )
