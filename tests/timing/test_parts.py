"""The timing model's steps, each against plain numpy or scipy."""

import numpy as np
import pytest
from bapla.timing.calibration import NullTail
from bapla.timing.decoys import DECOY_SHARES
from bapla.timing.features import FORWARD
from bapla.timing.screening import SHARES
from scipy import stats
from support.lagged import lagged_spikes
from support.sorted_spikes import poisson

from bapla.spikes import coincidences
from bapla.spikes.binned import as_spike_trials
from bapla.timing.classes import weights
from bapla.timing.clock import DEFAULT_TICK, clock_tick
from bapla.timing.correlograms import Correlograms
from bapla.timing.difference import binomial_z
from bapla.timing.evidence import weigh
from bapla.timing.hypotheses import FREE_VARIANCE, screening_at
from bapla.timing.lags import Lags
from bapla.timing.pairs import signed_deviance
from bapla.timing.timeline import Timeline

LAGS = Lags(1 / 30_000)
FIRST, SECOND = np.array([0]), np.array([1])


@pytest.mark.parametrize("hertz", [1000, 20_000, 24_414.0625, 30_000, 32_000])
def test_the_clock_is_read_from_the_spikes(hertz):
    trains = [
        np.unique(np.rint(t * hertz)) / hertz + 1.7e9
        for t in np.random.default_rng(0).uniform(0, 300, (3, 5000))
    ]
    assert clock_tick(trains) == pytest.approx(1 / hertz, rel=2e-4)


def test_times_on_no_clock_get_the_default():
    assert clock_tick(np.sort(np.random.default_rng(0).uniform(0, 300, (3, 5000)))) == DEFAULT_TICK


def test_coincidences_are_those_within_an_epoch_whatever_the_blocks(monkeypatch):
    monkeypatch.setattr(coincidences, "SPIKES_AT_ONCE", 256)
    trains = poisson(np.random.default_rng(0), 2, rate=100, seconds=20)
    epochs = np.array([[0, 7], [7.001, 7.02], [12, 20]]) + 1e-6
    timeline = Timeline.of_epochs(trains, epochs)
    inside = [[t[(t >= start) & (t <= stop)] for t in trains] for start, stop in epochs]
    apart = np.concatenate([(second[:, None] - first).ravel() for first, second in inside])
    expected = np.histogram(1000 * apart, timeline.lags.fine_edges_ms)[0]
    np.testing.assert_array_equal(Correlograms.of(timeline, 2).fine(FIRST, SECOND)[0][0], expected)


def test_lags_never_cross_a_trial():
    spikes = lagged_spikes(n_units=2, n_trials=40, n_bins=70, rate=0.3).astype(float)
    padded = np.pad(spikes[:, :, 1], ((0, 0), (24, 24)))
    expected = [(spikes[:, :, 0] * padded[:, lag : lag + 70]).sum() for lag in range(49)]
    correlograms = Correlograms.of(Timeline.of_trials(as_spike_trials(spikes), 0.001), 1)
    np.testing.assert_array_equal(correlograms.fine(FIRST, SECOND)[0][0], expected)


def test_normal_scores_follow_the_exact_mid_p_values():
    counts = np.arange(1.0, 25)
    for mean in (1.0, 3.0, 10.0):
        exact = stats.norm.isf(stats.poisson.sf(counts, mean) + stats.poisson.pmf(counts, mean) / 2)
        np.testing.assert_allclose(signed_deviance(counts, np.full(24, mean)), exact, atol=0.15)
    exact = stats.norm.isf(stats.binom.sf(counts, 30, 0.25) + stats.binom.pmf(counts, 30, 0.25) / 2)
    np.testing.assert_allclose(binomial_z(counts, 30 - counts, 1 / 3), exact, atol=0.12)


def test_bayes_factors_equal_the_formula_in_double_precision():
    hypotheses = screening_at(LAGS, 3)
    features, root = hypotheses.features, np.sqrt(LAGS.widths_ms)
    courses, templates = features.synapses.prior, features.templates[features.group(FORWARD)]
    shares = np.hstack([courses, courses, features.decoy_shares(DECOY_SHARES)])
    scores = np.random.default_rng(0).standard_normal((3, len(LAGS)))
    scores += np.array([[0], [5], [-7]]) * templates[40]
    evidence = weigh(hypotheses, scores, SHARES, shares)

    plain = edge = 0
    for index, share in enumerate(SHARES):
        mean = hypotheses.mean[index]
        covariance = hypotheses.covariance[index] + FREE_VARIANCE * np.outer(root, root)
        likelihood = share * stats.multivariate_normal.pdf(scores, mean, covariance)
        filters = np.linalg.solve(covariance, templates.T)
        z = (scores - mean) @ filters / np.sqrt((filters * templates.T).sum(axis=0))
        median = hypotheses.median_z[index, : len(templates)]
        ratio = stats.fisk.pdf(np.abs(z), 2, scale=median) / stats.norm.pdf(z)
        plain += likelihood
        edge += likelihood * (ratio * np.where(z > 0, *courses)).sum(axis=1)
    found = np.log(evidence.edge(FORWARD) / evidence.plain.sum(axis=1))
    np.testing.assert_allclose(found, np.log(edge / plain), atol=0.03)


def test_importance_sampled_tails_match_plain_draws():
    hypotheses, rng = screening_at(LAGS, 3), np.random.default_rng(1)
    features = hypotheses.features
    courses = features.synapses.prior
    shares = np.hstack([courses, courses, 0 * features.decoy_shares(DECOY_SHARES)])
    draws = zip(
        hypotheses.mean, hypotheses.covariance, rng.multinomial(30_000, SHARES), strict=True
    )
    scores = np.vstack([rng.multivariate_normal(*draw) for draw in draws])
    log_factor = weigh(hypotheses, scores, SHARES, shares).log_factor(FORWARD, 0.03)
    p_values = np.exp(NullTail.of(hypotheses, SHARES, shares, 0.03).log_p(log_factor))
    levels = np.array([0.5, 0.05, 0.005])
    np.testing.assert_allclose((p_values[:, None] < levels).mean(axis=0), levels, rtol=0.3)


def test_no_pair_raises_its_own_weight():
    p_values = np.random.default_rng(0).uniform(0.2, 1, (30, 30))
    p_values[:20, 29] = 1e-9
    classes = np.zeros((30, 30), int)
    classes[0, 1] = classes[1, 0] = classes[2, 3] = 1
    before = weights(p_values, [classes])
    p_values[0, 1] = p_values[1, 0] = 1e-9
    gain = weights(p_values, [classes]) / before
    assert gain[0, 1] < 1.1 < 1.4 < gain[2, 3]
    assert 0.99 < before.mean() <= 1
