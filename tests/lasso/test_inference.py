import numpy as np
import pytest
from scipy import stats
from support.dense_model import dense_design, log_likelihood, planted_spikes, probabilities

import bapla


@pytest.mark.parametrize(("n_basis", "with_covariate"), [(6, False), (0, False), (6, True)])
def test_intervals_equal_a_dense_inversion_of_the_whole_matrix(n_basis, with_covariate):
    spikes, _ = planted_spikes(n_units=11)
    covariates = np.random.default_rng(0).normal(size=(30, 1)) if with_covariate else None
    network = bapla.fit(spikes, n_basis, covariates=covariates)
    lagged, terms, response = dense_design(spikes, n_basis, covariates)
    design = np.c_[lagged, terms, np.ones(len(lagged))]
    fitted = probabilities(network, spikes, covariates)
    edges = network.edges(alpha=0.1)
    for target, rows in edges.groupby("target"):
        p = fitted[:, target]
        inverse = np.linalg.inv(design.T * (p * (1 - p)) @ design)
        estimate = network.gamma[target] + (inverse @ design.T @ (response[:, target] - p))[:11]
        np.testing.assert_allclose(rows["estimate"], estimate[rows["source"]], atol=1e-7)
        np.testing.assert_allclose(rows["se"], np.diag(inverse)[rows["source"]] ** 0.5, rtol=1e-7)

    low, high = stats.norm.interval(0.9, edges["estimate"], edges["se"])
    np.testing.assert_allclose(edges[["ci_low", "ci_high"]], np.c_[low, high])
    np.testing.assert_allclose(edges["p_value"], 2 * stats.norm.sf(edges["z"].abs()))
    np.testing.assert_allclose(edges["q_value"], stats.false_discovery_control(edges["p_value"]))
    assert (edges["significant"] == ((edges["weight"] != 0) & (low * high > 0))).all()
    assert len(edges) == 11 * 10


def test_planted_edges_come_back_with_their_sign_and_direction():
    spikes, gamma = planted_spikes(n_trials=120)
    np.fill_diagonal(gamma, 0)
    found = bapla.fit(spikes).edges().query("significant and q_value < 0.01")
    assert len(found) == np.count_nonzero(gamma)
    assert (np.sign(found["weight"]) == np.sign(gamma[found["target"], found["source"]])).all()


def test_degenerate_units_get_a_reason_and_leave_the_others_alone():
    spikes, _ = planted_spikes()
    silent = np.zeros_like(spikes[..., :1])
    network = bapla.fit(np.concatenate([spikes, silent, 1 - silent, spikes[..., :1]], axis=2))
    edges = network.edges().set_index(["source", "target"])
    for values in (network.gamma, network.intercept, network.trend, network.shrunk):
        assert np.isfinite(values).all()
    assert edges.loc[(8, 1), "note"] == edges.loc[(9, 1), "note"]
    assert "source never fires" in edges.loc[(8, 1), "note"]
    assert "target never fires" in edges.loc[(1, 8), "note"]
    assert "identical" in edges.loc[(0, 1), "note"]
    assert "identical" in edges.loc[(10, 1), "note"]
    untested = edges[edges["p_value"].isna()]
    assert (untested["note"] != "").all()
    assert not untested["significant"].any()

    plain = bapla.fit(spikes).edges().query("source != 0").set_index(["source", "target"])
    columns = ["weight", "estimate", "se"]
    np.testing.assert_allclose(edges.loc[plain.index, columns], plain[columns], atol=1e-5)


def test_a_unit_that_is_the_sum_of_two_others_is_named():
    spikes, _ = planted_spikes()
    spikes[..., 1] &= 1 - spikes[..., 0]
    merged = spikes[..., :1] | spikes[..., 1:2]
    edges = bapla.fit(np.concatenate([spikes, merged], axis=2)).edges()
    involved = edges["source"].isin([0, 1, 8])
    assert edges.loc[involved, "note"].str.contains("cannot be told apart").all()
    assert np.isfinite(edges.loc[~involved, "se"]).all()


@pytest.mark.parametrize("penalty", ["bic", 0])
def test_pairs_that_never_coincide_and_strict_refractoriness_stay_finite(penalty):
    gamma = np.array([[-np.inf, 0, 0], [-np.inf, -np.inf, 0], [0, 0, 0]])
    network = bapla.fit(bapla.simulate(gamma, -2.5, n_trials=40, n_bins=300), penalty=penalty)
    assert network.converged.all()
    assert np.isfinite(network.gamma).all()
    assert (network.gamma[np.isinf(gamma)] < -1).all()
    assert np.isfinite(network.edges()[["estimate", "se", "shrunk"]]).all(axis=None)


def test_more_units_than_rows_gives_reasons_not_edges():
    spikes = np.random.default_rng(0).random((1, 30, 60)) < 0.3
    edges = bapla.fit(spikes, n_basis=0).edges()
    assert (edges["note"] != "").all()
    assert not edges["significant"].any()


def test_few_coincidences_are_flagged():
    spikes = bapla.simulate(np.zeros((3, 3)), [-2, -2, -7], n_trials=20, n_bins=500)
    edges = bapla.fit(spikes).edges()
    with_quiet_unit = (edges["source"] == 2) | (edges["target"] == 2)
    assert (edges["note"].str.contains("fewer than 5") == with_quiet_unit).all()


def test_shrunk_is_closer_to_the_truth_than_the_lasso_or_the_estimate():
    rng = np.random.default_rng(0)
    gamma = rng.choice([-0.5, 0, 0.5], (30, 30), p=[0.08, 0.84, 0.08])
    network = bapla.fit(bapla.simulate(gamma, -2.2, n_bins=8000), n_basis=0)
    error = [np.sum((m - gamma) ** 2) for m in (network.shrunk, network.gamma, network.estimate)]
    assert error[0] < 0.8 * min(error[1:])


@pytest.mark.parametrize(("intercept", "n_bins"), [(-3.5, 20000), (0.0, 1000)])
def test_an_effect_of_the_detectable_size_is_found_four_times_in_five(intercept, n_bins):
    def edges(weight, seed):
        gamma = np.diag(np.resize([weight, 0.0], 19), -1)
        table = bapla.fit(bapla.simulate(gamma, intercept, n_bins=n_bins, seed=seed), 0).edges()
        return table.query("source % 2 == 0 and target == source + 1")

    size = edges(0.0, 0)["detectable"].mean()
    found = np.mean([edges(size, seed)["ci_low"] > 0 for seed in range(1, 31)])
    assert 0.72 < found < 0.88


def test_fitted_psth_and_log_likelihood_equal_the_dense_model():
    spikes, _ = planted_spikes()
    covariates = np.random.default_rng(0).normal(size=(30, 200, 1))
    network = bapla.fit(spikes, covariates=covariates)
    psth = probabilities(network, spikes, covariates).reshape(30, 199, 8).mean(axis=0)
    np.testing.assert_allclose(network.fitted_psth[1:], psth)
    others, _ = planted_spikes(seed=1)
    expected = log_likelihood(network, others, covariates)
    np.testing.assert_allclose(network.log_likelihood(others, covariates), expected)


def test_the_trend_test_is_calibrated_and_finds_a_response():
    trend = np.zeros((300, 200))
    trend[100:160, 0] = 1
    spikes = bapla.simulate(np.zeros((200, 200)), -3.5, trend, n_trials=40)
    p_values = bapla.fit(spikes).unit_table()["trend_p_value"]
    assert p_values[0] < 1e-8
    assert stats.kstest(p_values[1:], "uniform").pvalue > 0.01
