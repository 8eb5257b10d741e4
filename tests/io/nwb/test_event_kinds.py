"""Series that hold several kinds of event, in the layouts of NWB and of ndx-events."""

import shutil

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.nwb_files import STARTS, Ragged, add_group, write_nwb

from bapla.analysis.trials.select import align_event
from bapla.errors import InputError
from bapla.io.nwb.reader import read_recording
from bapla.pipeline.inspection.describe import describe_file

TONES = STARTS + 0.5
TIMES, CODES = np.column_stack([STARTS + 0.1, TONES]).ravel(), np.tile([0, 1], 8)
WORDS = ["lick", "tone"]
SAMPLES = np.arange(3000) / 100


def test_every_onset_of_a_series_is_kept_and_not_only_each_trials_first(file):
    recording = read_recording(file, {"edge": {"series": "edges"}})
    assert len(recording.events["edge"]) == len(STARTS)
    assert_allclose(recording.every_onset()["events.edge"], TIMES)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    pulses = Ragged([[tone + 0.1, tone][row % 2 :] for row, tone in enumerate(TONES[:-1])] + [[]])
    path = write_nwb(tmp_path_factory.mktemp("kinds") / "a.nwb", pulse_times=pulses)
    with h5py.File(path, "r+") as nwb:
        add_group(nwb, "edges", timestamps=TIMES, data=CODES)
        add_group(nwb, "notes", timestamps=TIMES, data=WORDS * 8)
        add_group(nwb, "lines", timestamps=TIMES, data=np.column_stack([1 - CODES, CODES]))
        add_group(nwb, "labelled", timestamps=TIMES, data=CODES)["data"].attrs["labels"] = WORDS
        add_group(nwb, "typed", 16, timestamp=TIMES, event_type=WORDS * 8)
        kinds = add_group(nwb, "kinds", 2, event_name=WORDS)
        add_group(nwb, "linked", 16, timestamp=TIMES, ttl=CODES)["ttl"].attrs["table"] = kinds.ref
        times = TIMES.reshape(8, 2).T.ravel()
        add_group(nwb, "annotated", 2, event_times=times, label=WORDS)["event_times_index"] = [
            8,
            16,
        ]
        # High from each tone until after the next trial has started.
        add_group(nwb, "sampled", timestamps=SAMPLES, data=(np.arange(3000) - 50) % 200 < 170)
        add_group(nwb, "bare", timestamps=TONES)
        add_group(nwb, "late", timestamps=1000 * TONES)
        add_group(nwb, "twice", 16, timestamp=TIMES, now=WORDS * 8, next=WORDS[::-1] * 8)
    return path


@pytest.mark.parametrize(
    ("series", "choice"),
    [
        ("edges", {"labels": 1}),
        ("sampled", {"labels": 1}),
        ("lines", {"where": {"data_1": 1}}),
        ("labelled", {"labels": 1}),
        ("typed", {"where": {"event_type": "tone"}}),
        ("twice", {"where": {"now": "tone"}}),
        *(
            (name, {"labels": "tone"})
            for name in ("notes", "labelled", "typed", "linked", "annotated")
        ),
    ],
)
def test_one_kind_can_be_chosen_and_a_mixture_is_warned_of(file, caplog, series, choice):
    assert_allclose(read_recording(file, {"e": {"series": series} | choice}).events["e"], TONES)
    assert not caplog.text
    read_recording(file, {"e": {"series": series}})
    assert f"'{series}' mixes several kinds" in caplog.text


def test_labels_that_cannot_choose_are_refused_without_advice_to_drop_them(file):
    for series, message in (("bare", "cannot be told apart"), ("twice", r"where: \{now: tone")):
        with pytest.raises(InputError, match=message):
            read_recording(file, {"e": {"series": series, "labels": "tone"}})


def test_a_series_in_milliseconds_is_warned_of(file, caplog):
    read_recording(file, {"e": {"series": "late"}})
    assert "If it counts milliseconds" in caplog.text


def test_a_ragged_column_gives_each_trials_earliest_time(file):
    assert_allclose(read_recording(file, {"e": "pulse_times"}).events["e"], [*TONES[:-1], np.nan])


def test_inspect_shows_the_kinds(file):
    report = describe_file(file)
    for name in ("labelled", "annotated"):
        assert f"{name}: 16 times; label: lick (8), tone (8)" in report
    assert "{column: pulse_times}: 0.500 s, in 7 rows" in report


def test_without_an_intervals_table_each_onset_is_a_trial(file, tmp_path):
    with h5py.File(copy := shutil.copy(file, tmp_path), "r+") as nwb:
        del nwb["intervals"]
    events = {"tone": {"series": "bare"}, "any": {"series": "typed", "labels": WORDS}}
    recording = read_recording(copy, events)
    for event, where, times in (("tone", {}, TONES), ("any", {"event_type": "lick"}, TIMES[::2])):
        trials = align_event(recording, event, groups={"g": where}).trials
        assert trials.query("included")["event_time"].tolist() == times.tolist()
