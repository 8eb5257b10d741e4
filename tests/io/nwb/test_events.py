import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pynwb import TimeSeries
from pynwb.event import EventsTable
from pynwb.misc import IntervalSeries
from support.nwb_files import STARTS, replace_dataset, write_nwb

from bapla.errors import InputError
from bapla.io.nwb.reader import read_recording

NAN = np.nan
DELAYS = np.linspace(0.3, 1.0, 8)


def licks(times, labels=None, module="behavior"):
    data = np.ones(len(times)) if labels is None else labels
    return module, TimeSeries(
        name="licks", data=data, unit="n/a", timestamps=np.array(times, float)
    )


def test_a_column_of_any_intervals_table(read):
    flashes = {"start_time": [3.0, 1.0, 2.0], "stop_time": [3.5, 1.5, NAN], "on": [3.1, NAN, 2.2]}
    recording = read("on", table="flashes", tables={"flashes": flashes, "trials": None})
    assert_array_equal(recording.events["cue"], [3.1, NAN, 2.2])


def test_a_relative_column_needs_saying_so(read):
    relative = {"column": "cue", "relative_to": "start_time"}
    assert_allclose(read(relative, cue=DELAYS).events["cue"], STARTS + DELAYS)
    with pytest.raises(InputError, match="set relative_to: start_time"):
        read(cue=DELAYS)
    with pytest.raises(InputError, match="Remove relative_to"):
        read(relative)


def test_events_before_their_trial_are_kept_and_milliseconds_are_refused(read):
    assert_allclose(read(cue=STARTS - 0.1).events["cue"], STARTS - 0.1)
    with pytest.raises(InputError, match="looks like milliseconds"):
        read(cue=1000 * (STARTS + 0.1))


def test_placeholders_for_no_event_are_missing(read, caplog):
    cue = np.where(np.arange(8) < 3, STARTS + 0.5, [0, -1] * 4)
    assert_array_equal(read(cue=cue).events["cue"], [*cue[:3], *[NAN] * 5])
    assert "5 events at or before time 0" in caplog.text


def test_a_series_gives_each_trial_its_first_time(read):
    times = [14.9, 9.0, 10.7, 10.2, 11.7, 14.0, 25.0, NAN]
    found = read({"series": "licks"}, series=[licks(times)]).events["cue"]
    assert_array_equal(found, [10.2, NAN, 14.0, NAN, NAN, NAN, NAN, 25.0])


def test_without_a_stop_time_a_trial_runs_to_the_next(read):
    trials = {"start_time": STARTS[::-1], "stop_time": np.full(8, NAN)}
    found = read({"series": "licks"}, series=[licks([11.7, 14.1, 25.9])], **trials).events["cue"]
    assert_array_equal(found[::-1], [11.7, NAN, 14.1, NAN, NAN, NAN, NAN, 25.9])


def test_overlapping_unsorted_trials_each_get_their_own_event(read):
    starts = STARTS[[3, 0, 7, 1, 2, 6, 5, 4]]
    trials = {"start_time": starts, "stop_time": starts + 5}
    found = read({"series": "licks"}, series=[licks(STARTS + 2.5)], **trials).events["cue"]
    assert_array_equal(found, starts + 2.5)


def test_labels_and_limits_choose_the_onset(read):
    series = licks(
        [10.1, 10.6, 10.7, 12.6, 13.2], ["left", "none of them", "right", "flinch", "left"]
    )
    event = {"series": "licks", "labels": ["left", "right"], "after": "cue", "before": "reward"}
    found = read(event, series=[series], reward=STARTS + 1).events["cue"]
    assert_array_equal(found[:2], [10.7, NAN])


def test_offsets_of_an_interval_series_are_not_onsets(read):
    moves = IntervalSeries(name="moves", data=[1, -1, 2, -2], timestamps=[9.9, 10.1, 10.4, 12.2])
    found = read({"series": "moves"}, series=[("behavior", moves)]).events["cue"]
    assert_array_equal(found[:2], [10.4, NAN])


def test_another_intervals_table_serves_as_a_series(read):
    runs = {"start_time": [10.3, 12.4], "stop_time": [10.9, 12.5]}
    found = read({"series": "runs"}, tables={"runs": runs}).events["cue"]
    assert_array_equal(found[:3], [10.3, 12.4, NAN])


def test_the_annotations_of_an_events_table_are_its_labels(read):
    touches = EventsTable(name="touches", description="touches")
    for time, side in ((10.2, "left"), (10.4, "right"), (12.6, "right"), (14.1, "left")):
        touches.add_row(timestamp=time, annotation=side)
    event = {"series": "touches", "labels": ["right"]}
    found = read(event, series=[("behavior", touches)]).events["cue"]
    assert_array_equal(found[:3], [10.4, 12.6, NAN])


def test_series_go_by_name_or_by_path(tmp_path):
    path = write_nwb(
        tmp_path / "a.nwb", series=[licks([10.1], None, "a"), licks([10.2], None, "b")]
    )
    for name in ("b/licks", "/processing/b/licks"):
        assert read_recording(path, {"lick": {"series": name}}).events["lick"][0] == 10.2
    for event, message in [
        ({"series": "licks"}, "ambiguous. Give one of: ./licks, ./licks"),
        ({"series": "a/lick"}, "Did you mean 'a/licks'"),
        ({"series": "a/licks", "after": "stop_time", "before": "cue"}, "never earlier"),
        ({"series": "a/licks", "labels": ["left"]}, "holds no text"),
    ]:
        with pytest.raises(InputError, match=message):
            read_recording(path, {"lick": event})


def test_recorded_wheel_moves_in_the_archives_layout(tmp_path, recorded):
    moves, trials = (pd.read_csv(recorded(f"wheel-{name}.csv")) for name in ("moves", "trials"))
    onsets, offsets, labels = moves.iloc[:, -3:].to_numpy().T
    shown, judged = trials["visual_stimulus_time"].to_numpy(), trials["feedback_time"].to_numpy()
    edges = np.column_stack([onsets, offsets]).ravel()
    series = IntervalSeries(name="wheel_moves", data=np.ones(len(edges), "i1"), timestamps=edges)
    columns = {"start_time": shown - 1, "stop_time": judged + 1, "cue": shown, "end": judged}
    path = write_nwb(tmp_path / "a.nwb", series=[("behavior", series)], **columns)
    replace_dataset(path, "processing/behavior/wheel_moves/data", labels.astype(int))
    event = {"series": "wheel_moves", "labels": [1, 2], "after": "cue", "before": "end"}
    found = read_recording(path, {"wheel": event}).events["wheel"]
    turns = onsets[np.isin(labels, [1, 2])]
    expected = [
        next((t for t in turns if a <= t < b), NAN) for a, b in zip(shown, judged, strict=True)
    ]
    assert_array_equal(found, expected)
    assert np.isfinite(found).sum() == 143


def test_a_label_on_both_ends_of_an_interval_marks_only_its_onset(read):
    moves = IntervalSeries(name="moves", data=[1, 1, 2, 2], timestamps=[9.9, 10.1, 10.4, 12.2])
    found = read({"series": "moves", "labels": [1, 2]}, series=[("a", moves)]).events["cue"]
    assert_array_equal(found[:2], [10.4, NAN])


def test_a_sampled_signal_does_not_pass_for_events(read, caplog):
    speed = TimeSeries(name="speed", data=np.ones(9), unit="m/s", rate=30.0)
    with pytest.raises(InputError, match="sampled at a fixed rate"):
        read({"series": "speed"}, series=[("behavior", speed)])
    read({"series": "licks"}, series=[licks(np.arange(900) / 30)])
    assert "900 times for 8 trials" in caplog.text
