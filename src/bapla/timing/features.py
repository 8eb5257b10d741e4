"""Everything that may stand out from a background: an edge either way, or a decoy."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bapla.timing.arrays import Array, Indices
from bapla.timing.decoys import decoy_families
from bapla.timing.lags import Lags
from bapla.timing.synapses import Synapses, synapses_on

FORWARD, REVERSE, DECOY = range(3)  # the groups of features
LOOKALIKE = 0.125  # tuned: the share of wide bumps that take one slow shape of a synapse


@dataclass(frozen=True, eq=False)
class Features:
    lags: Lags
    synapses: Synapses
    templates: Array  # (features, bins) on the scale of the normal scores
    bounds: Indices  # where each group starts, and the last ends
    decoy_family: Indices  # (decoys,)
    lookalike: Array  # (2 x courses,) the share of wide bumps that take each course

    def group(self, group: int) -> slice:
        return slice(self.bounds[group], self.bounds[group + 1])

    def decoy_shares(self, by_family: Array) -> Array:
        """(..., signs x families) spread over (..., signs, decoys)."""
        by_sign = by_family.reshape(*by_family.shape[:-1], 2, -1)
        return (by_sign / np.bincount(self.decoy_family))[..., self.decoy_family]


@cache
def features_on(lags: Lags) -> Features:
    synapses, families = synapses_on(lags), decoy_families(lags)
    heights = np.vstack([synapses.heights, synapses.heights[:, ::-1], *families])
    lookalike = LOOKALIKE * synapses.each("like_bump") / np.bincount(synapses.shape)[synapses.shape]
    return Features(
        lags,
        synapses,
        heights * np.sqrt(lags.widths_ms),
        np.array([0, len(synapses), 2 * len(synapses), len(heights)]),
        np.repeat(np.arange(len(families)), [len(family) for family in families]),
        np.tile(lookalike, 2),
    )
