"""Sortings that SpikeInterface reads, and ALF folders."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import spikeinterface.core as si
from click.testing import CliRunner
from support.sorted_spikes import poisson

import bapla
from bapla.cli import main
from bapla.io import trains as limits
from bapla.io.sorters import extractors, source

RATE = 30_000
TRAINS = poisson(np.random.default_rng(0), 4, rate=5, seconds=30)
ORDER = np.argsort(np.concatenate(TRAINS))
TIMES = np.concatenate(TRAINS)[ORDER]
SAMPLES = np.rint(RATE * TIMES).astype(np.int64)
OWNERS = np.repeat(np.arange(4), [*map(len, TRAINS)])[ORDER]


def waveform(width_ms):
    ms = (np.arange(90) - 30) / 30
    return 0.4 * np.exp(-(((ms - width_ms) / 0.15) ** 2)) - np.exp(-((ms / 0.08) ** 2))


def write_neuroscope(folder, samples=SAMPLES):
    rate = f"<acquisitionSystem><samplingRate>{RATE}</samplingRate></acquisitionSystem>"
    (folder / "a.xml").write_text(f"<parameters>{rate}</parameters>")
    np.savetxt(folder / "a.res.1", samples, "%d")
    np.savetxt(folder / "a.clu.1", [4, *np.array([0, 1, 2, 5])[OWNERS]], "%d")
    return folder


def assert_trains(units, planted):
    for unit, train in zip(units.index, planted, strict=True):
        np.testing.assert_allclose(units[unit].t, train, rtol=0, atol=1e-9)


def test_neuroscopes_unsorted_clusters_are_left_out_and_counted(tmp_path):
    units = bapla.read_units(write_neuroscope(tmp_path))
    assert_trains(units, TRAINS[2:])
    assert units["cluster"].tolist() == [2, 5]
    config = CliRunner().invoke(main, ["init", str(tmp_path), "-o", "-"]).output
    assert f"Left out 2 clusters with {(OWNERS < 2).sum()} spikes" in config
    assert "format: neuroscope" in config


def test_the_recorded_neuroscope_and_alf_folders(recorded):
    for name, n_units, n_spikes in (("neuroscope", 15, 98_794), ("alf", 3, 47_748)):
        units = bapla.read_units(recorded(name))
        assert (len(units), sum(len(units[unit]) for unit in units.index)) == (n_units, n_spikes)


def test_samples_that_wrap_are_unwrapped(tmp_path):
    start = 2**31 - 15 * RATE
    units = bapla.read_units(write_neuroscope(tmp_path, (SAMPLES + start).astype(np.int32)))
    assert_trains(units, [train + start / RATE for train in TRAINS[2:]])


def test_without_the_extra_the_folder_is_named_with_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "find_spec", lambda name: None)
    with pytest.raises(bapla.InputError, match=r"neuroscope format.*bapla\[spikeinterface\]"):
        bapla.read_units(write_neuroscope(tmp_path))


def test_faults_are_named(tmp_path, monkeypatch):
    folder = write_neuroscope(tmp_path)
    with pytest.raises(bapla.InputError, match="Did you mean 'neuroscope'"):
        bapla.read_units(folder, format="neuroscop")
    with pytest.raises(bapla.InputError, match="says 30000 samples a second"):
        bapla.read_units(folder, sample_rate=20_000)
    (folder / "a.xml").unlink()
    with pytest.raises(bapla.InputError, match=r"cannot read .* No \.xml files"):
        bapla.read_units(folder)
    monkeypatch.setattr(extractors, "MAX_BYTES", 100)
    with pytest.raises(bapla.InputError, match="beyond the limit of 100"):
        bapla.read_units(folder)


def test_cellexplorers_sorting_is_preferred_to_the_files_beside_it(tmp_path):
    spikes = {"UID": np.arange(1, 5), "times": np.array(TRAINS, object), "sr": RATE}
    scipy.io.savemat(write_neuroscope(tmp_path) / "a.spikes.cellinfo.mat", {"spikes": spikes})
    units = bapla.read_units(tmp_path)
    assert units.index.tolist() == [1, 2, 3, 4]
    assert_trains(units, TRAINS)


def test_a_saved_sorting_has_one_segment(tmp_path):
    for n_segments in (1, 2):
        parts = [SAMPLES] * n_segments, [np.array(list("abcd"))[OWNERS]] * n_segments
        si.NumpySorting.from_samples_and_labels(*parts, RATE).save(
            folder=tmp_path / str(n_segments)
        )
    assert bapla.read_units(tmp_path / "1")["unit_name"].tolist() == list("abcd")
    with pytest.raises(bapla.InputError, match="has 2 segments"):
        bapla.read_units(tmp_path / "2")


@pytest.mark.parametrize(("format", "name"), [("binary_folder", "a"), ("zarr", "a.zarr")])
def test_an_analyzer_gives_places_and_widths(tmp_path, format, name):
    widths = [0.7, 0.25, 0.6, 0.3]
    traces = np.zeros((31 * RATE, 4), np.float32)
    for sample, unit in zip(SAMPLES + 30, OWNERS, strict=True):
        traces[sample - 30 : sample + 60, 3 - unit] += waveform(widths[unit])
    recording = si.NumpyRecording(traces, RATE)
    recording.set_dummy_probe_from_locations(np.column_stack([[16] * 4, 100 * np.arange(4)]))
    recording.set_property("brain_area", ["CA1", "CA1", "V1", "V1"])
    sorting = si.NumpySorting.from_samples_and_labels([SAMPLES + 30], [OWNERS], RATE)
    sorting.set_property("group", [0, 0, 1, 1])
    sorting.set_property("quality", ["good", "mua", "noise", "good"])
    analyzer = si.create_sorting_analyzer(sorting, recording, format, tmp_path / name, sparse=False)
    analyzer.compute(["random_spikes", "templates"], progress_bar=False)
    units = bapla.read_units(tmp_path / name)
    assert_trains(units, [train + 0.001 for train in TRAINS])
    assert units["y_um"].tolist() == [300, 200, 100, 0]
    assert units["region"].tolist() == ["V1", "V1", "CA1", "CA1"]
    assert units["group"].tolist() == ["good", "mua", "noise", "good"]
    assert units["trough_to_peak_ms"].tolist() == pytest.approx(widths, abs=0.03)


@pytest.fixture
def alf(tmp_path):
    """Cluster 3 has no spikes."""
    folder = tmp_path / "alf" / "probe00"
    folder.mkdir(parents=True)
    arrays = {
        "spikes.times": TIMES,
        "spikes.samples": SAMPLES + 500,
        "spikes.clusters": np.array([0, 1, 2, 4], np.uint32)[OWNERS],
        "clusters.channels": [2, 0, 1, 1, 2],
        "clusters.depths": [45.0, 5, 25, np.nan, 35],
        "clusters.waveforms": [waveform(width)[:, None] for width in (0.3, 0.4, 0.5, 0.6, 0.7)],
        "channels.localCoordinates": [[11, 0], [43, 20], [27, 40]],
    }
    for name, values in arrays.items():
        np.save(folder / f"{name}.npy", values)
    metrics = {"cluster_id": [4, 2, 1, 0], "ks2_label": ["mua", "good", "good", "good"]}
    pd.DataFrame(metrics).to_parquet(folder / "clusters.metrics.pqt")
    return folder


def test_an_alf_folder_needs_no_extra(alf, monkeypatch):
    monkeypatch.setattr(source, "find_spec", lambda name: None)
    units = bapla.read_units(alf)
    assert_trains(units, TRAINS)
    assert units.index.tolist() == [0, 1, 2, 4]
    assert units["x_um"].tolist() == [27, 11, 43, 27]
    assert units["y_um"].tolist() == [45, 5, 25, 35]
    assert units["group"].tolist() == ["good", "good", "good", "mua"]
    assert units["trough_to_peak_ms"].tolist() == pytest.approx([0.3, 0.4, 0.5, 0.7], abs=0.03)


def test_alfs_latest_revision_is_read_and_a_stale_array_is_not(alf, caplog):
    (alf / "#2024-05-06#").mkdir()
    np.save(alf / "#2024-05-06#" / "spikes.times.npy", TIMES + 1)
    np.save(alf / "clusters.depths.npy", [1.0, 2.0])
    units = bapla.read_units(alf)
    assert_trains(units, [train + 1 for train in TRAINS])
    assert units["y_um"].tolist() == [40, 0, 20, 40]
    assert "clusters.depths.npy lacks row 4" in caplog.text


def test_alfs_faults_are_named(alf, monkeypatch):
    with pytest.raises(bapla.InputError, match=r"Give one of .*probe00"):
        bapla.read_units(alf.parents[1])
    np.save(alf / "spikes.times.npy", TIMES[1:])
    with pytest.raises(bapla.InputError, match="not one whole sorting"):
        bapla.read_units(alf)
    monkeypatch.setattr(limits, "MAX_SPIKES", 100)
    with pytest.raises(bapla.InputError, match="exceed the limit of 100"):
        bapla.read_units(alf)
