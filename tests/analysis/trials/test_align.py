import numpy as np
import pynapple as nap
import pytest
from support.nwb_files import poisson_trains

import bapla
from bapla.errors import InputError

TRAINS = dict(zip([7, 3, 5], poisson_trains(), strict=True))
EVENTS = np.array([2.0, 5.0, 9.0]) + 1e-5


def group(**settings):
    return nap.TsGroup({unit: nap.Ts(times) for unit, times in TRAINS.items()}, **settings)


def test_a_tsgroup_is_binned_as_pynapple_counts_it():
    spikes = group(metadata={"location": ["CA1", "DG", "VISp"]})
    trials = bapla.align(spikes, nap.Ts(EVENTS))
    counts = spikes.count(0.001, nap.IntervalSet(EVENTS - 0.2, EVENTS + 0.4)).values
    assert np.array_equal(trials, counts.reshape(3, 600, 3) > 0)
    assert dict(zip(trials.units, trials.regions, strict=True)) == {3: "DG", 5: "VISp", 7: "CA1"}
    assert trials.bin_size == 0.001


def test_a_dictionary_and_events_keep_their_order():
    messy = {"b": [1.0105, np.nan, 0.5, 3.5], "a": [2.0, 2.0]}
    trials = bapla.align(messy, [2, 1], (0, 0.02), 0.01, regions={"a": "DG", "b": "CA1"})
    assert np.asarray(trials).tolist() == [[[0, 1], [0, 0]], [[0, 0], [1, 0]]]
    assert (trials.units.tolist(), trials.regions.tolist()) == (["b", "a"], ["CA1", "DG"])


def test_unobserved_events_are_left_out_and_counted(caplog):
    spikes = group(time_support=nap.IntervalSet([0, 5.1], [4, 20]))
    trials = bapla.align(spikes, [*EVENTS, np.nan, 19.9])
    assert np.array_equal(trials, bapla.align(group(), EVENTS[[0, 2]]))
    assert "Kept 2 of 5 events: 1 are NaN, and 2 have a window outside" in caplog.text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spikes": np.zeros((3, 3))}, "Give a pynapple TsGroup"),
        ({"events": 1000 * EVENTS}, "None of the 3 events"),
        ({"events": []}, "None of the 0 events"),
        ({"events": np.zeros((3, 2))}, "list of seconds"),
        ({"window": (-0.2, 0.4005)}, "not a whole number"),
        ({"regions": ["CA1"]}, "one for each of 3 units"),
        ({"regions": "area"}, "no metadata 'area'"),
    ],
)
def test_bad_arguments_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        bapla.align(**{"spikes": TRAINS, "events": EVENTS} | settings)
