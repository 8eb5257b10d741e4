import numpy as np
import pytest
from support.sorted_spikes import excite, poisson

import bapla
from bapla.io.python.recognise import holds_spike_times


@pytest.mark.parametrize("first", [[], np.empty(0), [3.0], [1, 2], np.empty((0, 1)), [np.nan]])
def test_a_list_holds_trains_whatever_its_first_unit_is_like(first):
    assert holds_spike_times([first, [0.25, 1.5]])
    assert holds_spike_times((first, [0.25]))


@pytest.mark.parametrize("spikes", [[[0, 1], [1, 0]], [np.eye(3), np.eye(3)], np.eye(3), []])
def test_zeros_and_ones_are_binned_spikes(spikes):
    assert not holds_spike_times(spikes)


def test_a_list_whose_first_unit_is_silent_is_fitted_as_spike_times():
    rng = np.random.default_rng(0)
    source, target = poisson(rng, 2)
    edges = bapla.fit_timing([[], source, excite(rng, source, target, 0.1)]).drawn_edges()
    assert edges[["source", "target"]].to_numpy().tolist() == [[1, 2]]
