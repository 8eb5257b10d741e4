from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from support.lagged import called, lagged_spikes

import bapla
from bapla.spikes.binned import as_spike_trials
from bapla.spikes.surrogates import CONTROLS, surrogate

PLANTED = [(0, 1, 1, 1.2), (0, 2, 8, 1.5), (3, 4, 4, -2.0)]


@pytest.fixture(scope="module")
def spikes():
    return lagged_spikes(PLANTED, n_units=6, rate=0.03)


@pytest.fixture(scope="module")
def network(spikes):
    return bapla.fit_timing(spikes)


def smooth_gain(shape, tau, size, seed):
    keep = np.exp(-1 / tau)
    noise = np.random.default_rng(seed).standard_normal(shape)
    return np.exp(size * lfilter([np.sqrt(1 - keep**2)], [1, -keep], noise, axis=1) - size**2 / 2)


def test_planted_edges_come_back_with_strength_and_latency(network):
    edges = network.edges(alpha=0.01)
    assert called(edges) == {(source, target) for source, target, *_ in PLANTED}
    for source, target, lag, gain in PLANTED:
        edge = edges.set_index(["source", "target"]).loc[source, target]
        assert edge["ci_low"] < gain < edge["ci_high"]
        assert edge["se"] < 0.25 * abs(gain)
        assert (edge["latency_ms"], edge["duration_ms"]) == (lag, 1)


def test_with_few_edges_the_q_values_are_those_of_scipy(network):
    edges = network.edges()
    assert len(edges) == 30
    np.testing.assert_allclose(edges["q_value"], stats.false_discovery_control(edges["p_value"]))


@pytest.mark.parametrize("gain", [2.0, 3.8])
@pytest.mark.parametrize("middle", [1, 0], ids=["chain", "common driver"])
def test_what_a_recorded_unit_explains_is_no_edge(middle, gain):
    spikes = lagged_spikes([(0, 1, 2, gain), (middle, 2, 5, gain)], 3, n_trials=1, n_bins=300_000)
    assert called(bapla.fit_timing(spikes[0]).edges(0.01)) == {(0, 1), (middle, 2)}


def test_a_slow_synapse_is_found_on_a_peak_of_common_input():
    synapse = [(0, 1, lag, np.exp((3 - lag) / 3)) for lag in range(3, 12)]
    spikes = lagged_spikes(synapse, rate=0.02 * smooth_gain((200, 600, 1), 4, 0.7, seed=1))
    edges = bapla.fit_timing(spikes).drawn_edges(0.01)
    assert edges[["source", "target", "latency_ms"]].to_numpy().tolist() == [[0, 1, 3]]


def test_p_values_are_calibrated_under_shared_gain_drive_and_stimulus():
    rng = np.random.default_rng(2)
    response = 1 + 8 * np.exp(-(((np.arange(600)[:, None] - rng.uniform(200, 210, 40)) / 2) ** 2))
    gain = rng.gamma(4, 0.25, (100, 1, 1)) * smooth_gain((100, 600, 1), 50, 0.5, seed=3)
    rate = np.geomspace(0.005, 0.05, 40) * response * gain
    edges = bapla.fit_timing(lagged_spikes(n_units=40, n_trials=100, rate=rate)).edges()
    assert 0.01 < (edges["p_value"] < 0.05).mean() < 0.065
    assert not edges["significant"].any()


def test_a_source_that_fires_in_bursts_has_no_inflated_z():
    onsets = np.random.default_rng(4).random((100, 600, 20)) < 0.002
    rate = 0.001 + 0.4 * np.minimum(lfilter(np.ones(25), 1, onsets, axis=1), 1)
    rate[:, :, 10:] = 0.03
    edges = bapla.fit_timing(lagged_spikes(n_units=20, n_trials=100, rate=rate)).edges()
    assert edges.query("source < 10 <= target")["z"].std() < 1.15


def test_strength_holds_in_trials_shorter_than_the_correlogram():
    spikes = lagged_spikes([(0, 1, 1, 1.5)], n_units=3, n_trials=4000, n_bins=10, rate=0.04)
    edge = bapla.fit_timing(spikes).edges().iloc[0]
    # The weight is in log odds, and the estimate in log rate.
    assert edge["ci_low"] < 1.5 - np.log1p(0.04 * np.expm1(1.5)) < edge["ci_high"]
    # A spike in a trial's last bin has no effect.
    assert edge["transmission"] == pytest.approx(0.9 * 0.04 * np.expm1(1.5), rel=0.1)


def test_threads_and_the_order_of_trials_change_nothing(spikes, network):
    reordered = np.random.default_rng(0).permutation(spikes)
    other = bapla.fit_timing(reordered, threads=2)
    pd.testing.assert_frame_equal(other.edges(), network.edges(), check_exact=True)


@pytest.mark.parametrize(("bin_size", "lag", "latency_ms"), [(0.0005, 6, 3), (0.002, 2, 4)])
def test_latency_is_in_milliseconds_at_any_bin_size(bin_size, lag, latency_ms):
    network = bapla.fit_timing(lagged_spikes([(0, 1, lag, 2.0)], n_units=2), bin_size)
    assert network.significant()[1, 0]
    assert network.latency_ms[1, 0] == latency_ms


def test_untestable_pairs_say_why_and_spare_the_others(spikes):
    odd = np.concatenate([spikes[:, :, [0, 1, 5, 5]], 0 * spikes[:, :, :1]], axis=2)
    edges = bapla.fit_timing(odd).edges(0.01)
    assert called(edges) == {(0, 1)}
    notes = edges[edges["z"].isna()].set_index(["source", "target"])["note"]
    assert (notes != "").all()
    assert "identical" in notes[2, 0]
    assert (notes[4, 0], notes[0, 4]) == ("the source has no spikes", "the target has no spikes")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tiny", [np.zeros((50, 3)), np.ones((4, 2, 1)), np.eye(3)])
def test_next_to_no_data_gives_no_edge(tiny):
    assert bapla.fit_timing(tiny).drawn_edges().empty


@pytest.mark.parametrize("bin_size", [1, 0.02, 0, np.nan, "1 ms"])
def test_a_wrong_bin_size_is_refused(bin_size):
    with pytest.raises(bapla.InputError, match="bin_size"):
        bapla.fit_timing(np.eye(3), bin_size)


def test_a_saved_fit_loads_with_the_same_edges(network, tmp_path):
    network.save(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(bapla.load(tmp_path / "fit.npz").edges(), network.edges())


def test_recorded_edges_vanish_in_the_surrogates(recorded):
    with h5py.File(recorded("steinmetz-cori.nwb")) as file:
        trains = np.split(file["units/spike_times"][:], file["units/spike_times_index"][:-1])
        ids = file["units/id"][:]
        starts = file["intervals/trials/visual_stimulus_time"][:] - 0.2
    ends = starts[:, None] + 0.001 * np.arange(601)
    occupied = (np.diff(np.searchsorted(np.sort(train), ends)) > 0 for train in trains)
    active = {id_: unit for id_, unit in zip(ids, occupied, strict=True) if unit.sum() >= 5 * 214}
    spikes = replace(as_spike_trials(np.dstack([*active.values()])), units=np.array([*active]))
    found = called(bapla.fit_timing(spikes).edges())
    # The first has a lone peak at 1 to 2 ms. The others only fire together, at zero lag.
    assert found & {(323, 10), (290, 295), (10, 290)} == {(323, 10)}
    false = [bapla.fit_timing(surrogate(spikes, name, 0)).significant().sum() for name in CONTROLS]
    assert sum(false) <= 1
