"""One run of three sessions with awkward names, which is killed and runs out of disk on the way.

"calm" is tabulated undisturbed. The second is the same file from an embargoed draft, and the
third has too few trials.
"""

import json
import os
import resource
import signal
import subprocess
import time
from contextlib import suppress
from types import SimpleNamespace

import networkx as nx
import pandas as pd
import pytest
from support.archive import StandInArchive
from support.workflow import BAPLA, change_times, contents, run

from bapla.report.table_formats import read_csv
from bapla.simulation.session import SessionPlan, simulate_session
from bapla.simulation.session_nwb import write_session

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("many-sessions")]

SESSION = "séance 🐭 $(touch ran) `touch ran` 'a\" <B>&"
EVENT = "../up {x} $\\frac$ </script><i>"
GROUP = "=1+1; 5% \\input{x}"
REGION = "@<u>$x^$"
KEY = "a-secret-key"
DRAFT = ("000999", "draft", "sub-a/a b.nwb")


def write_config(folder, api):
    plan = {"probes": (("NA", REGION),), "n_units": 8, "n_wired": 6, "n_edges": 4}
    write_session(simulate_session(SessionPlan(**plan, n_trials=70)), folder / "données {1}/a.nwb")
    poor = SessionPlan(**plan | {"n_wired": 1, "n_edges": 0}, n_trials=6)
    write_session(simulate_session(poor), folder / "poor.nwb")
    config = {
        "sessions": {
            "calm": {"file": "données {1}/a.nwb"},
            SESSION: dict(zip(["dandiset", "version", "path"], DRAFT, strict=True)),
            "poor": {"file": "poor.nwb"},
        },
        "units": {"region": {"electrode_row": "peak_channel", "first_row": 1}},
        "events": {EVENT: {"column": "visual_stimulus_time"}},
        "groups": {GROUP: {"included": True}},
        "models": {"1": {"covariates": ["visual_stimulus_left_contrast"]}},
        "connections": False,
        "controls": {"repeats": 1},
        "figures": {"formats": ["svg"]},
        "delete_downloads": True,
        "dandi_api": api,
    }
    (folder / "my config.yaml").write_text(
        json.dumps(config, ensure_ascii=False), encoding="utf-16"
    )


def kill_once_there_is(path, folder, command):
    process = subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, start_new_session=True)
    try:
        while not path.exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.01)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many") / "mes données"
    file, results = folder / "données {1}/a.nwb", folder / "results"
    command = [*BAPLA, "run", "my config.yaml", "--cores", "2"]
    with StandInArchive({DRAFT: file}, key=KEY) as archive:
        write_config(folder, archive.url)
        original = file.read_bytes(), file.stat().st_mtime_ns
        run(folder, *command, "results/calm/tables/all_pairs.csv", "results/calm/tables/edges.csv")
        key = {f"_127_0_0_1_{archive.server_port}_API_KEY": KEY}
        outputs = [run(folder, *command, "--until", "download", "--notemp", env=key)]

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    recording = f"results/{SESSION}/work/recording.npz"
    full_disk = run(folder, *command, recording, "--notemp", fails=True, preexec_fn=small_disk)
    left_behind = set(contents(results / SESSION / "work"))
    kill_once_there_is(results / SESSION / "logs/tabulate.log", folder, [*command, "--notemp"])
    downloads_when_killed = change_times(folder / "data")
    outputs.append(run(folder, *command))
    return SimpleNamespace(**locals())


def test_a_killed_run_resumes_to_the_same_bytes(many):
    calm, disturbed = (contents(many.results / s / "tables", "*.csv") for s in ("calm", SESSION))
    del calm["all_pairs.csv"]
    assert len(calm) > 10
    assert calm == disturbed
    assert not list(many.results.rglob("*partial*"))


def test_a_full_disk_gets_one_message_and_leaves_nothing_half_written(many):
    assert many.full_disk.count("Free some space") == 1
    assert many.left_behind == set()


def test_a_poor_session_is_reported_and_the_others_are_pooled(many):
    across = many.results / "across-sessions"
    status = read_csv(across / "sessions.csv").set_index("session")
    assert status["analysed"].to_dict() == {"calm": True, SESSION: True, "poor": False}
    assert "min_spikes_per_trial" in status.loc["poor", "reason"]
    assert "poor was skipped" in many.outputs[-1]
    one = read_csv(many.results / "calm/tables/region_pairs.csv")
    pooled = read_csv(across / "region_pairs.csv")
    assert pooled["pairs_tested"].sum() == 2 * 6 * 5
    assert pooled["significant"].sum() == 2 * one["significant"].sum() > 0
    assert "2 of 3 sessions" in (across / "region-pairs.svg").read_text(encoding="utf-8")


def test_all_pairs_lists_those_that_are_not_drawn_too(many):
    pairs, edges = (read_csv(many.results / f"calm/tables/{n}.csv") for n in ("all_pairs", "edges"))
    assert len(pairs) == 6 * 5
    drawn = pairs[pairs["weight"] != 0].reset_index(drop=True)
    pd.testing.assert_frame_equal(drawn, edges[list(pairs)], check_dtype=False)


def test_the_download_is_deleted_and_not_missed_and_inputs_are_untouched(many):
    assert many.downloads_when_killed == {}
    assert "Nothing to be done" in run(many.folder, *many.command)
    assert (many.file.read_bytes(), many.file.stat().st_mtime_ns) == many.original


def test_a_draft_is_warned_of_and_the_key_is_written_nowhere(many):
    assert "is a draft" in many.outputs[0]
    assert KEY not in "".join(many.outputs)
    assert not [path for path in change_times(many.folder) if KEY.encode() in path.read_bytes()]


def test_names_stay_text_in_the_shell_in_paths_and_in_tables(many):
    session = many.results / SESSION
    assert not list(many.folder.rglob("ran"))
    assert {path.name for path in (session / "work").iterdir()} == {
        *("recording.npz", "source.json", "aligned", "fits", "checks")
    }
    summary = pd.read_csv(session / "tables/summary.csv", dtype=str)
    assert summary.loc[0, ["model", "event", "group"]].tolist() == ["1", EVENT, f"'{GROUP}"]
    assert r"5\% \textbackslash{}input\{x\}" in (session / "tables/summary.tex").read_text()
    assert "<i>" not in (session / "methods.md").read_text(encoding="utf-8")
    (graphml,) = (session / "exports/graphml").iterdir()
    graph = nx.read_graphml(graphml)
    assert graph.graph["group"] == GROUP
    assert set(nx.get_node_attributes(graph, "region").values()) == {"NA", REGION}


def test_names_stay_text_in_the_report(many):
    run(many.folder, *many.command, "--report", "report.html")
    page = (many.folder / "report.html").read_text(encoding="utf-8")
    assert "network-1.svg" in page
    assert "</script><i>" not in page
