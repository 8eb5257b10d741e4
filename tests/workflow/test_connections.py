"""Runs without events, and runs whose recording cannot be fitted whole."""

import shutil

import numpy as np
import pynwb
import pytest
from support.nwb_files import write_nwb
from support.sorted_spikes import excite, poisson
from support.workflow import run_in_this_process

import bapla
from bapla.report.table_formats import read_csv

QUICK = ["--config", "figures={formats: [svg]}"]


@pytest.fixture
def run_config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_config(text):
        (tmp_path / "c.yaml").write_text(text)
        return run_in_this_process(tmp_path, "c.yaml", *QUICK)

    return run_config


def test_sessions_without_trials_run_to_pooled_connections(tmp_path, run_config, caplog):
    rng = np.random.default_rng(0)
    trains = poisson(rng, 3)
    trains[1] = excite(rng, trains[0], trains[1], np.where(trains[0] < 300, 0.03, 0.15))
    states = {"start_time": [0.0, 300], "stop_time": [300.0, 600], "state": ["wake", "nrem"]}
    write_nwb("a.nwb", units={"spike_times": trains}, tables={"states": states})
    write_nwb("b.nwb", units={"spike_times": trains})
    steps = run_config(
        "sessions: {a: a.nwb, b: b.nwb}\n"
        "epochs: {sleep: {table: states, where: {state: nrem}}, '1': {stop: 300}}\n"
    )
    assert not {"align", "fit", "tabulate"} & set(steps)
    assert "the source has no table 'states'" in caplog.text
    session, across = tmp_path / "results/a", tmp_path / "results/across-sessions"
    test = read_csv(session / "tables/transmission_differences.csv").squeeze()
    assert test[["source", "first", "second", "significant"]].tolist() == [0, "sleep", "1", True]
    assert test["difference"] == pytest.approx(0.12, abs=0.03)
    assert "whole recording: 1 (1 excitatory" in (tmp_path / "results/summary.txt").read_text()
    assert "this gave 1 connection" in (session / "methods.md").read_text(encoding="utf-8")
    with pynwb.NWBHDF5IO(session / "exports/results.nwb") as io:
        assert io.read().processing["ecephys"]["connection_summary"]["jittered"][0] == 0
    assert read_csv(across / "connections.csv")["session"].tolist() == ["a", "b"]
    pooled = read_csv(across / "connection_regions.csv").query("sign == 'excitatory'")
    assert pooled[["pairs", "connections"]].sum().tolist() == [12, 2]


def test_a_recording_that_cannot_be_fitted_whole_says_why_and_the_run_goes_on(tmp_path, run_config):
    write_nwb("a.nwb")
    config = "sessions: {a: a.nwb}\nconnections: {min_spikes: 99999}\n"
    run_config(config + "events: {e: cue}\nmodels: {bapla: {}}\ncontrols: {repeats: 0}\n")
    summary = (tmp_path / "results/summary.txt").read_text()
    assert "not fitted whole: 0 of 3 units are left" in summary
    assert read_csv(tmp_path / "results/a/tables/connections.csv").empty
    assert len(read_csv(tmp_path / "results/a/tables/summary.csv")) == 1

    # With no events either, the run has nothing to show.
    shutil.rmtree(tmp_path / "results")
    with pytest.raises(bapla.InputError, match="Lower min_spikes"):
        run_config(config)


def test_a_lone_sessions_misspelt_epoch_stops_the_run_before_the_fit(tmp_path, run_config):
    write_nwb("a.nwb")
    with pytest.raises(bapla.InputError, match="Did you mean 'trials'"):
        run_config("sessions: {a: a.nwb}\nepochs: {task: trails}\n")
    assert not list(tmp_path.rglob("*.npz"))
