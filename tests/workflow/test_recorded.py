"""Recorded files from other labs, from a config to figures."""

import pytest
from support.workflow import CHECKOUT, run_in_this_process

from bapla.config.loading import load_config
from bapla.pipeline.inspection.starter_config import starter_config
from bapla.report.table_formats import read_csv

pytestmark = pytest.mark.slow

QUICK = ["--config", "figures={formats: [svg]}"]


@pytest.fixture
def analyse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def analyse(config, repeats=1):
        (tmp_path / "c.yaml").write_text(config, encoding="utf-8")
        run_in_this_process(tmp_path, "c.yaml", *QUICK, f"controls={{repeats: {repeats}}}")
        (session,) = tmp_path.glob("results/*/tables")
        return session.parent

    return analyse


def test_init_gives_the_papers_protocol_for_steinmetz_spikes_and_it_runs(analyse, recorded):
    session = analyse(starter_config(recorded("steinmetz-cori.nwb")), repeats=0)
    mine, paper = load_config("c.yaml"), load_config(CHECKOUT / "config/config.yaml")
    # This file's labels are filled in, so they choose no units.
    assert mine.connections == paper.connections.model_copy(update={"where": {}})
    own = {"sessions": paper.sessions, "connections": paper.connections}
    assert mine.model_copy(update=own) == paper
    units, summary = (read_csv(session / f"tables/{name}.csv") for name in ("units", "summary"))
    regions = units.loc[units["event"] == "stimulus", "region"].value_counts().to_dict()
    assert regions == {"VISp": 178, "SUB": 75, "CA3": 68, "DG": 34, "root": 16}
    # Only 35 trials have full contrast on the left, so both groups keep that many.
    assert (summary.loc[summary["event"] == "stimulus", "trials"] == 35).all()
    assert "kept 35 trials, not 60" in (session / "summary.txt").read_text()
    assert "simulated" not in summary
    assert summary.groupby("model")["significant"].sum()["bapla"] > 0
    assert len(list(session.glob("figures/*.svg"))) == 23
    whole = read_csv(session / "tables/connection_summary.csv").iloc[0]
    assert whole["connections"] >= 200
    assert whole["confirmed_pct"] >= 75
    assert whole["against_dale_pct"] <= 5


@pytest.mark.parametrize("name", ["svoboda-alm", "shenoy-maze-small"])
def test_the_config_from_init_runs_to_figures(analyse, recorded, name):
    session = analyse(starter_config(recorded(f"{name}.nwb")))
    assert read_csv(session / "tables/connection_summary.csv")["reason"][0] == ""
    assert (read_csv(session / "tables/summary.csv")["units"] >= 2).all()
    for figure in ("network-bapla", "overview", "responses", "controls"):
        assert "<text" in (session / f"figures/{figure}.svg").read_text(encoding="utf-8")
