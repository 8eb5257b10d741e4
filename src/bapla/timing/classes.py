"""Classes of pairs, and how much of the false discovery rate each pair may spend."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from bapla.network import q_values
from bapla.spikes.distance import distances, same_probe
from bapla.timing.arrays import Array, Indices, Mask
from bapla.timing.tuning import Tuning

# Each band of distance holds about three times as many pairs as the last.
DISTANCE_QUANTILES = 3.0 ** np.arange(-4, 0)
NEAR_BANDS = 2


class Anatomy(NamedTuple):
    """Three ways to class pairs by where their units lie. Each is (units, units)."""

    stratum: Indices  # pairs that learn their baselines together
    place: Indices  # by distance, and by whether probe and region are the same
    regions: Indices

    @classmethod
    def of(cls, units: pd.DataFrame) -> Self:
        """`units` has whichever are known of region, probe, x_um and y_um."""
        names = units.reindex(columns=["region"])["region"].astype(str)
        region = pd.factorize(names, sort=True, use_na_sentinel=False)[0]
        same_region = region[:, None] == region
        on_one_probe = same_probe(units)
        band = _distance_bands(distances(units))

        stratum = 2 * (same_region & on_one_probe) + (band < NEAR_BANDS)
        place = 4 * band + 2 * on_one_probe + same_region
        regions = region[:, None] * (region.max() + 1) + region
        return cls(stratum, place, regions)


def weights(p_value: Array, excitatory: Mask, classes: list[Indices], tuning: Tuning) -> Array:
    """Weights for Benjamini-Hochberg, with a mean of 1 (Genovese, Roeder and Wasserman 2006).

    Pairs of a class in which edges are common get a more lenient threshold. Each way of classing
    gives a factor: the edges seen in a pair's class, over those that the earlier ways expect. The
    pair's own edges, in either direction, are not counted. Peaks and troughs are weighted apart.
    """
    tested = np.isfinite(p_value)
    is_edge = q_values(p_value) <= tuning.counting_q
    for_peaks = _weights(is_edge & excitatory, tested, classes, tuning)
    for_troughs = _weights(is_edge & ~excitatory, tested, classes, tuning)
    return np.where(excitatory, for_peaks, for_troughs)


def _weights(is_edge: Mask, tested: Mask, classes: list[Indices], tuning: Tuning) -> Array:
    result = np.ones(tested.shape)
    if is_edge.sum() < tuning.prior_count or not tuning.uses("weights"):
        return result
    found = is_edge[tested]
    reverse = is_edge.T[tested]
    rate = np.full(len(found), found.mean())
    weight = np.ones(len(found))
    for matrix in classes:
        member = matrix[tested]
        seen = np.bincount(member, found) + tuning.class_edges
        expected = np.bincount(member, rate) + tuning.class_edges
        own = found.astype(int) + (reverse & (matrix.T[tested] == member))
        weight *= (seen[member] - own) / expected[member]
        rate *= (seen / expected)[member]
    result[tested] = tuning.kept_share + (1 - tuning.kept_share) * weight / weight.mean()
    return result


def _distance_bands(distance: Array) -> Indices:
    """Pairs whose distance is unknown get a band of their own, after the farthest."""
    measured = distance[np.isfinite(distance) & ~np.eye(len(distance), dtype=bool)]
    limits = np.quantile(measured, DISTANCE_QUANTILES) if measured.size else np.empty(0)
    unknown = len(DISTANCE_QUANTILES) + 1
    return np.where(np.isnan(distance), unknown, np.searchsorted(limits, distance))
