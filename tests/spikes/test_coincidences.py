import numpy as np
import pytest

from bapla.spikes import coincidences
from bapla.spikes.coincidences import count_coincidences, cross_correlogram

TICK = 1 / 30_000
TICKS = [np.sort(np.random.default_rng(n).choice(60_000, 700, replace=False)) for n in range(3)]


def lags_between(earlier, later):
    return np.subtract.outer(later, earlier).ravel()


@pytest.mark.parametrize(("spikes_at_once", "threads"), [(1 << 20, 1), (128, 2)])
def test_counts_in_a_thousand_bins_are_those_of_all_differences(
    monkeypatch, spikes_at_once, threads
):
    monkeypatch.setattr(coincidences, "SPIKES_AT_ONCE", spikes_at_once)
    counts = count_coincidences([t * TICK for t in TICKS], TICK, np.arange(2000) // 2, threads)
    assert counts.shape == (3, 3, 1000)
    for earlier, later in np.ndindex(3, 3):
        lags = lags_between(TICKS[earlier], TICKS[later])
        shortest = 0 if earlier < later else 1  # two spikes at one time count once
        plain = np.bincount(lags[(lags >= shortest) & (lags < 2000)] // 2, minlength=1000)
        np.testing.assert_array_equal(counts[earlier, later], plain)


def test_a_cross_correlogram_has_the_targets_later_spikes_on_the_right():
    counts = cross_correlogram(TICKS[0] * TICK, TICKS[1] * TICK, TICK, np.arange(51))
    lags = lags_between(TICKS[0], TICKS[1])
    np.testing.assert_array_equal(counts, np.bincount(lags[np.abs(lags) <= 50] + 50))
