import numpy as np
import pytest

from bapla.analysis.trials.binning import bin_trains
from bapla.errors import InputError
from bapla.spikes.binned import separate_windows

CLOCK = 30_000


@pytest.mark.parametrize("seed", range(24))
def test_bins_equal_a_plain_integer_count(seed):
    rng = np.random.default_rng(seed)
    width, n_bins = rng.choice([1, 15, 30, 30, 60, 150]), rng.integers(2, 80)
    length, lead = width * n_bins, width * rng.integers(0, n_bins)
    origin = [0, 1000 * CLOCK, 86_400 * CLOCK, 1_700_000_000 * CLOCK][seed % 4]
    events = origin + rng.integers(0, 8 * length, 8)
    # Windows that touch, coincide and overlap, in no order.
    events = rng.permutation([*events, events[0] + length, events[1], events[2] + 1])
    edges = (events[:, None] - lead + width * np.arange(n_bins + 1)).ravel()
    ticks = [
        np.unique(origin + rng.integers(-length, 10 * length, 600)),
        np.unique(edges),
        np.unique(edges - 1),
        edges[:1],
        edges[:0],
    ]
    starts = events / CLOCK - lead / CLOCK
    binned = bin_trains([own / CLOCK for own in ticks], starts, n_bins, width / CLOCK)
    for unit, own in enumerate(ticks):
        bins = (own - (events[:, None] - lead)) // width
        counts = np.array([np.bincount(b[(b >= 0) & (b < n_bins)], minlength=n_bins) for b in bins])
        assert binned.positions[unit].tolist() == np.flatnonzero(counts).tolist()
        assert binned.occupied[unit].tolist() == (counts > 0).sum(axis=1).tolist()
        assert (binned.occupied + binned.shared)[unit].tolist() == counts.sum(axis=1).tolist()


def test_touching_windows_do_not_count_as_overlapping():
    assert separate_windows(np.array([1.3, 0.1, 0.7, 1.8]), 0.6).tolist() == [True] * 3 + [False]


def test_too_large_a_request_is_refused_before_binning():
    with pytest.raises(InputError, match="limit of 200,000,000 bins"):
        bin_trains([np.array([1.0])], np.arange(1000.0), 1_000_000, 0.001)
    with pytest.raises(InputError, match="limit of 500,000,000 spikes"):
        bin_trains([np.linspace(0, 1, 100_000)] * 2, np.zeros(5000), 1000, 0.001)
