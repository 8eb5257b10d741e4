"""Files with more in them than is used: other units tables, and objects that cannot be read."""

import shutil

import h5py
import numpy as np
import pytest
from support.nwb_files import (
    ELECTRODES,
    STARTS,
    add_group,
    poisson_trains,
    replace_dataset,
    write_nwb,
)

import bapla
from bapla.analysis.edges import with_anatomy
from bapla.config.loading import load_config
from bapla.errors import InputError
from bapla.io.nwb.reader import read_recording
from bapla.pipeline.inspection.describe import describe_file
from bapla.pipeline.inspection.starter_config import starter_config

CUE = {"cue": "cue"}
UNITS = {"electrodes": [0, 2, 3], "electrode_group": ["A"] * 3, "unit_name": ["007", "3", "12"]}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("contents") / "a.nwb"
    return write_nwb(path, units=UNITS, electrodes=ELECTRODES, side=np.arange(8))


@pytest.fixture
def file(original, tmp_path):
    return shutil.copy(original, tmp_path)


def replaced(name, value):
    def spoil(nwb):
        del nwb[name]
        nwb[name] = value

    return spoil


def typed(name):
    return lambda nwb: nwb.require_group(name).attrs.update(
        neurodata_type="Rig", namespace="ndx-lab"
    )


@pytest.mark.parametrize(
    "spoil",
    [
        typed("general/rig"),
        typed("general/devices/A"),
        typed("units"),
        lambda nwb: nwb.create_dataset("specifications/ndx-lab/0.1/namespace", data="{"),
        lambda nwb: add_group(nwb, "raw", timestamps=h5py.ExternalLink("moved.nwb", "/t")),
        lambda nwb: add_group(nwb, "speed", timestamps=np.arange(5.0), data=np.ones((3, 2))),
        lambda nwb: add_group(nwb, "words", timestamps="none", data=h5py.Empty("f")),
        lambda nwb: add_group(nwb, "sleep", 3, start_time=[1.0], stop_time=["late"]),
        lambda nwb: add_group(nwb, "loop", back=nwb["acquisition"], lost=h5py.SoftLink("/no")),
        replaced("intervals/trials/side", h5py.ExternalLink("moved.nwb", "/side")),
        replaced("intervals/trials/side", [1, 2]),
        replaced("general/extracellular_ephys/A/device", h5py.SoftLink("/no")),
        replaced("session_start_time", "last Tuesday"),
    ],
)
def test_an_object_that_is_not_used_blocks_nothing(file, spoil):
    with h5py.File(file, "r+") as nwb:
        spoil(nwb)
    recording = read_recording(file, CUE)
    np.testing.assert_equal(recording.spike_times, poisson_trains())
    assert recording.units["region"].tolist() == ["CA1", "VISp", "VISp"]
    assert recording.events["cue"].tolist() == (STARTS + 0.5).tolist()
    assert "Units: 3" in describe_file(file)


@pytest.mark.parametrize(("code", "is_read"), [(37, True), (11, False)])
def test_a_file_system_without_locks_is_told_from_a_lock_that_is_held(
    file, monkeypatch, code, is_read
):
    start = h5py.File.__init__

    def open_file(self, name, *mode, locking=None, **options):
        if mode and locking is None:
            raise OSError(f"Unable to open file (unable to lock file, errno = {code}, error ...)")
        start(self, name, *mode, locking=locking, **options)

    monkeypatch.setattr(h5py.File, "__init__", open_file)
    if is_read:
        assert len(read_recording(file, CUE).units) == 3
    else:
        with pytest.raises(InputError, match="being written"):
            read_recording(file, CUE)


def test_a_second_units_table_is_reported_and_can_be_chosen_or_joined(file, tmp_path):
    with h5py.File(file, "r+") as nwb:
        other = add_group(
            nwb, "other", 3, spike_times=nwb["units/spike_times"], electrodes=[4, 4, 6]
        )
        other["spike_times_index"] = nwb["units/spike_times_index"]
    for text in (describe_file(file), starter_config(file)):
        assert "Only the main units table is read, and not other" in text
    assert list(bapla.read_units(file, units_table="other").get_info("region")) == [
        "MOs",
        "MOs",
        "ACA",
    ]
    with h5py.File(file, "r+") as nwb:
        nwb.move("units", "processing/sorted/first")
    with pytest.raises(InputError, match=r"first and other.* units_table"):
        read_recording(file, CUE)
    (tmp_path / "c.yaml").write_text(starter_config(file), encoding="utf-8")
    (session,) = load_config(tmp_path / "c.yaml").sessions.values()
    units = read_recording(file, CUE, units_tables=session.units_table).units
    assert units["unit"].tolist() == [0, 1, 2, 10, 11, 12]
    assert units["probe"].tolist() == [*"AAABBB"]


def test_edges_carry_the_sorters_names(file):
    units = read_recording(file, CUE).units
    edges = with_anatomy(units[:1].assign(source=0, target=2)[["source", "target"]], units)
    assert edges[["source_name", "target_name"]].to_numpy().tolist() == [["007", "12"]]


def test_sparse_spike_times_in_milliseconds_are_refused(tmp_path):
    trains = [1000 * train for train in poisson_trains(rate=2)]
    path = write_nwb(tmp_path / "a.nwb", units={"spike_times": trains})
    for events in (CUE, {}):
        with pytest.raises(InputError, match=r"not on one clock.* milliseconds"):
            read_recording(path, events)


def test_an_index_that_wrapped_is_named(file, caplog):
    ends = np.cumsum([len(train) for train in poisson_trains()])
    replace_dataset(file, "units/spike_times_index", ends - [512, 0, 0])
    read_recording(file, CUE)
    assert "512 spikes of unit 1 carry on from the last of unit 0" in caplog.text
    assert "spike_times_index" in caplog.text
