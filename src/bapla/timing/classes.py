"""Classes of pairs, and how much of the false discovery rate each pair may spend."""

import numpy as np
import pandas as pd

from bapla.network import q_values
from bapla.timing.arrays import Array, Indices

# By judgement: bands of distance along a probe, as quantiles, of which the first two are near.
DISTANCE_QUANTILES, NEAR_BANDS = (0.02, 0.06, 0.15, 0.4), 2
# Tuned. Edges at VOTING_Q show where edges are common, if there are MIN_EDGES of them. Each class
# starts with PRIOR_EDGES, and every pair keeps EVEN_SHARE of an even weight.
VOTING_Q, MIN_EDGES, PRIOR_EDGES, EVEN_SHARE = 0.1, 10, 3.0, 0.05
# Tuned. The classes that are rich in edges are also richest in backgrounds that the model lacks,
# so they are granted only this much of their weight above 1.
GRANTED = 0.7


def classes_of(units: pd.DataFrame) -> tuple[Indices, list[Indices]]:
    """The strata that learn their own backgrounds, and the classes that learn a share of edges.

    Each is (units, units). `units` has whichever are known of region, probe, x_um and y_um.
    """
    known = units.reindex(columns=["region", "probe", "x_um", "y_um"])
    region, probe = (
        pd.factorize(known[name].astype(str), sort=True, use_na_sentinel=False)[0]
        for name in ("region", "probe")
    )
    same_probe, same_region = probe[:, None] == probe, region[:, None] == region
    x, y = (known[axis].to_numpy(dtype=float, na_value=np.nan) for axis in ("x_um", "y_um"))
    distance = np.where(same_probe, np.hypot(np.nan_to_num(x[:, None] - x), y[:, None] - y), np.nan)
    measured = distance[np.isfinite(distance) & ~np.eye(len(x), dtype=bool)]
    limits = np.quantile(measured, DISTANCE_QUANTILES) if measured.size else np.empty(0)
    n_bands = len(DISTANCE_QUANTILES) + 2
    band = np.where(np.isnan(distance), n_bands - 1, np.searchsorted(limits, distance))
    stratum = np.where(same_region & same_probe, 1 + region, 0) * 2 + (band < NEAR_BANDS)
    place = (2 * same_probe + same_region) * n_bands + band
    strata = np.unique(stratum, return_inverse=True)[1].reshape(stratum.shape)
    return strata, [place, region[:, None] * (region.max() + 1) + region]


def weights(p_value: Array, classes: list[Indices]) -> Array:
    """Weights for Benjamini-Hochberg, of mean at most 1 (Genovese, Roeder and Wasserman 2006).

    Each way of classing pairs gives a factor: the edges seen in a pair's class, over those that
    the earlier ways expect. The pair's own edges, either way, are not counted.
    """
    tested, votes = np.isfinite(p_value), q_values(p_value) <= VOTING_Q
    result = np.ones(p_value.shape)
    if votes.sum() < MIN_EDGES:
        return result
    found, reverse = votes[tested], votes.T[tested]
    rate, weight = np.full(len(found), found.mean()), np.ones(len(found))
    for matrix in classes:
        member = matrix[tested]
        seen = np.bincount(member, found) + PRIOR_EDGES
        expected = np.bincount(member, rate) + PRIOR_EDGES
        own = found.astype(int) + (reverse & (matrix.T[tested] == member))
        weight *= (seen[member] - own) / expected[member]
        rate *= (seen / expected)[member]
    result[tested] = EVEN_SHARE + (1 - EVEN_SHARE) * weight / weight.mean()
    return np.minimum(result, 1 + GRANTED * (result - 1))
