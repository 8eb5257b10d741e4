from types import SimpleNamespace

import neo
import numpy as np
import pandas as pd
import pynapple as nap
import pytest
import quantities as pq
from support.nwb_files import poisson_trains

import bapla
from bapla.errors import InputError
from bapla.io.python.spike_trains import as_spike_trains, within_epochs
from bapla.spikes.binned import as_spike_trials

TRAINS = poisson_trains()
TRAINS[1] = np.union1d(TRAINS[1], TRAINS[0][:-20:4] + 0.003)
EVENTS = np.arange(1, 29) + 1e-5
TIMES, IDS = np.concatenate(TRAINS), np.repeat([0, 1, 2], [*map(len, TRAINS)])


def in_ms(end=31_000):
    return [neo.SpikeTrain(1000 * t, units="ms", t_stop=end, region="CA1") for t in TRAINS]


def sorting(n_segments=1):
    """The methods of SpikeInterface's BaseSorting that are called."""
    properties = {"location": np.zeros((3, 2)), "brain_area": np.array(["CA1"] * 3)}
    return SimpleNamespace(
        get_num_segments=lambda: n_segments,
        get_unit_ids=lambda: np.arange(3),
        get_unit_spike_train=lambda unit, return_times=False: (
            TRAINS[unit] * (1 if return_times else 30000)
        ),
        get_property_keys=properties.keys,
        get_property=properties.get,
    )


def segment():
    holder = neo.Segment()
    holder.spiketrains.extend(in_ms())
    return holder


def found(network):
    return network.drawn_edges()[["source", "target", "latency_ms"]].round().to_numpy().tolist()


@pytest.mark.parametrize("make", [in_ms, sorting, segment, lambda: segment().spiketrains])
def test_other_libraries_trains_are_read_in_seconds(make):
    trials = bapla.align(make(), neo.Event(1000 * EVENTS * pq.ms), [-200, 400] * pq.ms, 1 * pq.ms)
    assert np.array_equal(trials, bapla.align(TRAINS, EVENTS))
    assert trials.regions.tolist() == ["CA1"] * 3
    assert found(bapla.fit_timing(make())) == [[0, 1, 3]]


def test_epochs_with_units_are_converted():
    for epochs in (
        neo.Epoch([1, 5] * pq.s, [500, 250] * pq.ms),
        [[1000, 1500], [5000, 5250]] * pq.ms,
    ):
        assert within_epochs(as_spike_trains(TRAINS), epochs).support.tolist() == [
            [1, 1.5],
            [5, 5.25],
        ]


def test_the_time_support_of_each_train_counts(caplog):
    seen = nap.IntervalSet([0, 20], [10, 30])
    trains = {unit: nap.Ts(times).restrict(seen) for unit, times in enumerate(TRAINS)}
    assert as_spike_trains(trains).support.tolist() == [[0, 10], [20, 30]]
    trains[0] = trains[0].restrict(nap.IntervalSet(5, 25))
    assert as_spike_trains(trains).support.tolist() == [[5, 10], [20, 25]]
    assert "Only the 10 s that all share" in caplog.text
    assert as_spike_trains(in_ms()).support.tolist() == [[0, 31]]
    unset = as_spike_trains([nap.Ts(TRAINS[0]), nap.Ts(TRAINS[1][300:400])]).support
    assert unset[0, 0] <= TRAINS[0][0] and unset[0, 1] > TRAINS[0][-1]


def test_a_frame_brings_its_bins_ids_and_trials():
    group = nap.TsGroup({101 + unit: nap.Ts(times) for unit, times in enumerate(TRAINS)})
    counts = group.count(0.003, nap.IntervalSet(0, 30))
    frame = nap.TsdFrame(counts.t, counts.values > 0, columns=counts.columns)
    assert found(bapla.fit_timing(frame)) == [[101, 102, 3]]
    assert found(bapla.fit_timing(frame.as_dataframe())) == [[101, 102, 3]]
    assert as_spike_trials(frame.restrict(nap.IntervalSet([0, 9], [3, 12]))).shape == (2, 1000, 3)
    with pytest.raises(InputError, match="2 stretches of 1000 to 2000 even bins"):
        bapla.fit(frame.restrict(nap.IntervalSet([0, 9], [3, 15])))
    assert as_spike_trials(pd.DataFrame(frame.values, np.arange(10000.0))).bin_size is None


@pytest.mark.parametrize(
    ("spikes", "message"),
    [
        ((TIMES, IDS), r"spikes\[1\] .* gives each spike's unit"),
        ({"times": np.rint(TIMES * 30000), "clusters": IDS}, r"spikes\['clusters'\]"),
        (list(zip(TIMES, IDS, strict=True)), "pairs of a time and an id"),
        (TIMES.tolist(), "one number for each unit"),
        ([np.rint(30000 * train[:50]) for train in TRAINS], "count samples or milliseconds"),
        ([train * pq.mV for train in TRAINS], "not in a unit of time"),
        (sorting(2), "2 segments"),
    ],
)
def test_what_is_not_a_train_for_each_unit_is_refused(spikes, message):
    with pytest.raises(InputError, match=message):
        bapla.align(spikes, EVENTS)
    with pytest.raises(InputError):
        bapla.fit_timing(spikes)


def test_a_bin_size_that_contradicts_the_spikes_is_refused():
    trials = bapla.align(TRAINS, EVENTS, bin_size=0.002)
    assert bapla.fit_timing(trials).bin_size == 0.002
    for call in (bapla.fit_timing, lambda t, **size: bapla.compare(t.take_trials([0]), t, **size)):
        with pytest.raises(InputError, match=r"binned at 0\.002"):
            call(trials, bin_size=0.001)


def test_axes_in_another_order_are_warned_of(caplog):
    rng = np.random.default_rng(0)
    many = rng.random((150, 120, 200)) < rng.uniform(0.002, 0.05, 200)
    few = np.asarray(bapla.align(TRAINS, EVENTS))
    for right in (many, few):
        caplog.clear()
        as_spike_trials(right)
        assert not caplog.text
        as_spike_trials(right.transpose(2, 0, 1))
        as_spike_trials(right.transpose(0, 2, 1))
        assert caplog.text.count("last axis looks like time") == 2


def test_events_of_several_kinds_are_warned_of(caplog):
    bapla.align(TRAINS, nap.Tsd(EVENTS, np.arange(28) % 2))
    assert "several kinds (0, 1)" in caplog.text


def test_a_spike_in_overlapping_windows_counts_once_in_each_test():
    events = np.arange(1, 29, 0.2)
    overlapping, apart = bapla.align(TRAINS, events), bapla.align(TRAINS, events[::3])
    speed = np.cos(events)
    assert overlapping.n_trials == len(events)
    for test in (
        lambda spikes, _: bapla.fit_timing(spikes).edges(),
        lambda spikes, known: bapla.fit(spikes, covariates=known).edges(),
        lambda spikes, _: bapla.correlogram(spikes, 0, 1),
        lambda spikes, _: bapla.compare(spikes, bapla.align(TRAINS, EVENTS[:9] + 0.1)),
    ):
        pd.testing.assert_frame_equal(test(overlapping, speed), test(apart, speed[::3]))
