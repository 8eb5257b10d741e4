"""The default config, on the demo's session served by a faulty archive."""

import contextlib
import json
from types import SimpleNamespace

import pandas as pd
import pynwb
import pytest
from support.archive import PAPER_ASSET, StandInArchive
from support.workflow import (
    CHECKOUT,
    SNAKEMAKE,
    change_times,
    planned_jobs,
    run,
    run_in_this_process,
)

from bapla.config.loading import load_config

pytestmark = pytest.mark.xdist_group("demo")

DEFAULT = CHECKOUT / "config/config.yaml"


@pytest.fixture(scope="module")
def paper(demo, tmp_path_factory):
    """Snakemake goes as far as the trials. From there on, the demo has run the same jobs."""
    folder = tmp_path_factory.mktemp("paper")
    with StandInArchive({PAPER_ASSET: demo.file}, ["cut", "corrupt"]) as archive:
        config = ["--config", f"dandi_api={archive.url}"]
        run(folder, *SNAKEMAKE, "--cores", "8", "--until", "align", *config)
    return SimpleNamespace(archive=archive, folder=folder, config=config)


def test_the_demo_is_the_papers_protocol():
    demo, default = load_config(CHECKOUT / "config/demo.yaml"), load_config(DEFAULT)
    assert demo.model_copy(update={"sessions": default.sessions}) == default


def test_only_a_true_copy_is_left_of_a_cut_and_a_corrupt_transfer(paper, demo):
    assert paper.archive.faults == []
    (copy,) = change_times(paper.folder / "data")
    assert copy.read_bytes() == demo.file.read_bytes()


def test_it_goes_on_without_the_archive_to_the_demos_edges_and_credits_the_dandiset(paper, demo):
    jobs = planned_jobs(run(paper.folder, *SNAKEMAKE, "--dry-run", *paper.config))
    assert (jobs["fit"], jobs["fit_connections"], jobs.get("download")) == (12, 1, None)
    config = load_config(DEFAULT).model_dump(mode="json")
    config |= {"connections": False, "models": {"bapla": {}}, "controls": {"repeats": 0}}
    (paper.folder / "less.yaml").write_text(json.dumps(config))
    with contextlib.chdir(paper.folder):
        run_in_this_process(paper.folder, "less.yaml", *paper.config, "figures={formats: svg}")
    session = paper.folder / "results/hench-2017-06-17"
    weights = demo.table("edges").query("model == 'bapla'")["weight"]
    assert pd.read_csv(session / "tables/edges.csv")["weight"].tolist() == weights.tolist()
    assert "- Steinmetz NA" in (session / "methods.md").read_text(encoding="utf-8")
    with pynwb.NWBHDF5IO(session / "exports/results.nwb") as io:
        assert io.read().processing["ecephys"]["source"]["path"][0] == PAPER_ASSET[2]
