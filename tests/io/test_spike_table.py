"""Tables with a row for each spike, against the trains that they were written from."""

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from support.sorted_spikes import poisson

import bapla
from bapla.cli import main
from bapla.config.sections import RegionConfig
from bapla.config.sources import parse_source
from bapla.io import memory
from bapla.io.spike_table import files
from bapla.io.unit_labels import unwanted_noise

IDS = [3, 7, 1012]
TRAINS = poisson(np.random.default_rng(0), 3, rate=5, seconds=60)
SPIKES = pd.DataFrame(
    {"unit": np.repeat(IDS, [*map(len, TRAINS)]), "time": np.concatenate(TRAINS)}
).sort_values("time")
SAMPLES = (30_000 * SPIKES["time"]).round().astype(np.int64)
PLAIN = SPIKES.to_csv(index=False)


@pytest.fixture
def read(tmp_path):
    def write_and_read(spikes, units=None, encoding="utf-8", **keys):
        text = spikes if isinstance(spikes, str) else spikes.to_csv(index=False)
        (tmp_path / "s.csv").write_bytes(text.encode(encoding))
        if units:
            (tmp_path / "u.csv").write_text(units, "utf-8")
            keys["units"] = str(tmp_path / "u.csv")
        source = parse_source({"spikes": str(tmp_path / "s.csv")} | keys)
        return source.read(source.local_files(), {}, RegionConfig(), "trials")

    return write_and_read


def timed(name, values):
    return pd.DataFrame({"unit": SPIKES["unit"], name: values})


def assert_planted(recording, ids=IDS, shift=0):
    assert recording.units["unit"].tolist() == ids
    for found, planted in zip(recording.spike_times, TRAINS, strict=True):
        np.testing.assert_allclose(found, planted + shift, rtol=0, atol=1e-9)


SAVED = {
    "plain": PLAIN,
    "windows": PLAIN.replace("\n", "\r\n"),
    "german": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ",").replace("\n1012", "\n1.012"),
    "spaces": "# " + PLAIN.replace(",", "   "),
    "title": "Rat 7, day 2\n\n" + PLAIN.replace("\n", ",\n"),
    "thousands": PLAIN.replace("\n1012,", '\n"1,012",'),
    "floats": SPIKES.astype(float).to_csv(),
    "names": SPIKES[["time", "unit"]].to_csv(index=False, header=["Spike time (s)", "Cluster ID"]),
    "ms": timed("time_ms", 1000 * SPIKES["time"]).to_csv(index=False),
    "row of units": timed("t", 1e6 * SPIKES["time"])
    .to_csv(index=False)
    .replace("\n", "\n,µs\n", 1),
    "own rate": timed("sample", SAMPLES).assign(fs=30_000).to_csv(index=False),
    "trials": SPIKES.assign(block=SPIKES["time"] // 20, trial=SPIKES["time"] // 2 % 10).to_csv(
        index=False
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_alike_however_it_was_saved(read, form, caplog):
    assert_planted(read(SAVED[form], encoding="utf-16" if form == "windows" else "utf-8"))
    assert not caplog.text


def test_parquet_and_samples(tmp_path):
    timed("sample_index", SAMPLES).astype({"unit": "category"}).to_parquet(tmp_path / "s.parquet")
    pd.DataFrame({"unit": IDS[::-1], "area": ["a", "b", None]}).to_parquet(tmp_path / "u.parquet")
    units = bapla.read_units(tmp_path / "s.parquet", units=tmp_path / "u.parquet", sample_rate=3e4)
    np.testing.assert_allclose(units[1012].t, TRAINS[2])
    assert units["region"].tolist() == ["unknown", "b", "a"]


def test_what_is_left_out_is_counted(read, caplog):
    assert_planted(read(PLAIN + "unit,time\n-1,3.5\n,4.5\n7,n/a\n7\nTotal,90.5\nchecked\n"))
    for count in ("3 rows of notes", "2 rows that have no time", "2 spikes of no unit"):
        assert f"left out {count}" in caplog.text


def test_times_with_too_few_digits_are_warned_of(read, caplog):
    read(SPIKES.to_csv(index=False, float_format="%.4g"))
    assert "is rounded to 0.01 s" in caplog.text


def test_named_units_keep_their_numbers(read):
    named = SPIKES.replace({"unit": {3: "n2", 7: "n9", 1012: "n10"}})
    recording = read(named, "name_of_area,unit\nV1,n10\nCA1,n2\nCA3,n9\n")
    assert_planted(recording, [2, 9, 10])
    assert recording.units["unit_name"].tolist() == ["n2", "n9", "n10"]
    assert recording.units["region"].tolist() == ["CA1", "CA3", "V1"]


def test_a_slip_in_a_units_name_is_warned_of(read, caplog):
    read(SPIKES.assign(unit="left").to_csv(index=False) + "lefft,3.5\n")
    assert "holds names such as 'lefft'" in caplog.text


def test_units_that_are_numbered_on_each_tetrode_stay_apart(read):
    tetrodes = SPIKES.assign(tetrode=1 + (SPIKES["unit"] > 7), unit=1 + (SPIKES["unit"] == 7))
    recording = read(tetrodes, "tetrode,unit,depth\n2,1,300\n1,1,100\n1,2,200\n")
    assert_planted(recording, [0, 1, 2])
    assert recording.units["y_um"].tolist() == [100, 200, 300]


def test_the_table_of_units_gives_places_labels_and_other_columns(read, caplog):
    units = "Unit;Probe;x;depth_mm;KSLabel;snr\n1.012;B;16;1,2;Good;3\n3;A;48;0,25;mua;4,5\n"
    recording = read(SPIKES.assign(region=np.where(SPIKES["unit"] == 3, "CA1", "V1")), units)
    assert recording.units["region"].tolist() == ["CA1", "V1", "V1"]
    assert recording.units["probe"].tolist() == ["A", "", "B"]
    np.testing.assert_equal(recording.units["y_um"].to_numpy(), [250, np.nan, 1200])
    np.testing.assert_equal(recording.unit_columns.columns["snr"], [4.5, np.nan, 3])
    assert recording.unit_columns.columns["group"].tolist() == ["mua", "unsorted", "good"]
    assert "lacks 1 units that have spikes (7)" in caplog.text


@pytest.mark.parametrize(
    ("wraps_at", "dtype", "order"),
    [(2**31, "i4", "time"), (2**31, "i4", "unit"), (2**31, "i4", "chance"), (2**32, "u4", "time")],
)
def test_samples_that_wrap_are_unwrapped(read, caplog, wraps_at, dtype, order):
    start = wraps_at - 900_000
    spikes = timed("sample", (SAMPLES + start).astype(dtype))
    orders = {"unit": spikes.sort_index(), "chance": spikes.sample(frac=1, random_state=0)}
    assert_planted(read(orders.get(order, spikes), sample_rate=30_000), shift=start / 30_000)
    assert f"Those of {(SAMPLES >= 900_000).sum()} spikes were unwrapped" in caplog.text


REFUSED = {
    "whole numbers, so it counts samples or milliseconds": timed("time", SAMPLES),
    "counts samples, and no rate": timed("sample", SAMPLES),
    "It may count milliseconds": timed("time", 1000 * SPIKES["time"]),
    "Check its unit": timed("time_ms", SPIKES["time"]),
    "start again with each 'trial'": timed("t", SPIKES["time"] % 2).assign(
        trial=SPIKES["time"] // 2
    ),
    "several values of 'channel'": SPIKES.assign(channel=SPIKES["unit"], unit=1),
    "cannot be unwrapped": timed("sample", (SAMPLES - 900_000) % 2**32)
    .assign(fs=30_000)
    .sort_index(),
    "stop at 2,147,483,647": timed("sample", np.minimum(SAMPLES - 900_000, -1) + 2**31).assign(
        fs=30_000
    ),
    "overflow 32 bits": timed("time", (SAMPLES + 2**31 - 900_000).astype(np.int32) / 30_000),
    "Clock times": "unit,time\n1,14:00:01.5\n2,14:00:02.5\n",
    "holds '#DIV/0!'": "unit,time,area\na,#DIV/0!,V1\na,1.5,V1\na,2.5,V1\n",
    "may mark decimals or thousands": 'unit,time\n1,"1,500"\n1,"2,250"\n',
    "line 3: 3 values under 2": "unit,time\n1,0.5\n1,1,5\n1,2.5\n",
    "no column of spike times": "a,b\n0.5,0.7\n1.5,1.7\n",
    "is not closed": 'unit,time,note\n1,0.5,a\n1,1.5,"b\n1,2.5,c\n',
    "such as unit,time": "1,0.5\n2,0.7\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_unclear_is_refused_with_its_cause(read, cause):
    with pytest.raises(bapla.InputError, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    ("units", "cause"),
    [("unit,x\n0,1\n1,2\n", "lists none of the units"), ("unit,x\n3,1\n3,2\n", "unit 3 twice")],
)
def test_a_table_of_other_units_is_refused(read, units, cause):
    with pytest.raises(bapla.InputError, match=cause):
        read(PLAIN, units)


def test_a_table_beyond_the_limit_is_refused(read, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_TEXT_BYTES", 100)
    with pytest.raises(bapla.InputError, match="beyond the limit of 100"):
        read(PLAIN)
    monkeypatch.setattr(files, "MAX_SPIKES", 100)
    SPIKES.to_parquet(tmp_path / "s.parquet")
    with pytest.raises(bapla.InputError, match="rows, beyond the limit of 100"):
        bapla.read_units(tmp_path / "s.parquet")


def test_init_finds_the_tables_beside_the_spikes(tmp_path):
    (tmp_path / "rat_spikes.csv").write_text(PLAIN)
    (tmp_path / "rat_units.tsv").write_text("unit\tregion\n3\tCA1\n7\tCA1\n1012\tV1\n")
    starts = 1 + 2 * np.arange(25)
    trials = pd.DataFrame({"start": starts, "stop": starts + 1.5, "cue_time": starts + 0.5})
    trials.to_excel(tmp_path / "rat_trials.xlsx", index=False)
    spikes = str(tmp_path / "rat_spikes.csv")
    assert "CA1 (2), V1 (1)" in CliRunner().invoke(main, ["inspect", spikes]).output
    config = yaml.safe_load(CliRunner().invoke(main, ["init", spikes, "-o", "-"]).output)
    assert list(config["sessions"]["rat_spikes"]) == ["spikes", "units", "trials"]
    assert config["events"] == {"cue_time": {"column": "cue_time"}}


@pytest.mark.parametrize("name", ["s.csv", "s.parquet"])
def test_a_table_beyond_the_memory_is_refused(tmp_path, monkeypatch, name):
    (tmp_path / "s.csv").write_text(PLAIN)
    SPIKES.to_parquet(tmp_path / "s.parquet")
    monkeypatch.setattr(memory, "memory_limit", lambda: 16 * len(SPIKES))
    with pytest.raises(bapla.InputError, match="GB of memory to read"):
        bapla.read_units(tmp_path / name)


@pytest.mark.parametrize(
    "units",
    [
        "unit,unit_type\n3,sua\n7,Noise\n1012,sua\n",
        "unit,KSLabel,sorting_quality\n3,good,\n7,good,artifact\n1012,mua,good\n",
        "unit,group,label\n3,control,good\n7,control,noise\n1012,control,good\n",
    ],
)
def test_noise_is_known_under_any_labs_name(read, units):
    assert unwanted_noise(read(PLAIN, units).unit_columns).tolist() == [False, True, False]
