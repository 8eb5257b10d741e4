"""Configs from `bapla init` and the shipped examples, taken as far as the binned spikes."""

import re
from pathlib import Path

import numpy as np
import pytest
from support.nwb_files import STARTS, poisson_trains, write_allen, write_ibl, write_nwb

from bapla.analysis.trials.select import align_event
from bapla.config.loading import load_config
from bapla.errors import InputError
from bapla.io.nwb.reader import read_recording
from bapla.pipeline.inspection.describe import describe_file
from bapla.pipeline.inspection.starter_config import starter_config

EXAMPLES = Path(__file__).parents[3] / "config" / "examples"
STATES = {"start_time": [0.0, 12.0], "stop_time": [12.0, 30.0], "state": ["wake", "nrem"]}


def align_all(config, file):
    recording = read_recording(file, config.events, config.units.region, config.trials.table)
    names = ("units", "trials", "groups", "window", "bin_size")
    settings = {name: getattr(config, name) for name in names}
    return [align_event(recording, event, **settings) for event in config.events]


def regions(aligned):
    return aligned.units["region"].value_counts().to_dict()


def sizes(aligned):
    return [(spikes.n_trials, spikes.n_units) for spikes in aligned.spikes.values()]


@pytest.fixture
def init(tmp_path):
    def write_and_follow(file):
        (tmp_path / "init.yaml").write_text(starter_config(file), encoding="utf-8")
        config = load_config(tmp_path / "init.yaml")
        (session,) = config.sessions.values()
        return config, align_all(config, session.file)[0]

    return write_and_follow


def test_ibl_layout(tmp_path, init):
    file = write_ibl(tmp_path / "ibl.nwb")
    config, aligned = init(file)
    assert list(config.events) == ["gabor_stimulus_onset_time"]
    assert {name: model.n_basis for name, model in config.models.items()} == {"bapla": "auto"}
    assert regions(aligned) == {"Primary visual area": 4, "Field CA1": 4}
    stimulus, wheel = align_all(load_config(EXAMPLES / "ibl.yaml"), file)
    assert (sizes(stimulus), sizes(wheel)) == ([(32, 6)], [(28, 6)])
    assert regions(stimulus) == regions(aligned)


def test_allen_layout(tmp_path, init):
    file = write_allen(tmp_path / "allen.nwb")
    config, aligned = init(file)
    assert (config.trials.table, config.window) == ("static_gratings_presentations", (0, 0.25))
    assert regions(aligned) == {"VISp": 3, "CA1": 2, "unknown": 1}
    (gratings,) = align_all(load_config(EXAMPLES / "allen.yaml"), file)
    assert sizes(gratings) == [(6, 4), (3, 4)]
    assert gratings.units["y_um"].tolist() == [40, 40, 20, 20, 20, 40]


def test_steinmetz_file(recorded, init):
    config, aligned = init(recorded("steinmetz-cori.nwb"))
    paper = load_config(EXAMPLES.parent / "config.yaml")
    # This file's labels are filled in, so they choose no units.
    assert config.connections == paper.connections.model_copy(update={"where": {}})
    own = {"sessions": paper.sessions, "connections": paper.connections}
    assert config.model_copy(update=own) == paper
    assert regions(aligned) == {"VISp": 178, "SUB": 75, "CA3": 68, "DG": 34, "root": 16}


def test_svoboda_file(recorded, init):
    file = recorded("svoboda-alm.nwb")
    config, aligned = init(file)
    assert config.events["pole_in_time"].relative_to == "start_time"
    assert regions(aligned) == {"ALM": 66} and aligned.units["included"].sum() >= 20
    for aligned in align_all(load_config(EXAMPLES / "svoboda.yaml"), file):
        assert all(trials > 80 and units >= 10 for trials, units in sizes(aligned))


def test_shenoy_file(recorded, init):
    file = recorded("shenoy-maze-small.nwb")
    assert init(file)[1].trials["included"].sum() == 100
    assert "start again at unit 2021" in describe_file(file)
    (aligned,) = align_all(load_config(EXAMPLES / "shenoy.yaml"), file)
    assert regions(aligned) == {"PMd": 52, "M1": 55} and aligned.trials["included"].sum() == 100


def test_window_and_threshold_follow_the_file(tmp_path, init):
    observed = np.column_stack([STARTS + 0.4, STARTS + 0.8])
    units = {"spike_times": poisson_trains(6, rate=10), "obs_intervals": [observed] * 6}
    config, aligned = init(write_nwb(tmp_path / "a.nwb", units=units))
    assert config.window == (-0.1, 0.3) and config.units.min_spikes_per_trial == 3
    assert sizes(aligned)[0][0] == 8


def test_awkward_names_stay_names(tmp_path, init):
    column = 'cue "time" #1, {é}'
    contents = {column: STARTS + 0.5, "cue": None, "side": ["a\nalpha: 1", "\x1b[31m"] * 4}
    file = write_nwb(
        tmp_path / "día {1}: #2.nwb", units={"area": ["a\nb: c", "no", "1"]}, **contents
    )
    config, aligned = init(file)
    assert list(config.sessions) == ["día-1-2"] and config.events[column].column == column
    assert aligned.units["region"].tolist() == ["a\nb: c", "no", "1"]
    assert "\x1b" not in describe_file(file)


def test_no_config_is_written_that_cannot_run(tmp_path):
    with pytest.raises(InputError, match=r"(?s)none that was tried would run.*Too few units"):
        starter_config(write_nwb(tmp_path / "a.nwb", units={"spike_times": poisson_trains(1)}))


def test_inspect_shows_what_a_config_needs(tmp_path):
    report = describe_file(write_allen(tmp_path / "allen.nwb"))
    for line in (
        "Table drifting_gratings_presentations (trials.table): 12 rows",
        "{column: start_time}: 0.000 s, in 12 rows",
        "orientation: 0 (3), 90 (3), 180 (3), missing (3)",
        "{electrode_id: peak_channel_id}: CA1 (2), VISp (3), unknown (1)",
        "quality: good (5), noise (1)",
        "10 spikes a trial, or 16.7 Hz: 6 units",
    ):
        assert line in report


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"trials": None}, "early: {stop: 15}"),
        (
            {"trials": None, "states": STATES},
            "states-nrem: {table: states, where: {state: nrem}}",
        ),
        ({"trials": {"start_time": STARTS + 90, "stop_time": STARTS + 91}}, "none would run"),
    ],
)
def test_a_recording_without_usable_trials_gets_a_config_without_events(tmp_path, tables, note):
    text = starter_config(write_nwb(tmp_path / "a.nwb", tables=tables))
    assert note in text
    (tmp_path / "c.yaml").write_text(
        re.sub(r"(?m)^# (epochs:|  [\w-]+: {(table|st).*)", r"\1", text)
    )
    config = load_config(tmp_path / "c.yaml")
    assert not config.events and config.connections and "late" in config.epochs
