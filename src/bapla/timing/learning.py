"""Learn the prior from a recording's own pairs, by expectation-maximisation."""

from dataclasses import replace

import numpy as np

from bapla.kernel import map_threads
from bapla.timing.arrays import Array, Indices, Mask, Single
from bapla.timing.decoys import DECOY_SHARES, MAX_DECOY_SHARES
from bapla.timing.features import DECOY
from bapla.timing.hypotheses import N_LEVELS, backgrounds_on, distinct_backgrounds
from bapla.timing.pairs import Pairs
from bapla.timing.prior import EDGE_SHARE, PRIOR_EDGES, Prior, course_shares

# Tuned: how many pairs the shares from before any data are worth.
PRIOR_PAIRS, PRIOR_DECOY_PAIRS = 20.0, 100.0
MIN_PRIOR_SHARE = 0.3  # tuned: so that a background which the sample missed stays possible
STEPS, FIRST_PAIRS, MAX_PAIRS, PAIRS_AT_ONCE = 25, 1100, 4000, 256  # by judgement
INTEREST = np.array([0.4, 1, 3])  # by judgement: how densely each screening grade is sampled
MIN_EDGE_CHANCE = 0.02  # by judgement: below this, a pair adds nothing worth taking out again


def sample_pairs(stratum: Indices, level: Indices, grade: Indices) -> tuple[Indices, Array]:
    """Pairs spread evenly over each kind, and how many pairs each stands for."""
    kind = (stratum * N_LEVELS + level) * len(INTEREST) + grade
    order, sizes = np.argsort(kind, kind="stable"), np.bincount(kind)
    wanted = np.sqrt(sizes) * np.resize(INTEREST, len(sizes))
    for scale in np.geomspace(1000, 1e-3, 200):
        taken = np.minimum(sizes, np.ceil(scale * wanted)).astype(int)
        if taken.sum() <= MAX_PAIRS:
            break
    weight = np.repeat(sizes / np.maximum(taken, 1), taken)
    place = np.arange(taken.sum()) - np.repeat(taken.cumsum() - taken, taken)
    rows = np.repeat(sizes.cumsum() - sizes, taken) + ((place + 0.5) * weight).astype(int)
    return order[rows], weight


def learn(prior: Prior, pairs: Pairs, weight: Array, threads: int) -> Prior:
    """A part of a large sample is enough to get near, and all of it then settles the shares."""
    step = 1 + len(pairs) // FIRST_PAIRS
    prior = _improve(prior, pairs[::step], step * weight[::step], threads)
    return _improve(replace(prior, own_edges={}), pairs, weight, threads)


def _improve(prior: Prior, pairs: Pairs, weight: Array, threads: int) -> Prior:
    """Weigh the pairs once, and reweight them at each step."""
    batches = [
        rows[start : start + PAIRS_AT_ONCE]
        for _, rows in pairs.by_level()
        for start in range(0, len(rows), PAIRS_AT_ONCE)
    ]
    found = map_threads(lambda rows: _likelihoods(prior, pairs[rows]), batches, threads)
    by_background, *by_feature = map(np.concatenate, zip(*found, strict=True))
    order = np.concatenate(batches)
    pairs, weight = pairs[order], weight[order]
    backgrounds = _learn_backgrounds(prior, pairs, weight, by_background)
    return replace(_learn_features(prior, pairs, weight, *by_feature), backgrounds=backgrounds)


def _likelihoods(prior: Prior, pairs: Pairs) -> tuple[Single, Array, Array, Array]:
    """Of each background; of no feature; of each course, either way; of each family of decoys."""
    features, stratum, level = prior.features, prior.stratum_of(pairs), int(pairs.level[0])
    evidence = prior.weigh(pairs)
    edge = evidence.by_background[:, :DECOY].sum(axis=1)
    edge_share = prior.edge_share[stratum] + evidence.lookalike / (edge.sum(axis=1) + 1e-300)
    joint = evidence.plain + evidence.by_background[:, DECOY] + edge_share[:, None] * edge
    by_background = joint / joint.sum(axis=1)[:, None] / prior.background_shares(level)[stratum]
    forward, reverse, decoys = np.split(evidence.by_feature, features.bounds[1:3], axis=2)
    members = features.decoy_shares(np.eye(len(DECOY_SHARES))).reshape(len(DECOY_SHARES), -1)
    return (
        by_background[:, distinct_backgrounds(features.lags, level)[1]].astype(np.float32),
        evidence.plain.sum(axis=1) + evidence.lookalike,
        np.add(forward, reverse, dtype=float),
        decoys.reshape(len(pairs), -1) @ members.T,
    )


def _learn_backgrounds(prior: Prior, pairs: Pairs, weight: Array, likelihood: Single) -> Array:
    start, stratum = backgrounds_on(prior.features.lags).prior, prior.stratum_of(pairs)

    def fit(rows: Mask, expected: Array, strength: float) -> Array:
        shares, own, counted = expected, likelihood[rows], weight[rows].astype(np.float32)
        for _ in range(STEPS if len(own) else 0):
            claims = shares * (counted / (own @ shares.astype(np.float32)) @ own)
            table = (claims + strength * expected).reshape(start.shape) / (counted.sum() + strength)
            # Halfway to a dead time that is independent of the curve, which few pairs can tell.
            shares = (table + np.outer(table.sum(axis=1), table.sum(axis=0))).ravel()
            shares /= shares.sum()
        return shares

    shares = np.empty_like(prior.backgrounds)
    for index in range(len(shares)):
        pooled = fit(stratum == index, start.ravel(), PRIOR_PAIRS)
        pooled += MIN_PRIOR_SHARE * (start.ravel() - pooled)
        for level in range(N_LEVELS):
            rows = (stratum == index) & (pairs.level == level)
            shares[index, level] = fit(rows, pooled, 2 * PRIOR_PAIRS)
    return shares


def _learn_features(
    prior: Prior, pairs: Pairs, weight: Array, plain: Array, by_course: Array, by_family: Array
) -> Prior:
    synapses, stratum = prior.features.synapses, prior.stratum_of(pairs)
    edge_share, decoys, edges = prior.edge_share, prior.decoys, prior.edges
    likelihood = by_course.reshape(len(pairs), -1)
    members = np.eye(len(edge_share))[stratum].T * weight
    n_pairs = members.sum(axis=1)
    for _ in range(STEPS):
        courses = course_shares(edges, synapses)
        edge = edge_share[stratum] * (likelihood @ courses.ravel())
        decoy = by_family * decoys[stratum]
        total = plain + edge + decoy.sum(axis=1)
        scale = weight * edge_share[stratum] / total
        edges = PRIOR_EDGES * synapses.prior + courses * (scale @ likelihood).reshape(courses.shape)
        edge_share = members @ (edge / total) + PRIOR_PAIRS * EDGE_SHARE
        edge_share /= 2 * n_pairs + PRIOR_PAIRS
        decoys = members @ (decoy / total[:, None]) + PRIOR_DECOY_PAIRS * DECOY_SHARES
        decoys = np.minimum(decoys / (n_pairs[:, None] + PRIOR_DECOY_PAIRS), MAX_DECOY_SHARES)
    own = {
        (int(pairs.source[row]), int(pairs.target[row])): scale[row] * by_course[row] * courses
        for row in np.flatnonzero(edge / total > MIN_EDGE_CHANCE)
    }
    return replace(prior, edge_share=edge_share, decoys=decoys, edges=edges, own_edges=own)
