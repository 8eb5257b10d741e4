"""The timing model's steps, each against plain numpy or scipy."""

from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import null_space
from support.lagged import lagged_spikes
from support.sorted_spikes import poisson

from bapla.spikes import coincidences
from bapla.spikes.binned import as_spike_trials
from bapla.timing.classes import weights
from bapla.timing.clock import DEFAULT_TICK, clock_tick
from bapla.timing.correlograms import Correlograms
from bapla.timing.difference import binomial_z
from bapla.timing.evidence import likelihoods
from bapla.timing.findings import examine
from bapla.timing.hypotheses import EARLY, FLAT, FORWARD, NO_FEATURE, hypotheses_on
from bapla.timing.lags import Lags
from bapla.timing.learning import SAMPLED_PAIRS, sample_weights
from bapla.timing.p_values import NullTail
from bapla.timing.pairs import Batch
from bapla.timing.prior import Prior
from bapla.timing.scores import Scores, signed_deviance, with_scores
from bapla.timing.timeline import Timeline
from bapla.timing.tuning import TUNING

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
    timeline = Timeline.of_epochs(trains, epochs, 0.008, TUNING)
    inside = [[t[(t >= start) & (t <= stop)] for t in trains] for start, stop in epochs]
    apart = np.concatenate([(second[:, None] - first).ravel() for first, second in inside])
    expected = np.histogram(1000 * apart, timeline.lags.fine_edges_ms)[0]
    np.testing.assert_array_equal(Correlograms.of(timeline, 2).fine(FIRST, SECOND)[0], expected)


def test_lags_never_cross_a_trial():
    spikes = lagged_spikes(n_units=2, n_trials=40, n_bins=70, rate=0.3).astype(float)
    padded = np.pad(spikes[:, :, 1], ((0, 0), (40, 40)))
    expected = [(spikes[:, :, 0] * padded[:, lag : lag + 70]).sum() for lag in range(81)]
    timeline = Timeline.of_trials(as_spike_trials(spikes), 0.001, 0.008, TUNING)
    correlograms = Correlograms.of(timeline, 1)
    np.testing.assert_array_equal(correlograms.fine(FIRST, SECOND)[0], expected)


def test_normal_scores_follow_the_exact_mid_p_values():
    counts = np.arange(1.0, 25)
    for mean in (3.0, 10.0):
        exact = stats.norm.isf(stats.poisson.sf(counts, mean) + stats.poisson.pmf(counts, mean) / 2)
        np.testing.assert_allclose(signed_deviance(counts, np.full(24, mean)), exact, atol=0.15)
    exact = stats.norm.isf(stats.binom.sf(counts, 30, 0.25) + stats.binom.pmf(counts, 30, 0.25) / 2)
    np.testing.assert_allclose(binomial_z(counts, 30 - counts, 1 / 3), exact, atol=0.12)


def batch_of(values, level):
    ones, units = np.ones(len(values), np.float32), np.zeros(len(values), int)
    return Batch(units, units, Scores(values.astype(np.float32), level * ones, ones), dead_bins=0)


def test_likelihoods_equal_the_formula_in_double_precision():
    hypotheses, root, level = hypotheses_on(LAGS), np.sqrt(LAGS.widths_ms), 30
    early, baselines = hypotheses.early, np.arange(len(hypotheses.kind_of))
    scores = np.random.default_rng(0).standard_normal((3, len(LAGS)))
    scores += np.array([[0], [5], [-7]]) * early.heights[70] * root
    found = likelihoods(hypotheses, batch_of(scores, level), early.prior, baselines)

    # The level and the central bin are free.
    seen = null_space([root, LAGS.ms == 0]).T
    templates = seen @ (early.heights * root).T
    plain, edge = [], []
    for kind, height in zip(hypotheses.kind_of, hypotheses.height_of, strict=True):
        to_scores = height * np.sqrt(level) * seen * root
        covariance = np.eye(len(seen)) + to_scores @ hypotheses.kinds[kind].covariance @ to_scores.T
        residual = scores @ seen.T - to_scores @ hypotheses.kinds[kind].mean
        filters = np.linalg.solve(covariance, templates)
        z = residual @ filters / np.sqrt((filters * templates).sum(axis=0))
        density = 2 * np.abs(z) / 9 * stats.betaprime.pdf(z**2 / 9, 1.5, 0.5)
        ratio = density / stats.norm.pdf(z) * np.where(z > 0, *early.prior)
        plain.append(stats.multivariate_normal.logpdf(residual, cov=covariance))
        edge.append(plain[-1] + np.log(ratio.sum(axis=1)))
    flat = np.log(found[:, FLAT, NO_FEATURE])
    found_plain = np.log(found[:, :, NO_FEATURE].T) - flat
    found_edge = np.log(found[:, :, EARLY[FORWARD]].sum(axis=2).T) - flat
    np.testing.assert_allclose(found_plain, np.array(plain) - plain[FLAT], atol=0.03, rtol=0.015)
    np.testing.assert_allclose(found_edge, np.array(edge) - plain[FLAT], atol=0.03, rtol=0.015)


def test_importance_sampled_tails_match_plain_draws():
    prior = Prior.before_data(hypotheses_on(LAGS), np.zeros((1, 1), int))
    scores = np.random.default_rng(1).standard_normal((20_000, len(LAGS)))
    log_factor = examine(batch_of(scores, 1), prior, np.array([FLAT])).either_sign
    p_values = np.exp(NullTail.of(prior).log_p(log_factor))
    levels = np.array([0.5, 0.05, 0.005])
    np.testing.assert_allclose((p_values[:, None] < levels).mean(axis=0), levels, rtol=0.3)


def test_no_pair_raises_its_own_weight_and_peaks_raise_none_for_troughs():
    p_values = np.random.default_rng(0).uniform(0.2, 1, (30, 30))
    p_values[:20, 29] = 1e-9
    classes = np.zeros((30, 30), int)
    classes[0, 1] = classes[1, 0] = classes[2, 3] = classes[4, 5] = 1
    is_peak = np.ones((30, 30), bool)
    is_peak[4, 5] = False
    before = weights(p_values, is_peak, [classes], TUNING)
    p_values[0, 1] = p_values[1, 0] = 1e-9
    gain = weights(p_values, is_peak, [classes], TUNING) / before
    assert gain[0, 1] < 1.1 < 1.4 < gain[2, 3]
    assert gain[4, 5] == 1
    assert before.mean() == pytest.approx(1, abs=0.01)


def test_there_are_at_most_sixty_tuned_numbers():
    names = [field.name for field in fields(TUNING) if field.name != "without"]
    assert sum(np.size(getattr(TUNING, name)) for name in names) <= 60


def test_the_tuning_that_is_passed_in_is_the_one_that_is_used():
    lags = Lags(1 / 30_000, tuning=replace(TUNING, bin_ms=0.2, min_latency_ms=2))
    assert lags.bin_size == pytest.approx(0.0002)
    assert (
        hypotheses_on(lags).early.latency_ms.min() >= 2 > hypotheses_on(LAGS).early.latency_ms.min()
    )


def test_a_sample_of_pairs_stands_for_all_and_keeps_a_rare_group_whole():
    rng = np.random.default_rng(0)
    n_spikes = rng.integers(100, 10_000, 300)
    is_rare = np.triu(rng.random((300, 300)) < 0.01, 1)
    weight = sample_weights(n_spikes, is_rare.astype(int))
    assert (weight[is_rare] == 1).all()
    assert np.count_nonzero(weight) == SAMPLED_PAIRS + is_rare.sum()
    assert weight.sum() == pytest.approx(300 * 299 / 2, rel=0.05)


def test_a_slight_predicted_trough_does_not_empty_a_sparse_correlogram():
    """If it did, a few spikes there would pass for a sure edge."""
    expected = np.full((1, 100), 0.3, np.float32)
    wanted = np.where(np.arange(100) % 2, 0.45, 0.12)
    wanted *= 0.3 / wanted.mean()
    scores = 2 * (np.sqrt(wanted) - np.sqrt(expected))
    assert with_scores(expected, scores)[0] == pytest.approx(wanted, rel=0.15)
