"""Choose the pairs that the prior is learned from, and weigh them."""

import numpy as np

from bapla.timing.arrays import Array, Indices
from bapla.timing.evidence import fit_templates, likelihoods
from bapla.timing.findings import Findings, examine
from bapla.timing.pairs import Batch, Expectation
from bapla.timing.prior import Prior
from bapla.timing.templates import SIGNS

SAMPLED_PAIRS = 1000  # of each stratum. The shares are then known to a hundredth or two.


def learn_baselines(expectation: Expectation, prior: Prior) -> Prior:
    """How common each baseline and each feature is, from a sample of the pairs."""
    if not expectation.correlograms.lags.tuning.uses("learned baselines"):
        return prior
    baselines = prior.possible_baselines

    def weigh(batch: Batch) -> tuple[Array, Indices]:
        likelihood = likelihoods(prior.hypotheses, batch, prior.templates, baselines)
        return likelihood, prior.stratum[batch.target, batch.source]

    sample = _sample(expectation.correlograms.timeline.n_spikes, prior.stratum)
    parts = expectation.each_batch(weigh, *sample, len(baselines))
    if not parts:
        return prior
    likelihood, stratum = map(np.concatenate, zip(*parts, strict=True))
    return prior.with_shares_from(likelihood, stratum)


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


def _sample(n_spikes: Indices, stratum: Indices) -> tuple[Indices, Indices]:
    """Pairs with many coincidences say more of their baseline, and are drawn more often."""
    first, second = np.triu_indices(len(n_spikes), 1)
    weight = np.sqrt(n_spikes[first] * n_spikes[second]) + 1
    # A weighted sample without replacement (Efraimidis and Spirakis 2006).
    order = np.argsort(np.random.default_rng(0).exponential(size=len(first)) / weight)
    in_order = stratum[first, second][order]
    drawn = [order[in_order == own][:SAMPLED_PAIRS] for own in range(stratum.max() + 1)]
    rows = np.concatenate(drawn)
    return first[rows], second[rows]
