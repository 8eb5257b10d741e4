import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import bapla
from bapla.config.loading import read_settings
from bapla.pipeline.paths import workflow_folder
from bapla.pipeline.steps import study_replicates, study_report
from bapla.simulation import (
    block_network,
    chain_network,
    erdos_renyi_network,
    gamma_trend,
    normal_trend,
)
from bapla.simulation.study.measures import auc
from bapla.simulation.study.scenarios import paper_scenario
from bapla.simulation.study.settings import StudySettings

CONFIG = workflow_folder() / "config" / "simulation.yaml"
SMALL = {
    "replicates": 15,
    "training_sets": 5,
    "table": {"networks": ["chain", "block"], "units": 10, "intercepts": 0.1, "bins": 1000},
    "sensitivity": {"n_basis": [0], "bins": 1000},
    "recording": {"units": 12, "response_ms": 10},
}


def test_the_simulator_draws_with_the_models_probabilities():
    gamma, intercept = np.array([[-1.0, 0.0], [2.0, 0.5]]), np.array([-1.0, -0.5])
    trend = np.array([[0.0, 0.0], [0.4, -0.6]])
    spikes = bapla.simulate(gamma, intercept, trend, n_trials=20000)
    for before in np.ndindex(2, 2):
        after = spikes[(spikes[:, 0] == before).all(axis=1), 1]
        wanted = expit(intercept + trend[1] + gamma @ before)
        np.testing.assert_allclose(after.mean(axis=0), wanted, atol=2 / np.sqrt(len(after)))


def test_the_networks_and_trends_follow_the_recipe():
    np.testing.assert_array_equal(chain_network(3), [[1, 0.3, 0], [-0.3, 1, 0.3], [0, -0.3, 1]])
    random = erdos_renyi_network(200, 0.1)
    assert not random.diagonal().any()
    assert np.mean(random == 0.3) == pytest.approx(0.05, abs=0.005)
    assert np.mean(random == -0.3) == pytest.approx(0.05, abs=0.005)
    blocks = np.kron(np.eye(2), np.ones((5, 5))) - np.eye(10)
    np.testing.assert_array_equal(block_network(10, 1, 0) != 0, blocks)
    time = np.arange(1, 101) / 100
    np.testing.assert_allclose(normal_trend(100), stats.norm.pdf(time, 0.5, 0.05) - 1)
    np.testing.assert_allclose(gamma_trend(100), stats.gamma.pdf(time, 2, scale=0.05) - 1)


def test_replicates_are_seeded_and_apart_from_the_training_sets():
    first, second = (paper_scenario("block", 10, 0.1, 200, seed=0) for _ in range(2))
    np.testing.assert_array_equal(first.draw(3), second.draw(3))
    assert (first.draw(3) != first.draw(4)).any()
    assert (first.draw(3) != first.draw(3, training=True)).any()


def test_auc_equals_the_rank_sum_with_ties():
    rng = np.random.default_rng(0)
    score, is_edge = rng.integers(0, 4, 200).astype(float), rng.random(200) < 0.3
    rank_sum = stats.mannwhitneyu(score[is_edge], score[~is_edge]).statistic
    assert auc(score, is_edge) == pytest.approx(rank_sum / (is_edge.sum() * (~is_edge).sum()))


def test_the_shipped_config_has_every_row_of_the_papers_table():
    jobs = read_settings(StudySettings, CONFIG).jobs().values()
    rows = [job["arguments"]["row"] for job in jobs if job["experiment"] == "table"]
    published = pd.read_csv(bapla.__path__[0] + "/simulation/study/published.csv", comment="#")
    assert len(pd.DataFrame(rows).merge(published)) == len(rows) == 48


@pytest.fixture(scope="module")
def small_study(tmp_path_factory):
    folder, parts = tmp_path_factory.mktemp("study"), []
    for name, job in read_settings(StudySettings, CONFIG, SMALL).jobs().items():
        parts.append(folder / f"{name}.npz")
        study_replicates.run({"replicates": parts[-1]}, name, **job)
    outputs = {
        "tables": [folder / f"{n}.csv" for n in ("table1", "sensitivity", "trends", "recording")],
        "markdown": folder / "table1.md",
        "figures": [
            folder / f"{n}.svg" for n in ("networks", "sensitivity", "trends", "consistency")
        ],
    }
    study_report.run({"replicates": parts}, outputs, seed=0, n_basis=10, figures={})
    return folder


@pytest.mark.xdist_group("study")
def test_a_small_study_matches_the_paper_and_beats_it(small_study):
    table = pd.read_csv(small_study / "table1.csv")
    assert (table["replicates"] == 15).all()
    assert not table[["unconverged", "auto_unconverged"]].any(axis=None)
    np.testing.assert_allclose(table["rmse"], table["paper_rmse"], atol=0.08)
    assert (table["rmse_shrunk"] < table["paper_rmse"]).all()
    assert (table["auc_z"] >= table["paper_auc"]).all()
    np.testing.assert_allclose(table["auto_coverage_absent"], 0.95, atol=0.03)
    assert "(0.21)" in (small_study / "table1.md").read_text(encoding="utf-8")


@pytest.mark.xdist_group("study")
def test_the_other_experiments_report_and_are_labelled(small_study):
    error = pd.read_csv(small_study / "sensitivity.csv").groupby("n_basis")["rmse"].mean()
    assert error[10] < error[0]
    recording = pd.read_csv(small_study / "recording.csv", index_col="fit")
    assert recording.loc["auto", "coverage_absent"] == pytest.approx(0.95, abs=0.02)
    for name in ("networks", "sensitivity", "trends", "consistency"):
        assert "Simulated data" in (small_study / f"{name}.svg").read_text(encoding="utf-8")
