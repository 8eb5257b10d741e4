from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, poisson
from support.uncoupled import SCENARIOS, Uncoupled

import bapla
from bapla.analysis.edges import with_jitter
from bapla.analysis.trials.jitter import outside_blanks
from bapla.analysis.trials.jitter_null import jittered_coincidences
from bapla.io.nwb.reader import read_recording
from bapla.spikes.binned import as_spike_trials
from bapla.spikes.surrogates import surrogate

PAIR = ["source", "target"]


def test_the_moments_are_those_of_every_way_to_swap_times_across_trials():
    spikes = np.random.default_rng(3).random((3, 10, 2)) < [0.5, 0.35]
    after_source = np.pad(spikes[:, :-1, 0], ((0, 0), (1, 0)))
    mean = variance = 0
    for window in ([1, 2, 3], [4, 5, 6, 7], [8, 9]):
        trial, place = np.nonzero(spikes[:, window, 1])
        counts = [after_source[trial, list(t)].sum() for t in permutations(np.take(window, place))]
        mean += np.mean(counts)
        variance += np.var(counts)
    found = jittered_coincidences(as_spike_trials(spikes), width=4)
    assert variance > 0.5
    assert found.observed[0, 1] == (after_source & spikes[:, :, 1]).sum()
    assert (found.mean[0, 1], found.variance[0, 1]) == pytest.approx((mean, variance))


def test_the_dispersion_is_the_spread_that_bursts_really_add():
    bursts = Uncoupled(rates_hz=(10, 10), refractory_ms=3, burst_chance=0.55).draw(0)
    found = jittered_coincidences(as_spike_trials(bursts), width=25)
    pairs = ~np.eye(40, dtype=bool)
    spread = np.mean(((found.observed - found.mean) ** 2 / found.variance)[pairs])
    assert spread > 1.3
    assert found.dispersion[pairs].mean() == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize(
    ("name", "repeats"),
    [(name, 1) for name in SCENARIOS]
    + [pytest.param(name, 30, marks=pytest.mark.slow) for name in SCENARIOS],
)
def test_p_values_hold_their_level_without_coupling(name, repeats):
    scenario = SCENARIOS[name]
    n_bins = 6000 if scenario.n_trials == 1 else 400
    tests = [bapla.jitter_test(scenario.draw(100 + seed, 50, n_bins)) for seed in range(repeats)]
    p_values = pd.concat(tests)["p_value"].dropna()
    assert len(p_values) > 500 * repeats
    for level in (0.05, 0.01, 0.001):
        assert (p_values <= level).sum() <= poisson.ppf(0.99, level * len(p_values))


@pytest.mark.parametrize("shape", [(100, 400), (1, 40_000)])
def test_planted_edges_come_back_with_their_direction_and_sign(shape):
    weights = np.zeros((4, 4))
    weights[1, 0], weights[2, 3] = 1.2, -2.5
    spikes = bapla.simulate(weights, -2.8, n_trials=shape[0], n_bins=shape[1])
    tests = bapla.jitter_test(spikes, alpha=0.01)
    assert list(tests) == [*PAIR, "z", "p_value", "q_value", "significant"]
    assert len(tests) == 12
    np.testing.assert_allclose(tests["q_value"], false_discovery_control(tests["p_value"]))
    found = tests.query("significant").set_index(PAIR)["z"]
    assert np.sign(found).to_dict() == {(0, 1): 1, (3, 2): -1}


def test_a_sharp_response_fools_six_splines_and_not_the_test():
    spikes = SCENARIOS["sharp response"].draw(0, n_units=12)
    assert (bapla.fit(spikes).edges()["q_value"] < 1e-3).sum() > 20
    assert not bapla.jitter_test(spikes)["significant"].any()


def test_a_silent_unit_is_not_tested_and_a_bad_level_is_refused():
    spikes = Uncoupled().draw(0, n_units=3)
    spikes[:, :, 2] = False
    tests = bapla.jitter_test(spikes)
    assert tests["p_value"].isna().tolist() == (tests[PAIR] == 2).any(axis=1).tolist()
    with pytest.raises(bapla.InputError, match="alpha is 5"):
        bapla.jitter_test(spikes, alpha=5)


def test_shared_blanks_read_as_coupling_until_their_windows_are_left_out():
    spikes = Uncoupled(200, (80, 80)).draw(0, n_units=4)
    onsets = np.random.default_rng(0).integers(0, 60, (200, 1))
    blanked = (np.arange(600) + onsets) % 60 < 14
    spikes = as_spike_trials(spikes & ~blanked[:, :, np.newaxis])
    assert bapla.jitter_test(spikes)["significant"].sum() > 6
    tests = bapla.jitter_test(outside_blanks(spikes, blanked))
    assert tests["p_value"].min() > 0.01


def test_an_edge_is_beyond_jitter_only_with_the_tests_direction_and_sign():
    tests = pd.DataFrame(
        [(1, 2, 5, 0.001, True), (2, 1, 1, 0.4, False), (1, 3, -4, 0.002, True)],
        columns=[*PAIR, "z", "q_value", "significant"],
    )
    edges = pd.DataFrame({"source": [1, 2, 1], "target": [3, 1, 2], "estimate": 1.0}, [7, 8, 9])
    marked = with_jitter(edges, tests)
    assert marked["beyond_jitter"].tolist() == [False, False, True]
    assert marked["jitter_q_value"].tolist() == [0.002, 0.4, 0.001]


def test_recorded_edges_are_found_and_go_after_jitter(recorded):
    event = {"stimulus": {"column": "visual_stimulus_time"}}
    region = {"electrode_row": "peak_channel", "first_row": 1}
    recording = read_recording(recorded("steinmetz-cori.nwb"), event, region)
    spikes = bapla.align(dict(enumerate(recording.spike_times)), recording.events["stimulus"])
    spikes = spikes.take_units(spikes.trial_counts().mean(axis=0) >= 5)
    assert spikes.shape == (214, 600, 58)
    assert bapla.jitter_test(spikes)["significant"].sum() >= 40
    scrambled = [bapla.jitter_test(surrogate(spikes, "scrambled", seed)) for seed in range(3)]
    assert np.mean([tests["significant"].sum() for tests in scrambled]) <= 1
