"""Where a unit lies and how wide its spike is, in files as converters write them."""

import h5py
import numpy as np
import pytest
import yaml
from support.nwb_files import ELECTRODES, Ragged, write_nwb
from support.sorter_folders import RATE, spike_shape

from bapla.io.nwb.reader import read_recording
from bapla.pipeline.inspection.proposal import propose
from bapla.pipeline.inspection.starter_config import starter_config
from bapla.spikes.distance import distances

SITES = ELECTRODES | {
    "rel_x": np.repeat([0.0, 250.0], 4),
    "rel_y": np.tile(100.0 * np.arange(4), 2),
}
WHOLE_PROBES = Ragged([[0, 1, 2, 3], [0, 1, 2, 3], [4, 5, 6, 7]])
WIDTHS = [0.7, 0.25, 0.6]
STEINMETZ = {"peak_channel": [1, 2, 3], "phy_annotations": [1, 2, 3]}
DEPTHS = np.array([35.5, 410.2, 980.9])


@pytest.fixture
def write(tmp_path):
    def write(units, sites=SITES, one_device=False, described=(), **more):
        path = write_nwb(tmp_path / "a.nwb", units=units, electrodes=sites, **more)
        with h5py.File(path, "r+") as file:
            if "waveform_mean" in units:
                file["units/waveform_mean"].attrs["sampling_rate"] = float(RATE)
            for name, description in dict(described).items():
                file["units"][name].attrs["description"] = description
            for group in set(sites["group"]) if one_device else ():
                link = f"general/extracellular_ephys/{group}/device"
                del file[link]
                file[link] = h5py.SoftLink(f"/general/devices/{sites['group'][0]}")
        return path

    return write


def shapes(channels, n_channels):
    return np.array([spike_shape(*own, n_channels) for own in zip(WIDTHS, channels, strict=True)])


def places(units):
    return units[["region", "probe", "y_um"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "units",
    [
        {"electrodes": WHOLE_PROBES, "waveform_mean": shapes([1, 3, 2], 4)},
        {"electrodes": WHOLE_PROBES, "waveform_mean": shapes([1, 3, 2], 4).swapaxes(1, 2)},
        {"electrodes": WHOLE_PROBES, "waveform_mean": shapes([1, 3, 6], 8)},
        {"electrodes": Ragged([[3, 1], [0, 2, 3], [6, 4]]), "waveform_mean": shapes([1, 2, 0], 3)},
        {"electrodes": Ragged([[*range(8)]] * 3), "waveform_mean": shapes([1, 3, 6], 8)},
    ],
)
def test_a_unit_lies_where_its_waveform_is_largest(write, units, caplog):
    recording = read_recording(write(units), {})
    assert places(recording.units) == [["CA1", "A", 100], ["VISp", "A", 300], ["ACA", "B", 200]]
    assert recording.unit_columns.columns["trough_to_peak_ms"] == pytest.approx(WIDTHS, abs=0.01)
    assert caplog.messages == []


def test_a_link_with_no_peak_gives_only_what_its_electrodes_share(write, caplog):
    units = read_recording(write({"electrodes": Ragged([[1, 0], [3], [2, 4]])}), {}).units
    assert units[["region", "probe"]].to_numpy().tolist() == [
        *(["CA1", "A"], ["VISp", "A"], ["unknown", ""])
    ]
    np.testing.assert_equal(units["y_um"].to_numpy(), [np.nan, 300, np.nan])
    assert "2 units get no position" in caplog.text


@pytest.mark.parametrize(
    "probe",
    [
        {"electrodes": WHOLE_PROBES, "device_name": ["A", "A", "B"]},
        {"electrodes": WHOLE_PROBES},
        {"electrode_group": ["A", "A", "B"]},
    ],
)
@pytest.mark.parametrize(
    "peak",
    [{"extremum_channel_index": [1, 3, 2]}, {"peak_channel": [2, 4, 3]}],
)
def test_init_finds_a_peak_channel_that_counts_within_its_probe(write, probe, peak):
    units = propose(write(probe | peak))[0].recording.units
    assert places(units) == [["CA1", "A", 100], ["VISp", "A", 300], ["ACA", "B", 200]]


@pytest.mark.parametrize(
    ("names", "changes", "one_device", "distance"),
    [
        (["Imec0Shank0", "Imec0Shank1"], {}, True, 250),
        (["shank 1", "shank 2"], {}, True, 250),
        (["shank 1", "shank 2"], {}, False, np.nan),
        (["Imec0Shank0", "Imec1Shank0"], {}, True, np.nan),
        (["ProbeA", "ProbeB"], {}, True, np.nan),
        (["shank 1", "shank 2"], {"rel_x": np.zeros(8)}, True, np.nan),
    ],
)
def test_groups_are_one_probe_only_if_they_are_its_shanks(
    write, names, changes, one_device, distance
):
    sites = SITES | changes | {"group": np.repeat(names, 4).tolist()}
    units = read_recording(write({"electrodes": [0, 1, 4]}, sites, one_device), {}).units
    np.testing.assert_equal(distances(units)[0], [0, 100, distance])


def test_a_shanks_invalid_time_still_applies_to_it_alone(write):
    sites = SITES | {"group": ["AShank0"] * 4 + ["AShank1"] * 4}
    invalid = {"start_time": [5.0], "stop_time": [6.0], "tags": Ragged([["AShank1"]])}
    path = write({"electrodes": [0, 1, 4]}, sites, True, tables={"invalid_times": invalid})
    recording = read_recording(path, {})
    assert set(recording.units["probe"]) == {"A"}
    assert [len(own) for own in recording.valid_time()] == [1, 1, 2]


@pytest.mark.parametrize(
    ("units", "described"),
    [
        ({"peak_to_valley": np.divide(WIDTHS, 1000)}, {}),
        ({"trough_to_peak_us": np.multiply(WIDTHS, 1000)}, {}),
        ({"waveform_duration": WIDTHS}, {"waveform_duration": "Trough to peak (ms)"}),
        (
            STEINMETZ
            | {
                "cluster_depths": DEPTHS,
                "waveform_duration": [14, 5, 12],
                "sampling_rate": [2e4] * 3,
            },
            {},
        ),
    ],
)
def test_a_column_whose_unit_is_known_gives_the_widths(write, units, described):
    columns = read_recording(write(units, described=described), {}).unit_columns.columns
    assert columns["trough_to_peak_ms"] == pytest.approx(WIDTHS)


@pytest.mark.parametrize(
    ("units", "warning"),
    [
        ({"waveform_duration": WIDTHS}, ""),
        ({"duration_s": [3600.0] * 3}, ""),
        ({"peak_to_valley": WIDTHS}, "a median of 600 ms"),
    ],
)
def test_no_unit_of_time_is_guessed(write, units, warning, caplog):
    assert "trough_to_peak_ms" not in read_recording(write(units), {}).unit_columns.columns
    assert [warning in message for message in caplog.messages] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        ({"cluster_depths": DEPTHS, "waveform_duration": DEPTHS.astype(int)}, "copy of cluster_d"),
        ({"waveform_duration": 3 * DEPTHS}, "perhaps depths"),
    ],
)
def test_a_depth_is_no_duration_and_the_waveform_serves_instead(write, units, cause, caplog):
    path = write(units | {"waveform_mean": shapes([0, 0, 0], 1)[:, :, 0]})
    columns = read_recording(path, {}).unit_columns.columns
    assert "waveform_duration" not in columns
    assert columns["trough_to_peak_ms"] == pytest.approx(WIDTHS, abs=0.01)
    assert cause in caplog.text


@pytest.mark.parametrize(
    ("labels", "simulated", "where"),
    [
        ([1, 2, 3], False, {"phy_annotations": {"min": 2}}),
        ([2, 2, 3], False, {}),
        ([1, 2, 3], True, {}),
    ],
)
def test_init_keeps_real_multi_unit_clusters_out_of_the_connections(
    write, labels, simulated, where
):
    path = write(STEINMETZ | {"cluster_depths": DEPTHS, "phy_annotations": labels})
    if not simulated:
        with h5py.File(path, "r+") as file:
            del file["general/keywords"]
            file["session_description"][()] = "A stand-in for a recording"
    proposal, _ = propose(path)
    assert (proposal.where, proposal.connections_where) == ({}, where)
    assert proposal.connection_units()[1] == 3 - len(where)
    assert yaml.safe_load(starter_config(path))["connections"].get("where", {}) == where


@pytest.mark.parametrize("rows_are_channels", [True, False])
def test_a_ragged_waveform_gives_the_place_and_the_width(write, rows_are_channels):
    links = [[0, 1], [1, 2, 3], [4, 5, 6]]
    full = shapes([1, 2, 2], 3)
    parts = (
        [full[0, :, :2].T, full[1].T, full[2].T] if rows_are_channels else [*full[:2], full[2, :60]]
    )
    path = write({"electrodes": Ragged(links), "waveform_mean": full})
    with h5py.File(path, "r+") as file:
        del file["units/waveform_mean"]
        file["units/waveform_mean"] = np.concatenate(parts)
        file["units/waveform_mean"].attrs["sampling_rate"] = float(RATE)
        file["units/waveform_mean_index"] = np.cumsum([*map(len, parts)])
    recording = read_recording(path, {})
    assert recording.units["y_um"].tolist() == [100, 300, 200]
    assert recording.unit_columns.columns["trough_to_peak_ms"] == pytest.approx(WIDTHS, abs=0.01)
