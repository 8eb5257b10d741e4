import numpy as np
import pynapple as nap
import pytest
from support.lagged import lagged_spikes

import bapla
from bapla.analysis.correlogram import correlogram

SPIKES = lagged_spikes([(0, 1, 3, 1.0)], n_units=2, n_trials=40, n_bins=110, rate=0.08)


def count_by_lag(source, target):
    padded = np.pad(target, ((0, 0), (25, 25))).astype(int)
    return np.array([(source * padded[:, shift : shift + 110]).sum() for shift in range(51)])


def test_counts_are_plain_counts_and_only_the_synapse_leaves_the_band():
    table = correlogram(SPIKES, 0, 1)
    np.testing.assert_array_equal(table["count"], count_by_lag(SPIKES[:, :, 0], SPIKES[:, :, 1]))
    assert table["lag_ms"][table["count"] > table["high"] + 3].tolist() == [3]


def test_the_band_is_that_of_targets_shuffled_within_each_window():
    rng, copies = np.random.default_rng(0), np.repeat(SPIKES[:, :, 1:], 1000, axis=2)
    windows = np.split(copies, range(25, SPIKES.shape[1], 25), axis=1)
    targets = np.concatenate([rng.permuted(window, axis=1) for window in windows], axis=1)
    counts = np.array([count_by_lag(SPIKES[:, :, 0], one) for one in np.moveaxis(targets, 2, 0)])
    table = correlogram(SPIKES, 0, 1)
    np.testing.assert_allclose(table["expected"], counts.mean(axis=0), rtol=0.03)
    outside = (counts < table["low"].to_numpy()) | (counts > table["high"].to_numpy())
    assert 0.004 < outside.mean() < 0.011


def test_an_unknown_unit_is_named():
    with pytest.raises(bapla.InputError, match="no unit 7"):
        correlogram(SPIKES, 0, 7)


@pytest.fixture(scope="module")
def trains():
    """On a 30 kHz clock. Both units fire only in the first half of every 200 ms."""
    rng = np.random.default_rng(0)
    source, target = (train[train % 0.2 < 0.1] for train in rng.uniform(0, 100, (2, 6000)))
    target = np.append(target, source[::10] + 0.003)
    return {7: np.unique(np.rint(30_000 * source)), 9: np.unique(np.rint(30_000 * target))}


def count_ticks_by_lag(source, target):
    """Lags of 15 to 44 ticks are 1 ms."""
    ends = 14.5 + 30 * np.arange(26)
    edges = np.concatenate([-ends[::-1], ends])
    return np.diff([np.searchsorted(target, source + edge).sum() for edge in edges])


@pytest.mark.parametrize("start", [0, 1.7e9])
def test_spike_times_are_counted_by_whole_ticks(trains, start):
    table = correlogram({unit: start + ticks / 30_000 for unit, ticks in trains.items()}, 7, 9)
    np.testing.assert_allclose(table["lag_ms"], np.arange(-25, 26))
    np.testing.assert_array_equal(table["count"], count_ticks_by_lag(trains[7], trains[9]))
    assert table["lag_ms"][table["count"] > table["high"] + 10].round().tolist() == [3]


def test_the_band_of_spike_times_is_that_of_jittered_targets(trains):
    support = nap.IntervalSet(0, 101)
    times = {unit: nap.Ts(ticks / 30_000, time_support=support) for unit, ticks in trains.items()}
    table = correlogram(nap.TsGroup(times, time_support=support), 7, 9)
    moves = np.random.default_rng(0).integers(750, size=(500, len(trains[9])))
    targets = np.sort(trains[9] // 750 * 750 + moves)
    counts = np.array([count_ticks_by_lag(trains[7], target) for target in targets])
    np.testing.assert_allclose(table["expected"], counts.mean(axis=0), rtol=0.015)
    outside = (counts < table["low"].to_numpy()) | (counts > table["high"].to_numpy())
    assert 0.004 < outside.mean() < 0.013


def test_a_silent_unit_has_an_empty_correlogram(trains):
    for pair in [(0, 1), (1, 0)]:
        table = correlogram([[], trains[7] / 30_000], *pair)
        assert not table[["count", "expected", "high"]].any(axis=None)
