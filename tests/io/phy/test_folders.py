import logging

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.nwb_files import STARTS, poisson_trains

import bapla
from bapla.analysis.trials.select import align_event
from bapla.cli import main
from bapla.config.loading import load_config
from bapla.errors import InputError
from bapla.pipeline.plan import Plan

TRAINS = dict(zip([2, 5, 11], poisson_trains(), strict=True))
PARAMS = "dat_path = 'C:\\Users\\a.bin'\nsample_rate = 30000.  # Hz\nopen('ran', 'w')\n"
TABLES = {
    "cluster_KSLabel.tsv": "cluster_id\tKSLabel\n2\tgood\n5\tmua\n11\tgood\n12\tmua\n",
    "cluster_area.tsv": "cluster_id\tarea\n11\tCA1\n2\tVISp\n",
}


def write_folder(folder, files=(), **arrays):
    """As Kilosort 2 writes it. A file or an array that is None is left out."""
    folder.mkdir(parents=True)
    times = np.concatenate(list(TRAINS.values()))
    order = np.argsort(times)
    ids = np.repeat(list(TRAINS), [*map(len, TRAINS.values())])[order]
    templates = np.zeros((12, 9, 4), "f4")
    templates[[2, 5, 11], 4, [3, 0, 1]] = -1
    defaults = {
        "spike_times": np.rint(times[order] * 30000).astype("u8")[:, None],
        "spike_clusters": ids.astype("i4"),
        "spike_templates": ids.astype("u4")[:, None],
        "templates": templates,
        "channel_positions": [[11, 20], [43, 40], [11, 60], [43, 80]],
    }
    for name, values in (defaults | arrays).items():
        if values is not None:
            np.save(folder / f"{name}.npy", values)
    for name, text in ({"params.py": PARAMS} | TABLES | dict(files)).items():
        if text is not None:
            (folder / name).write_text(text)
    return folder


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("absent", [{}, {"spike_clusters": None}])
def test_times_labels_columns_and_positions(tmp_path, absent):
    units = bapla.read_units(write_folder(tmp_path / "ks", **absent))
    np.testing.assert_allclose(
        np.concatenate([u.t for u in units.values()]), np.concatenate([*TRAINS.values()]), atol=1e-9
    )
    assert units.metadata[["group", "region", "x_um", "y_um"]].to_numpy().tolist() == [
        ["good", "VISp", 43, 80],
        ["mua", "unknown", 11, 20],
        ["good", "CA1", 43, 40],
    ]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("files", "labels"),
    [
        ({"cluster_group.tsv": "cluster_id\tgroup\n5\tnoise\n"}, ["unsorted", "noise", "unsorted"]),
        ({"cluster_group.tsv": "cluster_id\tgroup\n"}, ["good", "mua", "good"]),
        (
            {"cluster_info.tsv": "id\tgroup\tfr\n2\tmua\t1\n5\t\t2\n11\tgood\t3\n"},
            ["mua", "unsorted", "good"],
        ),
        ({"cluster_KSLabel.tsv": None}, ["unsorted"] * 3),
    ],
)
def test_the_label_is_phys_where_there_is_one(tmp_path, files, labels):
    assert list(bapla.read_units(write_folder(tmp_path / "ks", files)).get_info("group")) == labels


def test_regions_by_depth(tmp_path):
    where = {"deep": {"depth": {"max": 50}}, "shallow": {"depth": {"min": 50}}}
    units = bapla.read_units(write_folder(tmp_path / "ks"), region={"where": where})
    assert list(units.get_info("region")) == ["shallow", "deep", "deep"]


@pytest.mark.parametrize("params", [None, "sample_rate = rate()\n", "# sample_rate = 30000\n"])
def test_a_missing_sample_rate_is_asked_for(tmp_path, params):
    folder = write_folder(tmp_path / "ks", {"params.py": params})
    with pytest.raises(InputError, match="sample_rate: 30000"):
        bapla.read_units(folder)
    assert bapla.read_units(folder, sample_rate=15000)[2].t[-1] == pytest.approx(2 * TRAINS[2][-1])


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"spike_clusters": [1, 2]}, "not from one sorting"),
        ({"spike_times": np.concatenate([*TRAINS.values()])}, "not a list of whole numbers"),
        ({"spike_times": np.array([{}])}, "no array of numbers"),
        ({"spike_times": None}, "no file .*spike_times.npy"),
    ],
)
def test_a_faulty_folder_is_named(tmp_path, arrays, message):
    with pytest.raises(InputError, match=message):
        bapla.read_units(write_folder(tmp_path / "ks", **arrays))


def test_too_many_spikes_are_refused_unread(tmp_path):
    folder = write_folder(tmp_path / "ks")
    np.lib.format.open_memmap(folder / "spike_times.npy", "w+", "u1", (500_000_001,))
    with pytest.raises(InputError, match="exceed the limit of 500,000,000"):
        bapla.read_units(folder)


def test_two_folders_and_a_spreadsheet_go_from_init_to_trials(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    folders = [str(write_folder(tmp_path / probe / "ks")) for probe in ("imec0", "imec1")]
    pd.DataFrame({"Start": STARTS, "cue_time": STARTS + 0.5}).to_csv("t.csv", sep=";", decimal=",")
    assert CliRunner().invoke(main, ["init", *folders, "--trials", "t.csv"]).exit_code == 0
    config = load_config("ks.yaml")
    files = Plan(config).files["ks"]
    assert {tmp_path / "t.csv", tmp_path / "imec1/ks/cluster_area.tsv"} < set(files)
    recording = config.sessions["ks"].read(files, config.events, config.units.region, "trials")
    assert recording.events["cue_time"].tolist() == (STARTS + 0.5).tolist()
    units = align_event(recording, "cue_time", units=config.units).units.query("included")
    assert units[["unit", "unit_name", "probe"]].to_numpy().tolist() == [
        [2, "2", "imec0"],
        [11, "11", "imec0"],
        [102, "2", "imec1"],
        [111, "11", "imec1"],
    ]


def test_the_recorded_folder(recorded):
    folder = recorded("kilosort4")
    units = bapla.read_units(folder)
    times, ids, places = (
        np.load(folder / f"spike_{n}.npy") for n in ("times", "clusters", "positions")
    )
    assert (len(units), (units.get_info("group") == "good").sum()) == (403, 253)
    np.testing.assert_allclose(units[77].t, np.unique(times[ids == 77]) / 30000, atol=1e-9)
    assert units.get_info("y_um")[77] == pytest.approx(np.median(places[ids == 77, 1]), abs=1)
    assert CliRunner().invoke(main, ["init", str(folder)]).exit_code == 0
    config = load_config("kilosort4.yaml")
    assert (config.events, config.units.where) == ({}, {"group": "good"})


def test_tprimes_times_are_used_and_those_of_another_sorting_are_refused(tmp_path):
    write_folder(tmp_path / "ks")
    seconds = np.load(tmp_path / "ks/spike_times.npy").ravel() / 30000
    np.save(tmp_path / "ks/spike_times_sec_adj.npy", seconds + 0.004)
    assert bapla.read_units(tmp_path / "ks")[5].t == pytest.approx(TRAINS[5] + 0.004, abs=2e-5)
    for stale in (seconds[1:], seconds[::-1]):
        np.save(tmp_path / "ks/spike_times_sec_adj.npy", stale)
        with pytest.raises(InputError, match="Run TPrime again"):
            bapla.read_units(tmp_path / "ks")


def test_each_folder_may_have_its_own_sample_rate(tmp_path):
    folders = [tmp_path / "a", tmp_path / "b"]
    for folder in folders:
        write_folder(folder)
    units = bapla.read_units(folders, sample_rate=[30000, 30001])
    assert units[5].t[100] / units[105].t[100] == pytest.approx(30001 / 30000, abs=1e-8)
    with pytest.raises(InputError, match="3 values for 2 folders"):
        bapla.read_units(folders, sample_rate=[30000] * 3)
