import json
import os
from pathlib import Path

import pytest
import yaml
from support.workflow import CHECKOUT

from bapla.errors import InputError
from bapla.pipeline.alignment import event_file
from bapla.pipeline.paths import slug
from bapla.pipeline.plan import Plan
from bapla.pipeline.resources import BASE_MB, TrialWorkload
from bapla.pipeline.snakemake_config import main_config, module_config


@pytest.fixture
def plan_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.nwb").write_text("first")

    def plan(**config):
        config = {"sessions": {"s": "a.nwb"}, "events": {"e": "go_cue"}} | config
        (tmp_path / "c.yaml").write_text(json.dumps(config))
        return Plan(main_config([tmp_path / "c.yaml"], {}))

    return plan


def test_nothing_of_the_default_config_leaks_into_a_users(plan_of):
    plan = plan_of()
    assert plan.fits == [("bapla", "e", "all"), ("timing", "e", "all")]
    assert list(plan.sessions) == ["s"]
    assert plan.config["trials"] == {"table": "trials", "where": {}, "most_active": None}


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"sessions": {"s": "b.nwb"}}, "there is no file b.nwb"),
        ({"sessions": {"Logs": "a.nwb"}}, "Rename the session"),
        ({"sessions": {"a <results>": "a.nwb"}}, "without < and >"),
        ({"bin_size": 0.01, "models": {"timing": {}}}, "timing model needs at most"),
    ],
)
def test_faults_are_found_before_any_job(plan_of, config, words):
    with pytest.raises(InputError, match=words):
        plan_of(**config)


def test_wide_bins_leave_out_a_timing_model_that_was_not_asked_for(plan_of, caplog):
    assert list(plan_of(bin_size=0.01).models) == ["bapla"]
    assert "The timing model is left out" in caplog.text


def test_a_file_is_read_again_only_if_it_or_what_is_read_from_it_changes(plan_of, tmp_path):
    before = plan_of().read_settings("s")
    others = {"alpha": 0.01, "window": [0, 1], "units": {"min_spikes_per_trial": 1}, "seed": 4}
    assert plan_of(**others).read_settings("s") == before
    assert plan_of(events={"e": "start_time"}).read_settings("s") != before
    (tmp_path / "a.nwb").write_text("older")
    os.utime(tmp_path / "a.nwb", (1e9, 1e9))
    assert plan_of().read_settings("s") != before


def test_only_a_download_that_no_other_session_reads_is_deleted_early(plan_of):
    def asset(path):
        return {"dandiset": "000001", "version": "draft", "path": path}

    sessions = {"own": "a.nwb", "a": asset("a.nwb"), "b": asset("b.nwb"), "b2": asset("b.nwb")}
    assert not any(map(plan_of(sessions=sessions).spends_download, sessions))
    plan = plan_of(sessions=sessions, delete_downloads=True)
    assert list(filter(plan.spends_download, sessions)) == ["a"]


def test_a_module_gets_the_config_as_it_was_typed_or_else_refuses_a_doubtful_id(tmp_path):
    file = tmp_path / "c.yaml"
    file.write_text("sessions: {s: {dandiset: 000017, version: draft, path: a}}\nevents: {on: cue}")
    misread = yaml.safe_load(file.read_text())
    assert misread["sessions"]["s"]["dandiset"] == 15
    config = module_config(misread | {"alpha": 0.01}, [file], {"alpha": 0.01})
    assert (config.sessions["s"].dandiset, list(config.events)) == ("000017", ["on"])
    assert config.alpha == 0.01
    with pytest.raises(InputError, match=r"the number 15.*Quote it"):
        module_config(misread | {"events": {"e": "cue"}}, [file], {})


def test_the_config_for_all_sessions_is_the_papers_protocol_on_39_files(recorded):
    plan = Plan(main_config([CHECKOUT / "config/all-sessions.yaml"], {}))
    listed = recorded("dandiset-000017-assets.csv").read_text()
    assert len(plan.assets) == 39
    assert all(source["path"] in listed for source in plan.assets.values())
    paper = Plan(main_config([], {})).config
    assert {key for key in paper if plan.config[key] != paper[key]} == {
        *("sessions", "delete_downloads")
    }


def test_any_name_gives_one_file_of_its_own_inside_its_folder():
    names = ["a b", "a_b", "a/b", "../a", "..", "-a", "a+b", "{a}", "<a>", "é" * 300, "é" * 301]
    paths = [event_file(Path("aligned"), name) for name in names]
    assert len(set(paths)) == len(names)
    assert {path.parent for path in paths} == {Path("aligned")}
    assert max(len(path.name.encode()) for path in paths) < 100
    assert slug("gauche_é-1.5") == "gauche_é-1.5"


def test_resources_grow_with_the_session():
    small, probe = TrialWorkload(24, 30_000, 36_000), TrialWorkload(1000, 3_000_000, 240_000)
    assert (small.threads, probe.threads) == (1, 8)
    assert BASE_MB <= small.mem_mb(1) < probe.mem_mb(1) < probe.mem_mb(threads=8)
    assert small.minutes(1) < probe.minutes(1) < probe.minutes(fits=10)
