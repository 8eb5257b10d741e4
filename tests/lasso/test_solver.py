import h5py
import numpy as np
import pytest
from glum import GeneralizedLinearRegressor
from support.dense_model import (
    dense_design,
    log_likelihood,
    planted_spikes,
    probabilities,
    spline_basis,
)

import bapla


def assert_agrees_with_glum(spikes, n_basis, penalty, standardize, targets, covariates=None):
    network = bapla.fit(spikes, n_basis, penalty, standardize, covariates=covariates)
    lagged, terms, response = dense_design(spikes, n_basis, covariates)
    n_units = spikes.shape[2]
    scale = lagged.std(axis=0) if standardize else np.ones(n_units)
    for target in targets:
        peer = GeneralizedLinearRegressor(
            family="binomial",
            alpha=penalty / len(lagged),
            l1_ratio=1,
            P1=np.r_[scale, np.zeros(terms.shape[1])],
            gradient_tol=1e-10,
        ).fit(np.c_[lagged, terms], response[:, target])
        weights, splines, others = np.split(peer.coef_, [n_units, n_units + n_basis])
        trend = spline_basis(spikes.shape[1], n_basis) @ splines
        np.testing.assert_allclose(network.gamma[target], weights, atol=1e-5)
        np.testing.assert_allclose(network.intercept[target], peer.intercept_, atol=1e-5)
        np.testing.assert_allclose(network.trend[1:, target], trend, atol=1e-5)
        np.testing.assert_allclose(network.covariate_weights[target], others, atol=1e-5)
    assert np.count_nonzero(network.gamma[targets]) > len(targets)


@pytest.mark.parametrize(
    ("n_basis", "penalty", "standardize"), [(6, 20, True), (0, 20, True), (10, 2, False)]
)
def test_agrees_with_glum_on_simulated_spikes(n_basis, penalty, standardize):
    assert_agrees_with_glum(planted_spikes()[0], n_basis, penalty, standardize, [0, 3, 7])


def test_agrees_with_glum_on_more_rows_than_one_block():
    assert_agrees_with_glum(planted_spikes(n_trials=400, rate=0.25)[0], 6, 20, True, [1])


def test_agrees_with_glum_on_one_dense_trial():
    spikes, _ = planted_spikes(n_trials=1, n_bins=3000, rate=0.5)
    assert_agrees_with_glum(spikes, 10, 10, True, [1, 6])


@pytest.mark.parametrize("shape", [(30, 2), (30, 200, 2)])
def test_agrees_with_glum_with_covariates(shape):
    covariates = np.random.default_rng(1).normal(3, 2, shape)
    assert_agrees_with_glum(planted_spikes()[0], 6, 20, True, [2], covariates)


def test_agrees_with_glum_on_recorded_spikes(recorded):
    with h5py.File(recorded("steinmetz-cori.nwb")) as file:
        trains = np.split(file["units/spike_times"][:], file["units/spike_times_index"][:-1])
        onsets = file["intervals/trials/visual_stimulus_time"][:60]
    edges = (onsets[:, None] + np.linspace(-0.2, 0.4, 601)).ravel()
    busiest = sorted(trains, key=len)[-20:]
    counts = [np.diff(np.searchsorted(np.sort(t), edges).reshape(60, 601)) for t in busiest]
    assert_agrees_with_glum(np.stack(counts, axis=2) > 0, 6, 30, True, [0, 10, 19])


@pytest.mark.parametrize("seed", range(12))
def test_optimality_conditions_hold_on_random_problems(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers([1, 30, 2], [12, 300, 14])
    spikes, _ = planted_spikes(*shape, seed=seed, rate=rng.choice([0.01, 0.1, 0.6]))
    n_basis = int(rng.choice([0, 3, 8]))
    network = bapla.fit(spikes, n_basis, rng.choice([0.3, 3, 30], shape[2]), standardize=False)
    lagged, _, response = dense_design(spikes, n_basis)
    varies = response.any(axis=0)
    residual = (response - probabilities(network, spikes))[:, varies]
    score, weights = residual.T @ lagged / network.penalty[varies, None], network.gamma[varies]
    assert network.converged.all()
    assert np.abs(score).max() <= 1 + 1e-4
    np.testing.assert_allclose(score[weights != 0], np.sign(weights[weights != 0]), atol=1e-4)
    np.testing.assert_allclose(residual.sum(axis=0), 0, atol=0.2)


@pytest.mark.parametrize(("n_trials", "n_bins", "rate"), [(30, 200, 0.06), (1, 2000, 0.5)])
def test_no_penalty_on_a_fine_grid_has_a_better_bic(n_trials, n_bins, rate):
    spikes, _ = planted_spikes(n_trials, n_bins, rate=rate)

    def bic(network):
        price = np.log(n_trials * (n_bins - 1))
        return price * np.count_nonzero(network.gamma, axis=1) - 2 * log_likelihood(network, spikes)

    grid = [bic(bapla.fit(spikes, penalty=penalty)) for penalty in np.geomspace(2, 1000, 80)]
    # The chosen penalty lies on a grid of its own, with steps of about 1%.
    assert (bic(bapla.fit(spikes)) <= np.min(grid, axis=0) + 0.3).all()


def test_refitting_at_the_chosen_penalties_gives_the_same_network():
    spikes, _ = planted_spikes()
    chosen = bapla.fit(spikes)
    refitted = bapla.fit(spikes, penalty=chosen.penalty)
    np.testing.assert_allclose(refitted.gamma, chosen.gamma, atol=1e-6)


def test_a_lag_never_crosses_a_trial_boundary():
    spikes = (np.random.default_rng(0).random((400, 10, 2)) < 0.1).astype(int)
    spikes[1:, 0, 1] = spikes[:-1, -1, 0]
    assert bapla.fit(spikes, n_basis=0).gamma[1, 0] == 0
    assert bapla.fit(spikes.reshape(-1, 2), n_basis=0).gamma[1, 0] > 0


def test_says_when_it_does_not_converge(monkeypatch):
    monkeypatch.setattr("bapla.lasso.fit.MAX_STEPS", 1)
    with pytest.warns(RuntimeWarning, match="did not converge for 8 of 8"):
        network = bapla.fit(planted_spikes()[0])
    edges = network.edges()
    assert set(edges["note"]) == {"the fit did not converge"}
    assert not edges["significant"].any()
