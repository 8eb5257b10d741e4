"""What a recording could not have shown: weak synapses, and lags in a dead time."""

import numpy as np
import pynapple as nap
import pytest
from support.sorted_spikes import excite, poisson, signs

import bapla


def limits_of(trains, regions):
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, trains))), metadata={"region": regions})
    table = bapla.find_connections(group).tables()["detection_limits"]
    return table.set_index(["source_region", "target_region"])


def test_synapses_above_the_bound_are_found_and_those_well_below_it_are_not():
    rng = np.random.default_rng(0)
    trains = poisson(rng, 20, rate=3, seconds=400) + poisson(rng, 40, rate=12, seconds=400)
    limits = limits_of(trains, ["quiet"] * 20 + ["busy"] * 40)
    assert limits["pairs"].to_dict() == {
        ("busy", "busy"): 40 * 39,
        ("busy", "quiet"): 800,
        ("quiet", "busy"): 800,
        ("quiet", "quiet"): 20 * 19,
    }
    bound = limits["detection_limit"]["quiet", "busy"]
    for source in range(20):
        for target, multiple in ((20 + source, 1.3), (40 + source, 0.3)):
            trains[target] = excite(rng, trains[source], trains[target], multiple * bound)
    found = signs(bapla.fit_timing(trains))
    assert sum((source, 20 + source) in found for source in range(20)) >= 17
    assert sum((source, 40 + source) in found for source in range(20)) <= 4


def test_a_target_that_is_there_for_part_of_the_time_counts_as_a_shorter_recording():
    trains = poisson(np.random.default_rng(0), 2, rate=20, seconds=900)
    short = [train[train < 300] for train in trains]
    lost = limits_of([trains[0], short[1]], ["a", "b"])["detection_limit"]
    assert lost["a", "b"] == pytest.approx(
        limits_of(short, ["a", "b"])["detection_limit"]["a", "b"], rel=0.1
    )


def test_a_correlogram_marks_the_dead_time_that_was_not_tested():
    rng = np.random.default_rng(0)
    source, target, other = poisson(rng, 3, rate=30, seconds=600)
    hidden = source.searchsorted(target + 0.0006) > source.searchsorted(target - 0.0006)
    trains = [excite(rng, source, own, 0.05, delay=0.003) for own in (target[~hidden], other)]
    found = bapla.find_connections([source, *trains])
    assert 0.6 < found.correlogram(0, 1).query("dead_time")["lag_ms"].max() < 2
    assert not found.correlogram(0, 2)["dead_time"].any()
