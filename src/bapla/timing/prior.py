"""How common each baseline, feature and template is: a guess, which the recording then corrects.

This is empirical Bayes (Efron 2010), by expectation maximisation (Dempster, Laird and Rubin 1977).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bapla.timing.arrays import TINY, Array, Indices
from bapla.timing.hypotheses import EARLY, FIRST_BUMP, LATE, NO_FEATURE, Hypotheses

ITERATIONS = 30


@dataclass(frozen=True, eq=False)
class Prior:
    """Pairs of different strata, such as within and across regions, differ in what is common."""

    hypotheses: Hypotheses
    stratum: Indices  # (units, units)
    baselines: Array  # (strata, baselines)
    features: Array  # (strata, features)
    templates: Array  # (signs, early templates)

    @classmethod
    def before_data(cls, hypotheses: Hypotheses, stratum: Indices) -> Self:
        tuning = hypotheses.lags.tuning
        # Every kind of baseline starts with the same share.
        used = [kind.family == "flat" or tuning.uses(kind.family) for kind in hypotheses.kinds]
        baselines = (used / np.bincount(hypotheses.kind_of) / sum(used))[hypotheses.kind_of]

        features = np.zeros(hypotheses.n_features)
        features[EARLY] = tuning.edge_share / 2
        features[LATE] = tuning.kept_share * tuning.edge_share / 2
        if tuning.uses("bump"):
            features[FIRST_BUMP:] = tuning.edge_share
        features[NO_FEATURE] = 1 - features.sum()
        each = (stratum.max() + 1, 1)
        baselines, features = np.tile(baselines, each), np.tile(features, each)
        return cls(hypotheses, stratum, baselines, features, hypotheses.early.prior)

    @property
    def possible_baselines(self) -> Indices:
        return np.flatnonzero(self.baselines[0])

    def with_shares_from(self, likelihoods: Array, stratum: Indices, weights: Array) -> Self:
        """Learn from the (pairs, possible baselines, features) likelihoods of a weighted sample."""
        baselines = self.baselines.copy()
        features = self.features.copy()
        possible = self.possible_baselines
        for own in np.unique(stratum):
            start = baselines[own, possible], features[own]
            baselines[own, possible], features[own] = self._maximise(
                likelihoods[stratum == own], weights[stratum == own], *start
            )
        return replace(self, baselines=baselines, features=features)

    def with_templates_from(self, edges: Array) -> Self:
        """Learn from (signs, templates) counts of the strong edges."""
        early = self.hypotheses.early
        tuning = early.lags.tuning
        curves = early.heights * np.sqrt(early.lags.widths_ms)
        curves /= np.linalg.norm(curves, axis=1, keepdims=True)
        # An edge also speaks for the templates that are like its own: by half, for its neighbours.
        alike = (curves @ curves.T) ** (np.log(0.5) / np.log(tuning.similarity))
        smoothed = edges @ (alike / alike.sum(axis=1, keepdims=True))
        learned = _shares(smoothed, self.templates, tuning.prior_count)
        templates = tuning.kept_share * self.templates + (1 - tuning.kept_share) * learned
        return replace(self, templates=templates)

    def _maximise(
        self, likelihoods: Array, weights: Array, first_baselines: Array, first_features: Array
    ) -> tuple[Array, Array]:
        tuning = self.hypotheses.lags.tuning
        baselines, features = first_baselines, first_features
        for _ in range(ITERATIONS):
            by_baseline = (likelihoods @ features) * baselines
            by_feature = (baselines @ likelihoods) * features
            weight = weights / by_baseline.sum(axis=1)
            baselines = _shares(weight @ by_baseline, first_baselines, tuning.prior_count)
            # Features are rare, so their starting shares are worth as many pairs as hold one edge.
            features = _shares(weight @ by_feature, first_features, 1 / tuning.edge_share)
            features[EARLY] = features[EARLY].mean(axis=0)
            features[LATE] = features[LATE].mean(axis=0)
            bump_share = features[FIRST_BUMP:].sum() + TINY
            features[FIRST_BUMP:] *= min(tuning.max_bump_share / bump_share, 1)
            features[NO_FEATURE] += 1 - features.sum()
        return baselines, features


def _shares(counts: Array, start: Array, start_count: float) -> Array:
    """The posterior mean under a Dirichlet prior, along the last axis."""
    counts = counts + start_count * start
    return counts / counts.sum(axis=-1, keepdims=True)
