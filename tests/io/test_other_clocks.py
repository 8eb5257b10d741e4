"""Columns of trials and epochs that are not seconds on the spikes' clock."""

import numpy as np
import pandas as pd
import pytest
import yaml
from support.nwb_memory import make_recording
from support.sorted_spikes import poisson

from bapla.config.sections import EpochConfig
from bapla.errors import InputError
from bapla.io.epochs import epoch_intervals
from bapla.io.event_clock import session_times
from bapla.pipeline.inspection.starter_config import starter_config
from bapla.spikes.table import Table

TRAINS = poisson(np.random.default_rng(0), 3, rate=5, seconds=120)
ONSETS = 2 + 2.3 * np.arange(50) + np.random.default_rng(0).uniform(0, 0.5, 50).round(3)
LIMITS = {"start_time": ONSETS - 0.5, "stop_time": ONSETS + 1}


@pytest.fixture
def epoch(tmp_path):
    def intervals(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "blocks.csv", index=False)
        config = EpochConfig(file=str(tmp_path / "blocks.csv"))
        return epoch_intervals(make_recording(TRAINS, [1, 2]), "light", config).tolist()

    return intervals


@pytest.fixture
def init(tmp_path):
    """The event that `bapla init` chooses, and its notes."""
    spikes = {"unit": np.repeat([0, 1, 2], [*map(len, TRAINS)]), "time": np.concatenate(TRAINS)}
    pd.DataFrame(spikes).to_csv(tmp_path / "spikes.csv", index=False)

    def choose(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "trials.csv", index=False)
        config = starter_config(tmp_path / "spikes.csv")
        notes = config.partition("sessions:")[0].partition("NOTE: ")[2].replace("\n# ", " ")
        return next(iter(yaml.safe_load(config).get("events", [None]))), notes

    return choose


@pytest.mark.parametrize(
    ("columns", "expected", "cause"),
    [
        ({"onset": [0, 50], "duration": [5000] * 2}, [[0, 5], [50, 55]], "beyond the recording"),
        ({"onset": [10], "duration": [5000]}, [[10, 15]], "beyond the recording"),
        ({"onset": [1, 3], "duration": [125] * 2}, [[1, 1.125], [3, 3.125]], "following rows"),
        ({"start": [10, 50], "end": [15_000, 55_000]}, [[10, 15], [50, 55]], "following rows"),
    ],
)
def test_ends_in_milliseconds_are_converted_with_a_warning(epoch, caplog, columns, expected, cause):
    assert epoch(**columns) == expected
    assert f"{cause}, so it is read as milliseconds" in caplog.text


def test_durations_in_seconds_are_kept_and_in_samples_refused(epoch, caplog):
    assert epoch(onset=[0, 50], duration=[50, 70]) == [[0, 120]]
    assert epoch(onset=[0, 1, 2], duration_s=[30] * 3) == [[0, 32]]
    assert not caplog.text
    with pytest.raises(InputError, match="may count samples"):
        epoch(onset=[0, 10], duration=[150_000] * 2)


@pytest.mark.parametrize(("restart", "has_stops"), [(60, True), (95, True), (60, False)])
def test_trial_times_that_start_again_are_warned_of(init, restart, has_stops):
    starts = (ONSETS - 0.5) % restart
    stops = {"stop_time": starts + 1.5} if has_stops else {}
    assert "trial times start again" in init(start_time=starts, **stops)[1]


def test_trials_listed_by_condition_are_not(init):
    order = np.argsort(np.arange(50) % 2, kind="stable")
    assert init(**{name: times[order] for name, times in LIMITS.items()}) == ("start_time", "")


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ((1000 * ONSETS).round(), "looks like milliseconds."),
        (np.full(50, 500), "looks like milliseconds from each trial's start"),
        ((30_000 * ONSETS).round(), "looks like samples"),
        ([f"14:{int(t // 60):02}:{t % 60:06.3f}" for t in ONSETS], "holds clock times"),
    ],
)
def test_init_says_why_it_passes_over_an_event(init, values, note):
    event, notes = init(**LIMITS, stim_on=values)
    assert event == "start_time" and f"'stim_on' {note}" in notes


@pytest.mark.parametrize("name", ["stim_on_ms", "tone (ms)", "goCueMs"])
def test_init_chooses_an_event_in_milliseconds_as_one_in_seconds(init, name):
    columns = {f"{key}_ms": times for key, times in LIMITS.items()} | {name: ONSETS}
    assert init(**{key: (1000 * t).round().astype(int) for key, t in columns.items()})[0] == name


def test_seconds_since_midnight_are_named(init):
    event, notes = init(start_time=50_400 + ONSETS)
    assert event is None and "counts from midnight" in notes


def event_times(values, relative_to=None, **limits):
    trials = Table("trials", {"id": np.arange(50), "cue": values} | LIMITS | limits)
    return session_times(trials, "cue", relative_to, "events.cue")


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (1000 * ONSETS, {}, "looks like milliseconds"),
        (np.full(50, 500.0), {"relative_to": "start_time"}, "milliseconds from each trial's"),
        (30_000 * ONSETS, {}, "looks like samples"),
        (ONSETS, {name: 1000 * own for name, own in LIMITS.items()}, "starts are milliseconds"),
    ],
)
def test_a_configs_event_in_another_unit_is_refused_for_that(values, options, cause):
    with pytest.raises(InputError, match=cause):
        event_times(values, **options)


def test_a_delay_in_seconds_may_outlast_a_brief_trial():
    times = event_times(np.full(50, 0.5), "start_time", stop_time=ONSETS - 0.49)
    np.testing.assert_allclose(times, ONSETS)


def test_an_event_whose_clock_alone_starts_again_is_warned_of(caplog):
    event_times(ONSETS % 90)
    assert f"{(ONSETS > 90).sum()} times in 'cue' lie far from their own trial" in caplog.text


def test_ends_in_samples_are_refused(epoch):
    with pytest.raises(InputError, match="may count samples"):
        epoch(start=ONSETS, stop=30_000 * (ONSETS + 1))


@pytest.mark.parametrize(
    ("values", "event"), [(ONSETS, "click"), (0.5, "click"), (np.arange(50) % 2, "start_time")]
)
def test_init_finds_an_event_with_a_plain_name(init, values, event):
    assert init(**LIMITS, contrast=0.25, click=values) == (event, "")
