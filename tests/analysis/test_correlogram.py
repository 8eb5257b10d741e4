import numpy as np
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
