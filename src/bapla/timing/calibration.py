"""Turn a Bayes factor into a p-value: how often pairs without an edge would reach it.

Correlograms are drawn from the fitted backgrounds. Most get an edge and a small importance
weight, so that a thousand draws measure tails far below one in a million.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bapla.timing.arrays import Array, Single
from bapla.timing.evidence import weigh
from bapla.timing.features import FORWARD
from bapla.timing.hypotheses import Hypotheses
from bapla.timing.synapses import SIGNS

NULL_DRAWS, EDGE_DRAWS = 300, 900  # by judgement: tails are then good to about 15%
# Beyond this log Bayes factor, the p-value falls as its inverse, which errs on the safe side.
MAX_MEASURED = 12.0
MAX_DRAWN_Z = 9.0  # derived: stronger edges lie far beyond MAX_MEASURED, and weigh nothing
# Measured on Poisson trains, in coincidences for each ms of lag: below the first no trough is deep
# enough to count, and from the second on troughs are as common by chance as peaks.
TROUGHS_APPEAR = (1.5, 4.0)


@dataclass(frozen=True, eq=False)
class NullTail:
    log_factors: Array  # ascending
    log_tails: Array

    @classmethod
    def of(cls, hypotheses: Hypotheses, backgrounds: Array, shares: Array, edges: float) -> Self:
        """From the prior's shares of backgrounds, of features, and of pairs with an edge."""
        scores = _draw(hypotheses, backgrounds, shares[:, hypotheses.features.group(FORWARD)])
        evidence = weigh(hypotheses, scores, backgrounds, shares)
        drawn = NULL_DRAWS * evidence.plain.sum(axis=1) + EDGE_DRAWS * evidence.edge(FORWARD)
        weight = np.minimum(evidence.null() / drawn, 2 / NULL_DRAWS)
        log_factor = evidence.log_factor(FORWARD, edges)
        order = np.argsort(log_factor)
        tail = np.cumsum(weight[order][::-1])[::-1]
        measured = log_factor[order] <= MAX_MEASURED
        return cls(log_factor[order][measured], np.log(tail[measured] / tail[0]))

    def log_p(self, log_factor: Array) -> Array:
        beyond = np.maximum(log_factor - self.log_factors[-1], 0)
        return np.interp(log_factor, self.log_factors, self.log_tails) - beyond


def one_sided_where_sparse(log_p: Array, sign: Array, counts_per_ms: Array) -> Array:
    """Counts cannot fall below zero, so a sparse correlogram's peaks get both tails' share."""
    share = np.where(sign > 0, np.interp(counts_per_ms, TROUGHS_APPEAR, [0.5, 1]), 1)
    return log_p + np.log(share + (1 - share) * np.exp(log_p))


def _draw(hypotheses: Hypotheses, backgrounds: Array, courses: Array) -> Single:
    """Scores, (draws, bins), from just the densities that `weigh` evaluates."""
    rng = np.random.default_rng(0)
    n_draws = EDGE_DRAWS + NULL_DRAWS
    scores = rng.standard_normal((n_draws, hypotheses.mean.shape[1]))
    background = np.searchsorted(np.cumsum(backgrounds)[:-1], rng.random(n_draws))
    for index in np.unique(background):
        scores[background == index] @= np.linalg.cholesky(hypotheses.covariance[index]).T

    drawn = np.searchsorted(np.cumsum(courses)[:-1], rng.random(EDGE_DRAWS))
    sign, course = np.unravel_index(drawn, courses.shape)
    case = background[:EDGE_DRAWS], course
    quantile = (np.arange(EDGE_DRAWS) + 0.5) / EDGE_DRAWS
    wanted = SIGNS[sign] * hypotheses.median_z[case] * np.sqrt(quantile / (1 - quantile))
    present = (scores[:EDGE_DRAWS] * hypotheses.filters[case]).sum(axis=1)
    amplitude = (wanted - present) / hypotheses.visibility[case]
    scores[:EDGE_DRAWS] += amplitude[:, None] * hypotheses.features.templates[course]
    kept = np.append(np.abs(wanted) < MAX_DRAWN_Z, np.ones(NULL_DRAWS, bool))
    return (scores + hypotheses.mean[background])[kept].astype(np.float32)
