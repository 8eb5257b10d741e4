"""The workflow as a module of another."""

import sys

import pandas as pd
import pytest
from support.workflow import CHECKOUT, planned_jobs, run

from bapla.simulation.session import SessionPlan, simulate_session
from bapla.simulation.session_nwb import write_session

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
CONFIG = """
sessions: {mine: a.nwb}
events: {cue: go_cue}
units: {region: {electrode_row: peak_channel, first_row: 1}}
models: {flat: {n_basis: 0}}
controls: {repeats: 0}
figures: {formats: svg}
"""


@pytest.fixture
def deploy(tmp_path):
    plan = SessionPlan(n_units=4, n_wired=4, n_edges=2, n_trials=20)
    write_session(simulate_session(plan), tmp_path / "a.nwb")
    (tmp_path / "c.yaml").write_text(CONFIG)

    def write_snakefile(options="", renaming=""):
        (tmp_path / "Snakefile").write_text(
            'configfile: "c.yaml"\n'
            f"module bapla:\n    snakefile: {str(CHECKOUT / 'Snakefile')!r}\n    config: config\n"
            f"{options}use rule * from bapla {renaming}\n"
            'assert config["sessions"] == {"mine": "a.nwb"}, "the config was altered"\n'
        )

    return write_snakefile


@pytest.mark.slow
def test_it_runs_the_users_config_under_other_rule_names_and_a_prefix(deploy, tmp_path):
    deploy('    prefix: "sub"\n', "as bapla_*")
    config = ["--config", "alpha=0.01"]
    run(tmp_path, *SNAKEMAKE, *config)
    session = tmp_path / "sub/results/mine"
    summary = pd.read_csv(session / "tables/summary.csv")
    assert summary[["model", "event", "trials"]].to_numpy().tolist() == [["flat", "cue", 20]]
    assert "99% interval" in (session / "methods.md").read_text(encoding="utf-8")
    assert not (tmp_path / "results").exists()
    run(tmp_path, *SNAKEMAKE, "--report", "report.html", *config)
    assert "99% interval" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_plain_deployment_plans_the_users_work_and_shows_a_jobs_fault(deploy, tmp_path):
    deploy()
    assert planned_jobs(run(tmp_path, *SNAKEMAKE, "--dry-run"))["fit"] == 1
    output = run(tmp_path, *SNAKEMAKE, "--config", "events={cue: go_cu}", fails=True)
    assert "Did you mean 'go_cue'?" in output
