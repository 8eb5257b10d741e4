"""Runs without events, and runs whose recording cannot be fitted whole."""

import shutil

import numpy as np
import pandas as pd
import pynwb
import pytest
from support.nwb_files import ELECTRODES, write_nwb
from support.sorted_spikes import excite, poisson
from support.workflow import run_in_this_process

import bapla
from bapla.config.loading import load_config
from bapla.report.table_formats import read_csv, write_csv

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


@pytest.fixture
def coupled(tmp_path):
    """Unit 0 drives unit 1, which lies 40 micrometres deeper. Of these two, only that is known."""
    rng = np.random.default_rng(0)
    trains = poisson(rng, 3, rate=25, seconds=200)
    trains[1] = excite(rng, trains[0], trains[1], 0.2)
    places = {"rel_x": [np.nan, np.nan, *[0.0] * 6], "rel_y": 40.0 * np.arange(8)}
    units = {"spike_times": trains, "electrodes": [0, 1, 2]}
    write_nwb(tmp_path / "a.nwb", units=units, electrodes=ELECTRODES | places)
    return "sessions: {a: a.nwb}\ncontrols: {repeats: 1}\n"


@pytest.mark.parametrize(
    ("fit", "step", "output"),
    [
        ("whole_fit.fit_screened", "fit_connections", "connections.npz"),
        ("checks.fit_screened", "check_connections", "connection-checks.npz"),
    ],
)
def test_a_job_that_runs_out_of_memory_fails_and_is_done_by_the_same_command(
    tmp_path, run_config, coupled, monkeypatch, fit, step, output
):
    def too_large(*_, **__):
        raise MemoryError

    with monkeypatch.context() as small_machine, pytest.raises(MemoryError):
        small_machine.setattr(f"bapla.analysis.connections.{fit}", too_large)
        run_config(coupled)
    assert not (tmp_path / "results/a/work" / output).exists()
    assert step in run_config(coupled)
    summary = read_csv(tmp_path / "results/a/tables/connection_summary.csv").squeeze()
    assert (summary["connections"], summary["confirmed_pct"]) == (1, 100)


def test_with_only_a_depth_edges_and_connections_have_the_same_distance(
    tmp_path, run_config, coupled
):
    run_config(coupled + "events: {e: cue}\nmodels: {bapla: {penalty: 0}}\n")
    for name in ("edges", "connections"):
        table = read_csv(tmp_path / f"results/a/tables/{name}.csv")
        assert table.query("source == 0 and target == 1")["distance_um"].tolist() == [40]


def test_a_notebook_gets_the_runs_tables(tmp_path, run_config, coupled):
    run_config(coupled + "epochs: {early: {stop: 100}, late: {start: 100}}\n")
    found = bapla.find_connections(bapla.read_units("a.nwb"))
    tables = found.tables({"early": [[0, 100]], "late": [[100, 300]]}, checks=True)
    files = list(tmp_path.glob("results/a/tables/*.csv"))
    assert sorted(tables) == sorted(path.stem for path in files)
    for path in files:
        write_csv(tmp_path / "notebook.csv", tables[path.stem])
        in_run = read_csv(path).drop(columns=["review", "simulated"], errors="ignore")
        pd.testing.assert_frame_equal(read_csv(tmp_path / "notebook.csv"), in_run)


def test_a_run_allows_for_its_events_and_leaves_out_excluded_epochs(tmp_path, run_config):
    """Units 0 and 1 answer every cue, most of which no group keeps. Unit 2 drives 3 until 60 s."""
    rng = np.random.default_rng(0)
    starts = 1 + 0.7 * np.arange(400)
    cues = starts + rng.uniform(0.25, 0.3, 400)
    trains = poisson(rng, 4, seconds=285)
    trains[0] = excite(rng, cues, trains[0], 0.8, delay=0.010)
    trains[1] = excite(rng, cues, trains[1], 0.8, delay=0.013)
    trains[3] = excite(rng, trains[2][trains[2] < 60], trains[3], 0.6)
    trials = {"start_time": starts, "stop_time": starts + 0.7, "cue": cues}
    write_nwb(tmp_path / "a.nwb", units={"spike_times": trains}, **trials)
    config = (
        "sessions: {a: a.nwb}\nevents: {e: cue}\ntrials: {most_active: 20}\n"
        "units: {min_spikes_per_trial: 1}\n"
        "models: {timing: }\ncontrols: {repeats: 0}\nalpha: 0.01\nepochs: {tagging: {stop: 61}}\n"
    )
    run_config(config + "connections: {exclude: [tagging]}\n")
    results = tmp_path / "results/a"
    assert read_csv(results / "tables/connections.csv").empty
    suspects = read_csv(results / "tables/suspect_connections.csv")
    assert suspects[["source", "target", "artefact"]].to_numpy().tolist() == [[0, 1, "stimulus"]]
    seconds = read_csv(results / "tables/connection_summary.csv")["seconds"]
    assert seconds.tolist() == pytest.approx([285 - 61], abs=0.5)
    assert '"suspect":true' in (results / "explorer.html").read_text("utf-8").replace(" ", "")
    (tmp_path / "c.yaml").write_text(config + "connections: {exclude: [taging]}\n")
    with pytest.raises(bapla.InputError, match="there is no epoch 'taging'"):
        load_config("c.yaml")
