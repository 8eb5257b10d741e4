"""How common each background, decoy and time course is taken to be, for a given pair."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from bapla.timing.arrays import Array, Indices
from bapla.timing.calibration import NullTail
from bapla.timing.decoys import DECOY_SHARES
from bapla.timing.evidence import Evidence, weigh
from bapla.timing.features import Features
from bapla.timing.hypotheses import (
    N_LEVELS,
    backgrounds_on,
    distinct_backgrounds,
    hypotheses_at,
)
from bapla.timing.lags import closeness
from bapla.timing.pairs import Pairs
from bapla.timing.synapses import SIGN_SHARES, Synapses

EDGE_SHARE = 0.03  # by judgement: of ordered pairs, before any data
# Tuned. The shares in SHAPES weigh as much as PRIOR_EDGES edges of the recording, and those of
# the recording as much as RECORDING_EDGES edges onto the same target.
PRIOR_EDGES, RECORDING_EDGES = 10.0, 5.0
ONSET_SMOOTHING_MS = 0.4  # by judgement: one bin


@dataclass(frozen=True, eq=False)
class Prior:
    """No pair vouches for itself: its own edges are taken out of what it is tested with."""

    features: Features
    strata: Indices  # (units, units) pairs of one stratum share their backgrounds
    backgrounds: Array  # (strata, levels, backgrounds)
    edge_share: Array  # (strata,)
    decoys: Array  # (strata, signs x families)
    edges: Array  # (signs, courses) those counted, with PRIOR_EDGES
    own_edges: dict[tuple[int, int], Array] = field(default_factory=dict)  # by (lower, higher)
    onto: dict[int, dict[int, Array]] = field(default_factory=dict)  # by target, then source

    @classmethod
    def before_data(cls, features: Features, strata: Indices) -> Self:
        n_strata = strata.max(initial=0) + 1
        return cls(
            features,
            strata,
            np.tile(backgrounds_on(features.lags).prior.ravel(), (n_strata, N_LEVELS, 1)),
            np.full(n_strata, EDGE_SHARE),
            np.tile(DECOY_SHARES, (n_strata, 1)),
            PRIOR_EDGES * features.synapses.prior,
        )

    def stratum_of(self, pairs: Pairs) -> Indices:
        return self.strata[pairs.source, pairs.target]

    def background_shares(self, level: int) -> Array:
        """(strata, distinct backgrounds)."""
        stand_in = distinct_backgrounds(self.features.lags, level)[1]
        return np.array([np.bincount(stand_in, shares) for shares in self.backgrounds[:, level]])

    def feature_shares(self, pairs: Pairs) -> Array:
        """(pairs, signs, features). Synapses onto one target tend to be alike."""
        ends = list(zip(pairs.source.tolist(), pairs.target.tolist(), strict=True))
        synapses = self.features.synapses
        usual = np.tile(course_shares(self.edges, synapses), (len(pairs), 1, 1))
        own = {row: self.own_edges.get((min(pair), max(pair))) for row, pair in enumerate(ends)}
        if others := {row: self.edges - edges for row, edges in own.items() if edges is not None}:
            usual[list(others)] = course_shares(np.array(list(others.values())), synapses)
        groups = [RECORDING_EDGES * usual, RECORDING_EDGES * usual]
        for row, pair in enumerate(ends if self.onto else []):
            for group, (source, target) in zip(groups, (pair, pair[::-1]), strict=True):
                if sources := self.onto.get(target):
                    group[row] += sources[ALL] - sources.get(source, 0)
        groups = [group / group.sum(axis=(1, 2), keepdims=True) for group in groups]
        decoys = self.features.decoy_shares(self.decoys)[self.stratum_of(pairs)]
        return np.concatenate([*groups, decoys], axis=2)

    def weigh(self, pairs: Pairs, shares: Array | None = None) -> Evidence:
        """Pairs of one level."""
        level = int(pairs.level[0])
        backgrounds = self.background_shares(level)[self.stratum_of(pairs)]
        shares = self.feature_shares(pairs) if shares is None else shares
        return weigh(hypotheses_at(self.features.lags, level), pairs.scores, backgrounds, shares)

    def null_tail(self, level: int, strata_shares: Array) -> NullTail:
        courses = course_shares(self.edges, self.features.synapses)
        decoys = self.features.decoy_shares(strata_shares @ self.decoys)
        return NullTail.of(
            hypotheses_at(self.features.lags, level),
            strata_shares @ self.background_shares(level),
            np.hstack([courses, courses, decoys]),
            float(strata_shares @ self.edge_share),
        )


ALL = -1  # the source in `Prior.onto` that stands for all of a target's


def course_shares(edges: Array, synapses: Synapses) -> Array:
    """Within a sign, onset and shape are taken as independent: few edges then tell much."""
    near = closeness(synapses.onset_ms, ONSET_SMOOTHING_MS)
    same_shape = np.eye(synapses.n_shapes)[synapses.shape]
    by_onset = synapses.prior * (edges @ near) / (synapses.prior @ near)
    shares = by_onset * ((edges @ same_shape) / (by_onset @ same_shape))[..., synapses.shape]
    return shares * (SIGN_SHARES / shares.sum(axis=-1))[..., None]
