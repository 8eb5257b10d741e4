"""The timing model on spike times: planted truths, and the faults of sorted recordings."""

import logging
import tracemalloc

import numpy as np
import pandas as pd
import pynapple as nap
import pytest
from support.sorted_spikes import bursting, excite, inhibit, poisson, refractory, sampled, signs

import bapla

PLANTED = {(0, 1): 1, (2, 3): 1, (3, 2): -1}


def fit(trains, **settings):
    return bapla.fit_timing(dict(enumerate(trains)), **settings)


@pytest.fixture(scope="module")
def trains():
    rng = np.random.default_rng(0)
    trains = poisson(rng, 14, rate=15)
    trains[1] = excite(rng, trains[0], trains[1], 0.05, delay=0.0011, scatter=0.0001)
    trains[3] = excite(rng, trains[2], trains[3], 0.05, delay=0.0023)
    trains[2] = inhibit(rng, trains[3], trains[2], 0.8)
    return trains


@pytest.fixture(scope="module")
def network(trains):
    return fit(trains)


def test_planted_synapses_come_back_with_transmission_and_latency(network):
    assert signs(network, 0.01) == PLANTED
    edges = network.edges().set_index(["source", "target"])
    for pair, latency_ms in {(0, 1): 1.1, (2, 3): 2.35}.items():
        assert (
            0.03 < edges["transmission_low"][pair] < 0.05 < edges["transmission_high"][pair] < 0.07
        )
        assert edges["latency_ms"][pair] == pytest.approx(latency_ms, abs=0.25)
    removed = 0.8 * 0.003 * 15
    assert edges["transmission_low"][3, 2] < -removed < edges["transmission_high"][3, 2] < 0
    assert network.bin_size <= 0.0004


@pytest.mark.parametrize("shift", [0.00017, -300, 1.7e9])
def test_the_start_of_the_clock_and_the_ids_change_nothing(trains, network, shift):
    order = np.random.default_rng(1).permutation(len(trains))
    other = bapla.fit_timing({f"u{unit}": trains[unit] + shift for unit in order}, threads=2)
    np.testing.assert_allclose(other.estimate, network.estimate[np.ix_(order, order)], atol=1e-6)


def test_a_group_gives_its_regions_and_the_same_calls(trains, network):
    group = nap.TsGroup({10 + unit: nap.Ts(train) for unit, train in enumerate(trains)})
    group.set_info(region=["CA1"] * 7 + ["DG"] * 7, y_um=20.0 * np.arange(14))
    found = bapla.fit_timing(group)
    assert found.regions.tolist() == ["CA1"] * 7 + ["DG"] * 7
    assert signs(found, 0.01) == {(a + 10, b + 10): sign for (a, b), sign in PLANTED.items()}


def test_epochs_choose_the_spikes_and_the_rest_are_counted(caplog):
    rng = np.random.default_rng(2)
    source, target = poisson(rng, 2)
    trains = [source, excite(rng, source, target, 0.1 * (source < 300))]
    with caplog.at_level(logging.INFO):
        early = fit(trains, epochs=nap.IntervalSet([0, 200], [100, 300]))
    outside = sum(((t > 300) | ((t > 100) & (t < 200))).sum() for t in trains)
    assert f"{outside} spikes lie outside" in caplog.text
    assert early.transmission[1, 0] == pytest.approx(0.1, abs=0.02)
    assert not signs(fit(trains, epochs=[[300, np.inf]]), 0.01)


def test_time_that_was_not_observed_is_not_silence():
    """Stretches of 12 ms cut every correlogram to a steep triangle."""
    support = nap.IntervalSet(np.arange(40_000) * 0.015, np.arange(40_000) * 0.015 + 0.012)
    trains = poisson(np.random.default_rng(3), 8, rate=40)
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, trains))), time_support=support)
    edges = bapla.fit_timing(group, epochs=[[-5, 700]]).edges()
    assert not edges["significant"].any()
    assert edges["transmission"].abs().max() < 0.02


def test_memory_follows_the_spikes_over_two_days():
    rng = np.random.default_rng(4)
    source, target = poisson(rng, 2, rate=0.5, seconds=48 * 3600)
    trains = [source, excite(rng, source, target, 0.01)]
    fit(trains)
    tracemalloc.start()
    network = fit(trains)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert signs(network, 0.01) == {(0, 1): 1}
    assert peak < 48 * 3600 * 1000 / 2  # under half a byte for each millisecond


@pytest.mark.parametrize("chance", [0.3, 0.95])
@pytest.mark.parametrize("seconds", [300, 20_000])
def test_a_very_strong_synapse_onto_a_refractory_target_keeps_its_sign(chance, seconds):
    rng = np.random.default_rng(5)
    source, target = poisson(rng, 2, rate=25, seconds=seconds)
    source = refractory(source, 0.004)
    target = refractory(excite(rng, source, target[::4], chance, scatter=0.00005), 0.003)
    assert signs(fit([source, target])) == {(0, 1): 1}


@pytest.mark.parametrize("dead", [0.0004, 0.0008, 0.0014])
def test_synchrony_with_a_dead_time_is_no_edge_even_in_hours_of_spikes(dead):
    rng = np.random.default_rng(6)
    events, *own = poisson(rng, 3, rate=20, seconds=10_000)
    shared = [rng.choice(events, len(events) // 4, replace=False) for _ in own]
    first, second = (
        sampled(np.append(train, times + rng.normal(0, 0.001, len(times))))
        for train, times in zip(own, shared, strict=True)
    )
    second = second[np.searchsorted(first, second - dead) == np.searchsorted(first, second + dead)]
    edges = fit([first, second]).edges()
    assert not edges["significant"].any()
    assert edges["note"].str.contains("zero lag").all()


def test_split_and_duplicated_units_are_flagged_and_give_no_edge():
    rng = np.random.default_rng(7)
    whole, copied = (bursting(rng, train) for train in poisson(rng, 2, seconds=2000))
    later = rng.random(len(whole)) < np.where(np.diff(whole, prepend=-1) < 0.01, 0.8, 0.2)
    copy = sampled(np.append(copied[::3] + 2 / 30_000, rng.uniform(0, 2000, 3000)))
    edges = fit([whole[~later], whole[later], copied, copy]).edges(0.01)
    assert not edges["significant"].any()
    flagged = edges.query("artefact != '' and source < target")
    assert flagged[["source", "artefact"]].to_numpy().tolist() == [
        [0, "shadowed"],
        [2, "duplicate"],
    ]


def test_a_chain_and_a_common_driver_give_no_third_edge():
    rng = np.random.default_rng(8)
    trains = poisson(rng, 4, seconds=1500)
    for source, target, delay in [(0, 1, 0.001), (1, 2, 0.0015), (0, 3, 0.004)]:
        trains[target] = excite(rng, trains[source], trains[target], 0.25, delay)
    assert signs(fit(trains), 0.01) == {(0, 1): 1, (1, 2): 1, (0, 3): 1}


@pytest.fixture(scope="module")
def two_regions():
    """Weak synapses within the first of two regions, among bursts of units and of the whole."""
    rng = np.random.default_rng(9)
    events = rng.uniform(0, 600, 400)
    trains = []
    for train in poisson(rng, 60, rate=5):
        joined = np.repeat(events, rng.poisson(0.8, len(events)))
        trains.append(sampled(np.append(train, joined + rng.normal(0, 0.01, len(joined)))))
    trains[::2] = [bursting(rng, train) for train in trains[::2]]
    truth = np.zeros((60, 60))
    for target, source in np.argwhere(np.tril(rng.random((25, 25)) < 0.25, -1)):
        before = trains[target]
        trains[target] = excite(rng, trains[source], before, 0.002 * 15 ** rng.random())
        truth[target, source] = (len(trains[target]) - len(before)) / len(trains[source])
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, trains))))
    group.set_info(region=np.where(np.arange(60) < 25, "A", "B"))
    network = bapla.fit_timing(group)
    edges = network.edges()
    return network, edges.assign(truth=truth[edges["target"], edges["source"]])


def test_a_class_that_is_rich_in_edges_gets_more_of_the_false_discovery_rate(two_regions):
    network, edges = two_regions
    assert np.median(network.prior_weight[:25, :25]) > 10 * np.median(network.prior_weight[25:])
    called = edges[edges["significant"]]
    assert len(called) >= 30
    assert (called["truth"] == 0).mean() <= 0.08
    assert 0.01 < (edges.query("truth == 0")["p_value"] < 0.05).mean() < 0.06


def test_the_interval_bounds_found_and_missed_synapses_alike(two_regions):
    real = two_regions[1].query("truth != 0")
    covered = real["truth"].between(real["transmission_low"], real["transmission_high"])
    by_call = covered.groupby(real["significant"])
    assert (by_call.size() >= 15).all()
    assert (by_call.mean() >= 0.9).all()


def test_progress_ends_at_the_number_of_units(trains):
    heard = []
    fit(trains[:3], progress=lambda *counts: heard.append(counts))
    assert heard == sorted(heard)
    assert heard[-1] == (3, 3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("few", [[[1.5]], [[], [0.5]], [[0.1, 0.2], [0.1, 0.2], [9.5]]])
def test_next_to_no_spikes_give_no_edge(few):
    assert fit(few).drawn_edges().empty


def test_a_saved_fit_loads_whole(network, tmp_path):
    network.save(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(bapla.load(tmp_path / "fit.npz").edges(), network.edges())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"epochs": [[5, 1]]}, "end before they start"),
        ({"epochs": [[0, np.nan]]}, "NaN"),
        ({"epochs": [0, 1, 2]}, "shape"),
        ({"epochs": "sleep"}, "pairs of numbers"),
        ({"epochs": [[9000, 9999]]}, "No spike lies within"),
        ({"bin_size": 0.002}, "not binned"),
        ({"bin_size": np.array([[0, 1]])}, "by name"),
        ({"threads": 0}, "threads"),
    ],
)
def test_wrong_settings_are_refused(trains, settings, message):
    with pytest.raises(bapla.InputError, match=message):
        fit(trains[:2], **settings)


def test_epochs_for_binned_spikes_are_refused():
    with pytest.raises(bapla.InputError, match="epochs needs spike times"):
        bapla.fit_timing(np.eye(3), epochs=[[0, 1]])


@pytest.mark.parametrize("step", [0.01, 0.025, 0.1, 0.9])
@pytest.mark.parametrize("frames", ["even", "uneven", "offset for each unit"])
def test_times_in_frames_of_a_camera_are_refused(step, frames):
    rng = np.random.default_rng(0)
    times = step * (np.arange(20_000) + (frames == "uneven") * rng.uniform(0, 0.02, 20_000))
    offsets = (frames == "offset for each unit") * 0.003 * np.arange(3)
    with pytest.raises(bapla.InputError, match=r"come in steps of") as refusal:
        fit([times[rng.random(len(times)) < 0.1] + offset for offset in offsets])
    assert float(str(refusal.value).split()[7]) == pytest.approx(step, rel=0.03)


@pytest.mark.parametrize("tick", [0.001, 0.002])
@pytest.mark.parametrize("share", [0.15, 0.4, 0.5, 0.65, 0.9])
def test_a_sharp_peak_that_a_coarse_clock_splits_keeps_its_size(trains, tick, share):
    rng = np.random.default_rng(0)
    target = excite(rng, trains[4], trains[5], 0.3, delay=(1 + share) * tick, scatter=0.00001)
    network = fit([np.unique(np.floor(t / tick)) * tick for t in (trains[4], target)])
    (edge,) = network.drawn_edges().itertuples()
    assert (edge.source, edge.transmission) == (0, pytest.approx(0.3, rel=100 * tick))


@pytest.mark.parametrize("delay", np.arange(0.0021, 0.0025, 0.0001))
def test_a_strong_sharp_peak_keeps_its_size_wherever_the_bins_cut_it(trains, delay):
    target = excite(np.random.default_rng(0), trains[4], trains[5], 0.15, delay, scatter=0.0001)
    (edge,) = fit([trains[4], target]).drawn_edges().itertuples()
    added = (len(target) - len(trains[5])) / len(trains[4])
    assert edge.transmission == pytest.approx(added, rel=0.05)


def test_spikes_may_be_named_units_and_ids_are_plain(trains):
    pair = dict(enumerate(trains[:2]))
    assert signs(bapla.fit_timing(units=pair)) == {(0, 1): 1}
    with pytest.raises(bapla.InputError, match="once"):
        bapla.fit_timing(pair, units=pair)
    with pytest.raises(bapla.InputError, match="such as 'a-1'"):
        bapla.fit_timing({("a", 1): trains[0], ("a", 2): trains[1]})
    with pytest.raises(bapla.InputError, match="seed is -1"):
        bapla.find_connections(pair, seed=-1)
