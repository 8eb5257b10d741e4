import h5py
import numpy as np
import pytest
from support.nwb_files import STARTS, Ragged, poisson_trains, replace_dataset, write_nwb

from bapla.errors import InputError
from bapla.io.nwb.reader import read_recording
from bapla.spikes.recording import Recording

CUE = {"cue": "cue"}


def test_messy_spike_times_read_as_the_clean_ones(read, caplog):
    clean = poisson_trains()
    shuffled = np.random.default_rng(0).permutation(clean[0])
    padded = np.append(clean[1], [np.nan] * 7)
    repeated = np.sort(np.append(clean[2], clean[2][:5]))
    recording = read(units={"spike_times": [shuffled, padded, repeated, [], [3.0]]})
    assert [train.tolist() for train in recording.spike_times] == [*map(list, clean), [], [3.0]]
    for line in (
        "times of 1 units",
        "7 spike times that were NaN",
        "5 repeated",
        "2 units have no",
    ):
        assert caplog.text.count(line) == 1
    assert "WARNING" not in caplog.text


def test_restarting_and_coarse_spike_times_are_warned_of(read, tmp_path, caplog):
    first, second, third = poisson_trains()
    read(units={"spike_times": [np.append(first, second), np.roll(third, 500)]})
    assert "of 1 units start again" in caplog.text
    path = write_nwb(tmp_path / "single.nwb")
    late = np.concatenate(poisson_trains()) + 5000
    replace_dataset(path, "units/spike_times", late.astype(np.float32))
    read_recording(path, CUE)
    assert "of 3 units are stored in single precision" in caplog.text


def test_spike_times_in_milliseconds_or_overwritten_by_zeros_are_warned_of(read, caplog):
    trials = {"start_time": 1000 * STARTS, "stop_time": 1000 * STARTS + 9, "cue": 1000 * STARTS}
    read(units={"spike_times": [1000 * train for train in poisson_trains()]}, **trials)
    assert "fire 0.04 spikes a second" in caplog.text
    read(units={"spike_times": [*poisson_trains(), np.zeros(50)]})
    assert "1 units have several spikes at time 0" in caplog.text


def test_a_units_table_without_its_index_is_named(tmp_path):
    path = write_nwb(tmp_path / "a.nwb")
    with h5py.File(path, "r+") as file:
        del file["units/spike_times_index"]
    with pytest.raises(InputError, match="index of the column 'spike_times' of the units table"):
        read_recording(path, CUE)


def test_a_recording_survives_saving_under_any_path(tmp_path):
    folder = tmp_path / "Müller lab" / "día 1"
    folder.mkdir(parents=True)
    units = {"id": [30, 10, 20], "area": ["Aréa 1", "NA", "1"]}
    path = write_nwb(folder / "señal 1.nwb", units=units, side=["left", "right"] * 4)
    before = path.read_bytes()
    read_recording(path, CUE, {"column": "area"}).save(folder / "recording.npz")
    recording = Recording.load(folder / "recording.npz")
    assert path.read_bytes() == before
    assert recording.units["unit"].tolist() == [30, 10, 20]
    assert recording.units["region"].tolist() == ["Aréa 1", "NA", "1"]
    assert recording.spike_times[1].tolist() == poisson_trains()[1].tolist()
    assert recording.events["cue"].tolist() == (STARTS + 0.5).tolist()
    assert recording.trials.columns["side"].tolist() == ["left", "right"] * 4
    assert recording.simulated and recording.source["file"] == "señal 1.nwb"


def test_large_columns_are_never_loaded(read, monkeypatch):
    loaded = set()
    get = h5py.Dataset.__getitem__
    monkeypatch.setattr(
        h5py.Dataset,
        "__getitem__",
        lambda self, *a, **k: loaded.add(self.name) or get(self, *a, **k),
    )
    large = {"waveform_mean": np.zeros((3, 82, 50)), "spike_amps": Ragged(poisson_trains())}
    recording = read(units=large | {"snr": [[1.0], [2.0], [3.0]]})
    assert {"/units/snr", "/units/spike_times"} <= loaded
    assert not loaded & {"/units/waveform_mean", "/units/spike_amps"}
    assert recording.unit_columns.columns["snr"].tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="'spike_amps' of the units table holds several values"):
        recording.unit_columns.column("spike_amps", "units.where")


def test_text_reads_alike_however_it_is_stored(tmp_path):
    words = ["gauche", "à droite"] * 4
    sparse = Ragged([["early"], []] * 4)
    path = write_nwb(tmp_path / "a.nwb", text=words, fixed=words, legacy=words, sparse=sparse)
    replace_dataset(path, "intervals/trials/fixed", np.array([f"{w}  ".encode() for w in words]))
    legacy = [word.encode("latin-1") for word in words]
    replace_dataset(path, "intervals/trials/legacy", legacy, dtype=h5py.string_dtype("ascii"))
    columns = read_recording(path, CUE).trials.columns
    assert [columns[name].tolist() for name in ("text", "fixed", "legacy")] == [words] * 3
    assert columns["sparse"].tolist() == ["early", ""] * 4


def test_repeated_trial_ids_give_way_to_rows(read, caplog):
    assert read(id=[1, 2, 3, 4] * 2).trials.ids.tolist() == list(range(8))
    assert "4 trial ids repeat" in caplog.text


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ({"units": False}, "has no units"),
        ({"units": {"spike_times": None, "depth": [1.0, 2.0]}}, "no spike times: .* depth"),
        ({"units": {"spike_times": [[np.nan], []]}}, "2 units have no spike times"),
        ({"units": {"id": [4, 7, 4]}}, "1 repeated ids, such as 4"),
        ({"units": {"spike_times": [np.arange(2000.0)]}}, "count samples or milliseconds"),
        ({"start_time": np.zeros(8), "stop_time": np.zeros(8)}, "start times .* are all zero"),
        ({"cue": np.zeros(8)}, "'cue' are all zero"),
        ({"table": "trails"}, "no intervals table 'trails'. Did you mean 'trials'"),
        ({"tables": {"trials": None}}, "no trials or other intervals table"),
        ({"event": "cues"}, "events.cue: .* Did you mean 'cue'. Available: id, start_time"),
        ({"cue": ["a"] * 8}, "not numbers"),
    ],
)
def test_a_fault_in_the_file_is_named(read, contents, message):
    with pytest.raises(InputError, match=message):
        read(**contents)


def test_a_file_that_is_not_whole_nwb_is_named(tmp_path):
    whole = write_nwb(tmp_path / "whole.nwb").read_bytes()
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["spikes"] = [1.0]
    with h5py.File(tmp_path / "hollow.nwb", "w") as file:
        file.attrs["nwb_version"] = "2.7.0"
    for contents, message in [
        (whole[: len(whole) // 2], "is truncated"),
        (b"unit,time\n", "not an NWB file"),
        (b"", "not an NWB file"),
        ((tmp_path / "plain.h5").read_bytes(), "HDF5 file but not an NWB"),
        ((tmp_path / "hollow.nwb").read_bytes(), "has no units"),
    ]:
        (tmp_path / "bad.nwb").write_bytes(contents)
        with pytest.raises(InputError, match=message):
            read_recording(tmp_path / "bad.nwb", CUE)
    with pytest.raises(InputError, match="No such file"):
        read_recording(tmp_path / "absent.nwb", CUE)


def test_an_index_that_overflowed_is_refused(tmp_path):
    path = write_nwb(tmp_path / "a.nwb")
    ends = np.cumsum([len(train) for train in poisson_trains()])
    replace_dataset(path, "units/spike_times_index", ends.astype(np.uint8))
    with pytest.raises(InputError, match="index of the column 'spike_times'"):
        read_recording(path, CUE)


def test_too_many_spikes_are_refused_unread(tmp_path):
    path = write_nwb(tmp_path / "a.nwb")
    replace_dataset(path, "units/spike_times", None, shape=(3 * 10**10,), dtype=float, chunks=(8,))
    replace_dataset(path, "units/spike_times_index", np.array([1, 2, 3], np.uint64) * 10**10)
    with pytest.raises(InputError, match="exceed the limit of 500,000,000"):
        read_recording(path, CUE)
