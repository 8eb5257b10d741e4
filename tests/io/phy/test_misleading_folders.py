"""Folders whose tables, templates or sample numbers could be misread."""

import errno
import resource

import numpy as np
import pytest
import yaml
from support.sorter_folders import (
    COUNTS,
    OWNERS,
    RATE,
    SAMPLES,
    TRAINS,
    spike_shape,
    write_sorted,
)

import bapla
from bapla.errors import InputError
from bapla.io.filtering import passes
from bapla.pipeline.inspection.proposal import propose
from bapla.pipeline.inspection.starter_config import starter_config

GOOD = {"KSLabel": {"KSLabel": "good"}}
DEPTHS = [0, 200, 400, 600, 800, 1000]
WIDTHS = [0.7, 0.3, 0.6, 0.25, 0.8, 0.5]
TEMPLATES = np.array([spike_shape(width, n, 8) for n, width in enumerate(WIDTHS)])
SITES = np.column_stack([np.zeros(8), 20.0 * np.arange(8)])


@pytest.fixture
def read(tmp_path):
    return lambda *tables, **arrays: bapla.read_units(
        write_sorted(tmp_path / "ks", *tables, **arrays)
    )


def test_another_sortings_summary_is_left_out_with_the_labels_saved_beside_it(read, caplog):
    labels = {"group": ["noise"] * 2 + ["good"] * 4}
    info = labels | {"depth": DEPTHS[::-1], "n_spikes": COUNTS[::-1]}
    units = read(GOOD | {"info": info, "group": labels}).metadata
    assert units["depth"].tolist() == DEPTHS
    assert set(units["group"]) == {"good"}
    assert "from another sorting" in caplog.text


def test_the_sortings_own_summary_is_kept_after_duplicates_were_removed(read, caplog):
    info = {"group": "mua", "depth": np.add(DEPTHS, 20), "n_spikes": np.add(COUNTS, 3)}
    assert read({"info": info}).metadata.loc[1, ["group", "depth"]].tolist() == ["mua", 220]
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("tables", "arrays", "cause"),
    [
        ({"info": {"depth": DEPTHS[::-1]}}, {}, "depth lies a median of 600 um"),
        ({"KSLabel": {"cluster_id": range(9), "KSLabel": "good"}}, {}, "from another sorting"),
        ({"group": {"group": "good"}}, {"spike_clusters": OWNERS + 9}, "lists none of the"),
        ({"group": {"cluster_id": [0, 1, 6], "group": "good"}}, {}, "from before its curation"),
        (
            {"group": {"cluster_id": [0, 1, 6], "group": "good"}},
            {"spike_clusters": None, "spike_templates": OWNERS},
            "lacks spike_clusters.npy, so the curation's merges and splits are lost",
        ),
    ],
)
def test_a_table_that_does_not_fit_the_spikes_is_warned_of(read, caplog, tables, arrays, cause):
    read(tables, **arrays)
    (warning,) = caplog.messages
    assert cause in warning


@pytest.mark.parametrize(
    ("dtype", "wraps_at", "stored_as"),
    [("i4", 2**31, "i4"), ("u4", 2**32, "u4"), ("i4", 2**31, "u8"), ("u4", 2**32, "f8")],
)
@pytest.mark.parametrize("sorted_again", [False, True])
def test_wrapped_samples_are_unwrapped(read, caplog, dtype, wraps_at, stored_as, sorted_again):
    start = wraps_at - 10 * RATE
    wrapped = (SAMPLES + start).astype(dtype)
    order = np.argsort(wrapped) if sorted_again else slice(None)
    units = read(spike_times=wrapped[order].astype(stored_as), spike_clusters=OWNERS[order])
    np.testing.assert_allclose(units[3].t, TRAINS[3] + start / RATE, rtol=0, atol=1e-8)
    assert "overflow 32 bits" in caplog.text


@pytest.mark.parametrize("samples", [SAMPLES - SAMPLES[0] - 5, 7000 * SAMPLES])
def test_early_spikes_and_long_recordings_in_order_of_cluster_are_no_wrap(read, caplog, samples):
    order = np.argsort(OWNERS, kind="stable")
    units = read(spike_times=samples[order], spike_clusters=OWNERS[order])
    np.testing.assert_allclose(units[5].t, samples[OWNERS == 5] / RATE, rtol=0, atol=1e-8)
    assert "overflow" not in caplog.text


def test_samples_in_single_precision_are_warned_of_once_it_matters(tmp_path, caplog):
    for start in (0, 2**27):
        samples = (SAMPLES + start).astype(np.float32)
        bapla.read_units(write_sorted(tmp_path / str(start), spike_times=samples))
        assert ("single precision, in steps of up to 0.53 ms" in caplog.text) == bool(start)


def test_samples_that_stick_at_the_largest_number_are_refused(read):
    with pytest.raises(InputError, match=r"overflow 32 bits.*times are lost"):
        read(spike_times=np.minimum(SAMPLES + 2**31 - 10 * RATE, 2**31 - 1))


def test_a_folder_beyond_the_memory_is_refused_unread(tmp_path, monkeypatch):
    folder = write_sorted(tmp_path / "ks")
    np.lib.format.open_memmap(folder / "spike_times.npy", "w+", "u1", (100_000_000,))
    monkeypatch.setattr(resource, "getrlimit", lambda _: (2 * 10**9, -1))
    with pytest.raises(InputError, match="6 GB of memory to read, beyond the limit of 2 GB"):
        bapla.read_units(folder)


def test_an_array_that_cannot_be_mapped_is_not_called_a_bad_copy(read, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

    monkeypatch.setattr(np.lib.format, "open_memmap", refuse)
    with pytest.raises(InputError, match="too large for the memory"):
        read()


@pytest.mark.parametrize("matrix", ["whitening_mat", "whitening_mat_inv"])
def test_templates_are_unwhitened_and_a_merged_cluster_takes_its_commonest(read, matrix):
    whitening = np.roll(np.eye(8), 3, axis=1) + 0.1 * np.eye(8)
    stored = whitening if matrix == "whitening_mat" else np.linalg.inv(whitening)
    units = read(
        spike_clusters=np.where(np.isin(OWNERS, [0, 3]), 6, OWNERS),
        spike_templates=OWNERS,
        spike_positions=None,
        templates=TEMPLATES @ whitening,
        channel_positions=SITES,
        **{matrix: stored},
    ).metadata
    assert units["y_um"].to_dict() == {1: 20, 2: 40, 4: 80, 5: 100, 6: 60}
    assert units["trough_to_peak_ms"].tolist() == pytest.approx(
        [0.3, 0.6, 0.8, 0.5, 0.25], abs=0.01
    )


def test_sparse_templates_list_their_own_channels(read):
    listed = np.array([[7, n, -1] for n in range(6)])
    sparse = np.array([own[:, rows] for own, rows in zip(TEMPLATES, listed, strict=True)])
    arrays = {"templates": sparse, "template_ind": listed, "channel_positions": SITES}
    units = read(spike_templates=OWNERS, spike_positions=None, **arrays).metadata
    assert units["y_um"].tolist() == [0, 20, 40, 60, 80, 100]
    assert units["trough_to_peak_ms"].tolist() == pytest.approx(WIDTHS, abs=0.01)


def test_another_sortings_templates_give_no_widths(read, caplog):
    assert "trough_to_peak_ms" not in read(spike_templates=OWNERS, templates=TEMPLATES[:4]).metadata
    assert "not both from this sorting" in caplog.text


def test_recorded_templates_agree_with_a_plain_count_of_samples(recorded, caplog):
    folder = recorded("kilosort-templates")
    waveforms = np.load(folder / "templates.npy") @ np.load(folder / "whitening_mat_inv.npy")
    traces = [own[:, np.ptp(own, axis=0).argmax()] for own in waveforms]
    samples = [trace[trace.argmin() :].argmax() for trace in traces]
    widths = bapla.read_units(folder, sample_rate=RATE).metadata["trough_to_peak_ms"]
    assert (30 * widths).tolist() == pytest.approx(samples, abs=1)
    assert caplog.messages == []


def test_inits_filter_as_written_keeps_a_probe_without_labels(tmp_path):
    labelled = write_sorted(tmp_path / "a", {"KSLabel": {"KSLabel": ["good"] * 5 + ["mua"]}})
    folders = [labelled, write_sorted(tmp_path / "b")]
    where = yaml.safe_load(starter_config(folders))["units"]["where"]
    kept = passes(propose(folders)[0].recording.unit_columns, where, "units.where")
    assert kept.tolist() == [True] * 5 + [False] + [True] * 6
