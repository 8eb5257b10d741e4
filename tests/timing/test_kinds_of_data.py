"""The timing model on slow and late synapses, odd clocks, a sorter's doubles and stimuli."""

import logging

import numpy as np
import pandas as pd
import pytest
from support.sorted_spikes import excite, inhibit, poisson, refractory, sampled, signs

import bapla
from bapla.analysis.edges import strengths
from bapla.timing.fit import fit_spike_times


def fit(trains, **settings):
    return bapla.fit_timing(dict(enumerate(trains)), **settings)


def test_slow_synapses_are_found_alone_and_in_a_network():
    rng = np.random.default_rng(0)
    trains = poisson(rng, 16, rate=12)
    for source in range(1, 9):
        arrivals = np.sort(trains[source] + rng.exponential(0.007, len(trains[source])))
        trains[0] = excite(rng, arrivals, trains[0], 0.12, delay=0.0008)
    assert signs(fit(trains[:2]), 0.01) == {(1, 0): 1}
    assert signs(fit(trains), 0.01) == {(source, 0): 1 for source in range(1, 9)}


def test_a_late_peak_is_counted_by_default_and_found_with_a_longer_latency(caplog):
    rng = np.random.default_rng(1)
    trains = poisson(rng, 4)
    trains[1] = excite(rng, trains[0], trains[1], 0.05, delay=0.012)
    trains[3] = excite(rng, trains[2], trains[3], 0.05, delay=0.023)
    with caplog.at_level(logging.WARNING):
        default = fit(trains)
    assert (signs(default, 0.01), default.late_peaks) == ({}, 2)
    assert "2 pairs have a one-sided peak" in caplog.text
    assert "max_latency" in caplog.text

    wide = bapla.find_connections(dict(enumerate(trains)), max_latency=0.025)
    assert signs(wide.network, 0.01) == {(0, 1): 1, (2, 3): 1}
    assert wide.network.latency_ms[[1, 3], [0, 2]] == pytest.approx([12, 23], abs=0.4)
    drawn = wide.correlogram(2, 3)
    assert drawn["lag_ms"][drawn["effect"].idxmax()] == pytest.approx(23.3, abs=0.5)


@pytest.mark.parametrize("wrong", [8, 0, -0.01, np.nan, "25 ms", None])
def test_a_wrong_latency_is_refused(wrong):
    with pytest.raises(bapla.InputError, match="max_latency"):
        fit([[1.0], [2.0]], max_latency=wrong)


@pytest.mark.parametrize("rate", [0.3, 5, 30])
@pytest.mark.parametrize("delay", [0.0009, 0.0013, 0.004])
def test_the_refractory_gap_around_a_strong_peak_is_neither_dead_time_nor_inhibition(rate, delay):
    rng = np.random.default_rng(2)
    source = refractory(poisson(rng, 1, rate=20)[0], 0.003)
    passed = source[rng.random(len(source)) < 0.6] + delay
    target = refractory(sampled(np.append(passed, poisson(rng, 1, rate=rate)[0])), 0.002)
    assert signs(fit([source, target]), 0.01) == {(0, 1): 1}


@pytest.mark.parametrize("dead", [0.0005, 0.001])
def test_a_spike_detected_twice_at_the_edge_of_a_dead_time_is_no_synapse(dead):
    rng = np.random.default_rng(3)
    first, second = poisson(rng, 2, rate=30)
    second = second[np.searchsorted(first, second - dead) == np.searchsorted(first, second + dead)]
    doubled = sampled(np.append(second, first[::50] + dead + 0.0003))
    assert not signs(fit([first, doubled]))
    later = sampled(np.append(second, first[::50] + dead + 0.002))
    assert signs(fit([first, later]), 0.01) == {(0, 1): 1}


def test_units_on_a_coarser_clock_than_the_others_give_no_edge():
    trains = poisson(np.random.default_rng(4), 8, rate=20)
    trains[1:] = [np.unique(train.round(3)) for train in trains[1:]]
    assert not signs(fit(trains), 0.01)


@pytest.mark.parametrize(("start", "unit"), [(3800, 1), (7900, 1), (8100, 1000), (4200, 30_000)])
def test_times_that_went_through_single_precision_keep_their_edge_and_get_no_other(start, unit):
    rng = np.random.default_rng(5)
    trains = poisson(rng, 8, rate=15)
    trains[1] = excite(rng, trains[0], trains[1], 0.1, delay=0.002)
    rounded = [((train + start) * unit).astype(np.float32).astype(float) / unit for train in trains]
    network = fit([np.unique(train) - 123.456 for train in rounded])
    assert signs(network, 0.01) == {(0, 1): 1}
    assert network.transmission[1, 0] == pytest.approx(0.1, abs=0.012)


def test_responses_to_an_event_are_no_edge_and_hide_no_synapse():
    rng = np.random.default_rng(6)
    onsets = 1 + 1.9 * np.arange(300)
    trains = poisson(rng, 5)
    for unit in range(5):
        evoked = onsets[rng.random(300) < 0.8] + 0.003 + 0.0015 * unit
        trains[unit] = sampled(np.append(trains[unit], evoked + rng.normal(0, 0.0004, len(evoked))))
    trains[1] = excite(rng, trains[0], trains[1], 0.08, delay=0.0015)
    arguments = trains, np.array([[0, 600]]), pd.DataFrame({"unit": range(5)})
    misled = signs(fit_spike_times(*arguments).network)
    assert len(misled) >= 4

    network = fit_spike_times(*arguments, events=[("stimulus", onsets)]).network
    assert signs(network) == {(0, 1): 1}
    assert network.transmission[1, 0] == pytest.approx(0.08, abs=0.015)
    suspects = network.edges().query("artefact == 'stimulus'")
    assert set(zip(suspects["source"], suspects["target"], strict=True)) == set(misled) - {(0, 1)}


@pytest.fixture(scope="module")
def graded():
    """Synapses from weak to overwhelming, and an inhibitory one."""
    rng = np.random.default_rng(7)
    trains = poisson(rng, 10, rate=15, seconds=2000)
    for pair, chance in enumerate([0.01, 0.1, 0.4, 0.9]):
        trains[2 * pair + 1] = excite(rng, trains[2 * pair], trains[2 * pair + 1], chance)
    trains[9] = inhibit(rng, trains[8], trains[9], 0.8)
    return bapla.find_connections(dict(enumerate(trains)))


def test_strength_does_not_level_off_and_the_error_shrinks(graded):
    edges = graded.network.drawn_edges(0.01).query("estimate > 0")
    assert edges["source"].tolist() == [0, 2, 4, 6]
    assert (np.diff(np.log(strengths(edges))) > 0.15).all()
    assert edges["se"].iloc[-1] < edges["se"].iloc[0] / 2


def test_each_drawn_curve_holds_the_spikes_of_its_transmission(graded):
    n_spikes = graded.tables()["connection_units"]["spikes"]
    for edge in graded.network.drawn_edges(0.01).itertuples():
        drawn = graded.correlogram(edge.source, edge.target)["effect"].sum()
        assert drawn / n_spikes[edge.source] == pytest.approx(edge.transmission, rel=0.02)


def test_the_standard_error_is_the_spread_over_repeats():
    fits = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        source, target = poisson(rng, 2, seconds=400)
        fits.append(fit([source, excite(rng, source, target, 0.08)]))
    spread = np.std([network.estimate[1, 0] for network in fits])
    assert np.mean([network.se[1, 0] for network in fits]) == pytest.approx(spread, rel=0.4)
