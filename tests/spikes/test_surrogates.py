from dataclasses import replace

import numpy as np
import pytest
from support.lagged import lagged_spikes
from support.sorted_spikes import bursting, poisson

import bapla
from bapla.spikes.binned import as_spike_trials
from bapla.spikes.surrogates import CONTROLS, controls_for, jittered_times, surrogate

# The last window is short, and the last unit fills nearly every bin.
SPIKES = lagged_spikes(n_units=3, n_trials=30, n_bins=110, rate=np.array([0.05, 0.3, 0.97]))


@pytest.mark.parametrize(("bin_size", "width"), [(0.001, 25), (0.005, 5)])
def test_scrambling_keeps_the_count_of_every_window_and_no_finer_one(bin_size, width):
    moved = surrogate(replace(as_spike_trials(SPIKES), bin_size=bin_size), "scrambled", 0)
    change = np.asarray(moved).astype(int) - SPIKES
    kept = np.flatnonzero(~change.cumsum(axis=1).any(axis=(0, 2))) + 1
    assert set(kept) == {*range(width, 110, width), 110}


def test_a_scrambled_burst_falls_evenly_and_whole():
    spikes = np.zeros((4000, 25, 1))
    spikes[:, [0, 2, 7]] = 1
    times = np.nonzero(np.asarray(surrogate(spikes, "scrambled", 0)))[1].reshape(-1, 3)
    assert (np.diff(times) == [2, 5]).all()
    assert np.abs(np.bincount(times[:, 0]) / 4000 - 1 / 18).max() < 0.015


def test_scrambling_keeps_every_short_interval_and_makes_none():
    def intervals(spikes):
        return np.bincount(
            np.concatenate([np.diff(np.flatnonzero(row)) for row in spikes[:, :, 0]])
        )

    before, after = intervals(SPIKES), intervals(np.asarray(surrogate(SPIKES, "scrambled", 0)))
    assert before[1:6].tolist() == after[1:6].tolist()
    assert before[6:12].tolist() != after[6:12].tolist()


def test_jittered_times_keep_windows_short_intervals_and_the_observed_time():
    rng, observed = np.random.default_rng(0), np.array([[3.0, 50.01], [60, 100]])
    train = bursting(rng, poisson(rng, 1, 20, 100)[0]) + 1e-5
    train = train[((train > 3) & (train < 50.01)) | (train > 60) & (train < 100)]
    moved = jittered_times(train, observed, 1 / 30_000, rng)
    borders = [*np.arange(3, 50.005, 0.025), 50.01, *np.arange(60, 100.01, 0.025)]
    assert np.histogram(moved, borders)[0].tolist() == np.histogram(train, borders)[0].tolist()
    short = np.diff(train) < 0.00501
    np.testing.assert_allclose(np.diff(moved)[short], np.diff(train)[short], atol=1e-9)
    assert np.diff(moved)[~short].min() > 0.005
    assert np.median(np.abs(moved - train)) > 0.002


def test_shuffling_reorders_whole_trials_for_each_unit_apart():
    twins = SPIKES[:, :, [1, 1]]
    moved = np.asarray(surrogate(twins, "shuffled", 0))
    for unit in range(2):
        assert sorted(moved[:, :, unit].tolist()) == sorted(twins[:, :, unit].tolist())
    assert (moved[:, :, 0] == moved[:, :, 1]).all(axis=1).sum() < 5


@pytest.mark.parametrize("control", CONTROLS)
def test_the_seed_decides(control):
    first, again, other = (surrogate(SPIKES, control, [0, repeat]) for repeat in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_one_trial_is_not_shuffled():
    assert controls_for(SPIKES[0]) == ("scrambled",)
    with pytest.raises(bapla.InputError, match="One trial"):
        surrogate(SPIKES[0], "shuffled", 0)
