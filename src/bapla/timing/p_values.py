"""Turn a Bayes factor into a p-value: how often a pair without an edge would reach it.

The Bayes factor serves as the test statistic (Good 1992). Its tail is measured by importance
sampling: most draws get an edge and a small weight, so that a few thousand reach one in a million.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.stats import betaprime

from bapla.timing.arrays import Array, Single
from bapla.timing.evidence import likelihoods
from bapla.timing.hypotheses import EARLY, FLAT, FORWARD, NO_FEATURE
from bapla.timing.pairs import Batch
from bapla.timing.prior import Prior
from bapla.timing.scores import Scores
from bapla.timing.templates import SIGNS, sign_shares

NULL_DRAWS, EDGE_DRAWS = 1000, 3000
# Beyond this log Bayes factor, the p-value falls as its inverse, which errs on the safe side.
MAX_MEASURED = 12.0
MAX_DRAWN_Z = 9.0  # stronger edges lie far beyond MAX_MEASURED, and weigh nothing


@dataclass(frozen=True, eq=False)
class NullTail:
    log_factors: Array  # ascending
    log_tails: Array

    @classmethod
    def of(cls, prior: Prior) -> Self:
        """On a flat baseline. Rougher ones give an edge less room, and a lighter tail."""
        values = _draw(prior)
        ones = np.ones(len(values), np.float32)
        scores = Scores(values, level=ones, damping=ones)
        no_units = np.zeros(len(values), np.int64)
        batch = Batch(no_units, no_units, scores, dead_bins=0)
        by_feature = likelihoods(prior.hypotheses, batch, prior.templates, np.array([FLAT]))[:, 0]
        edge = by_feature[:, EARLY[FORWARD]] @ sign_shares(prior.hypotheses.lags.tuning)
        factor = np.sort(edge / by_feature[:, NO_FEATURE])
        weight = 1 / (NULL_DRAWS + EDGE_DRAWS * factor)
        tail = np.cumsum(weight[::-1])[::-1]
        measured = (factor > 0) & (factor <= np.exp(MAX_MEASURED))
        return cls(np.log(factor[measured]), np.log(tail[measured] / tail[0]))

    def log_p(self, log_factor: Array | Single) -> Array:
        beyond = np.maximum(log_factor - self.log_factors[-1], 0)
        return np.interp(log_factor, self.log_factors, self.log_tails) - beyond


def _draw(prior: Prior) -> Single:
    """(draws, bins) scores, from just the densities that `likelihoods` compares."""
    hypotheses = prior.hypotheses
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((EDGE_DRAWS + NULL_DRAWS, len(hypotheses.lags)))

    chances = np.cumsum(prior.templates * sign_shares(hypotheses.lags.tuning)[:, None])
    drawn = np.searchsorted(chances[:-1], rng.random(EDGE_DRAWS))
    sign, template = np.unravel_index(drawn, prior.templates.shape)
    curves = hypotheses.projection(0).curves.T[template]
    curves = curves / np.linalg.norm(curves, axis=1, keepdims=True)
    # Under the prior of `evidence`, (z / typical z)² has this distribution.
    quantiles = (np.arange(EDGE_DRAWS) + 0.5) / EDGE_DRAWS
    size = hypotheses.lags.tuning.typical_z * np.sqrt(betaprime.ppf(quantiles, 1.5, 0.5))
    wanted = SIGNS[sign] * np.minimum(size, MAX_DRAWN_Z)
    present = (scores[:EDGE_DRAWS] * curves).sum(axis=1)
    scores[:EDGE_DRAWS] += (wanted - present)[:, None] * curves
    return scores.astype(np.float32)
