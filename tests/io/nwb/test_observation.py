import numpy as np
from support.nwb_files import ELECTRODES, Ragged, poisson_trains

from bapla.analysis.trials.select import align_event
from bapla.spikes.intervals import covers, merge, overlaps


def reasons(recording):
    return align_event(recording, "cue").trials["reason"].tolist()


def test_intervals_agree_with_a_count_of_whole_ticks():
    rng = np.random.default_rng(0)
    for _ in range(50):
        starts = rng.integers(0, 60, 8)
        stretches = np.column_stack([starts, starts + rng.integers(0, 9, 8)])
        inside = np.zeros(80, bool)
        for start, end in stretches:
            inside[start:end] = True
        windows = np.arange(70)[:, None] + [0, 4]
        merged, seconds = merge(stretches * 0.1 + 7), windows / 10 + 7
        assert covers(merged, seconds).tolist() == [inside[a:b].all() for a, b in windows]
        assert overlaps(merged, seconds).tolist() == [inside[a:b].any() for a, b in windows]


def test_obs_intervals_are_honoured(read):
    # The windows are 10.3 to 10.9, 12.3 to 12.9 and so on.
    stretches = [[12.5, 14.8], [10.3, 12.5], [16.4, 30.0]]
    recording = read(units={"obs_intervals": [stretches] * 3})
    assert reasons(recording) == ["", "", *["window not observed"] * 2, "", "", "", ""]


def test_a_unit_with_no_obs_intervals_among_others_is_left_out(read):
    recording = read(units={"obs_intervals": [[[0.0, 30.0]], [], [[0.0, 30.0]]]})
    assert align_event(recording, "cue").units["included"].tolist() == [True, False, True]


def test_invalid_times_are_honoured(read):
    invalid = {"start_time": [10.9, 12.8, 14.5, 24.0], "stop_time": [12.3, 13.0, 14.5, np.nan]}
    spoilt = "window overlaps invalid_times"
    assert reasons(read(tables={"invalid_times": invalid})) == [
        "",
        spoilt,
        spoilt,
        *[""] * 4,
        spoilt,
    ]


def test_the_ends_of_the_recording_are_honoured(read):
    trains = [train[(train > 10.5) & (train < 22.7)] for train in poisson_trains()]
    unseen = "window not observed"
    assert reasons(read(units={"spike_times": trains})) == [unseen, *[""] * 5, unseen, unseen]


def test_a_probe_that_stops_early_is_not_silent(read):
    trains = poisson_trains(10)
    trains[5:] = [train[train < 23] for train in trains[5:]]
    units = {"spike_times": trains, "electrodes": [0] * 5 + [4] * 5}
    found = reasons(read(units=units, electrodes=ELECTRODES))
    assert found == [""] * 7 + ["window not observed for all the units"]


def test_one_absurd_event_time_does_not_blur_the_others(read):
    cue = [2.0**63, 12.5, 14.5, 16.5, 18.5, 20.5, 22.5, 24.5]
    recording = read(units={"obs_intervals": [[[0.0, 22.8]]] * 3}, cue=cue)
    assert [not reason for reason in reasons(recording)] == [False, *[True] * 5, False, False]


def test_spikes_that_count_from_each_trial_are_warned_of(read, caplog):
    trains = [train % 11 for train in poisson_trains()]
    assert reasons(read(units={"spike_times": trains})).count("") == 1
    assert "start again" in caplog.text and "left out 7 of 8 trials" in caplog.text


def test_invalid_times_that_name_a_probe_apply_to_it_alone(read):
    invalid = {"start_time": [10.0, 14.0], "stop_time": [13.0, 15.0]}
    invalid["tags"] = Ragged([["EcephysProbe", "B"], ["stimulus"]])
    units = {"spike_times": poisson_trains(4), "electrodes": [0, 1, 4, 5]}
    recording = read(units=units, electrodes=ELECTRODES, tables={"invalid_times": invalid})
    for probe, first in (("A", [True, True, False, True]), ("B", [False, False, False, True])):
        aligned = align_event(recording, "cue", units={"where": {"probe": probe}})
        assert aligned.trials["included"].tolist()[:4] == first
