"""Choose the pairs that the prior is learned from, and weigh them."""

import numpy as np

from bapla.timing.arrays import Array, Indices
from bapla.timing.evidence import fit_templates, likelihoods
from bapla.timing.findings import Findings, examine
from bapla.timing.pairs import Batch, Expectation
from bapla.timing.prior import Prior
from bapla.timing.templates import SIGNS

SAMPLED_PAIRS = 1000  # of each group. A log Bayes factor is then within about 0.1 of all pairs'.


def learn_baselines(expectation: Expectation, prior: Prior, screened: Findings) -> Prior:
    """How common each baseline and each feature is, from a sample of the pairs."""
    if not expectation.correlograms.lags.tuning.uses("learned baselines"):
        return prior
    baselines = prior.possible_baselines

    n_spikes = expectation.correlograms.timeline.n_spikes
    # The few pairs that stand out show how common the rare baselines are, so they are drawn apart.
    weight = sample_weights(n_spikes, groups=2 * prior.stratum + screened.stands_out)

    def weigh(batch: Batch) -> tuple[Array, Indices, Array]:
        likelihood = likelihoods(prior.hypotheses, batch, prior.templates, baselines)
        cells = batch.source, batch.target
        return likelihood, prior.stratum[cells], weight[cells]

    first, second = np.nonzero(weight)
    parts = expectation.each_batch(weigh, first, second, len(baselines))
    if not parts:
        return prior
    return prior.with_shares_from(*map(np.concatenate, zip(*parts, strict=True)))


def learn_templates(expectation: Expectation, prior: Prior, screened: Findings) -> Prior:
    """Which latencies and shapes are common, from the strong edges."""
    tuning = expectation.correlograms.lags.tuning
    if not tuning.uses("learned templates"):
        return prior
    baselines = prior.possible_baselines

    def count(batch: Batch) -> Array:
        found = examine(batch, prior, baselines, both_ways=False)
        weight = fit_templates(prior.hypotheses, batch, prior.templates, found.baseline).weight
        weight = weight[found.either_sign >= tuning.strong_log_factor].astype(float)
        signed = weight / np.abs(weight).sum(axis=1, keepdims=True)
        return np.array([np.maximum(sign * signed, 0).sum(axis=0) for sign in SIGNS])

    likely = screened.take(screened.either_sign >= tuning.strong_log_factor)
    counts = expectation.each_batch(count, likely.source, likely.target, len(baselines))
    return prior.with_templates_from(sum(counts, np.zeros_like(prior.templates)))


def sample_weights(n_spikes: Indices, groups: Indices) -> Array:
    """(units, units) how many pairs each drawn one stands for (Horvitz and Thompson 1952).

    The others, and all below the diagonal, have 0. Each of the `groups` gives SAMPLED_PAIRS. Pairs
    with many coincidences say more of their baseline, and are drawn more often (Efraimidis and
    Spirakis 2006).
    """
    first, second = np.triu_indices(len(n_spikes), 1)
    group = groups[first, second]
    rate = np.sqrt(n_spikes[first] * n_spikes[second]) + 1
    wait = np.random.default_rng(0).exponential(size=len(first)) / rate
    limit = np.full(len(first), np.inf)
    for own in np.flatnonzero(np.bincount(group) > SAMPLED_PAIRS):
        limit[group == own] = np.partition(wait[group == own], SAMPLED_PAIRS)[SAMPLED_PAIRS]
    chance = -np.expm1(-rate * limit)
    weight = np.zeros(groups.shape)
    weight[first, second] = (wait < limit) / chance
    return weight
