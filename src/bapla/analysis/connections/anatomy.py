"""How common, how strong and how fast connections are, by distance, regions and cell types."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr, ndtri

from bapla.spikes.distance import distances, same_probe

SIGNS = ("excitatory", "inhibitory")
LIMITS_UM = (0, 25, 50, 100, 200, 400, 800)
BANDS = (
    *(f"{low} to {high}" for low, high in pairwise(LIMITS_UM)),
    f"over {LIMITS_UM[-1]}",
    "other probe",
    "unknown",
)
MEASURES = [
    *("probability", "probability_low", "probability_high"),
    *("transmission", "transmission_low", "transmission_high"),
    *("latency_ms", "latency_ms_low", "latency_ms_high"),
]


def distance_bands(units: pd.DataFrame) -> NDArray[np.int64]:
    """(units, units) indices into BANDS."""
    distance = distances(units)
    band = np.searchsorted(LIMITS_UM, distance, side="right") - 1
    band[np.isnan(distance)] = BANDS.index("unknown")
    band[~same_probe(units)] = BANDS.index("other probe")
    return band


def pairs_by_distance(units: pd.DataFrame, tested: NDArray[np.bool_]) -> pd.DataFrame:
    counts = np.bincount(distance_bands(units)[tested], minlength=len(BANDS))
    return pd.DataFrame({"distance_band": BANDS, "pairs": counts}).query("pairs > 0")


def pairs_by_label(labels: pd.Series, tested: NDArray[np.bool_], keys: list[str]) -> pd.DataFrame:
    """`labels` are the units', and `keys` name the columns for the source's and the target's."""
    codes, names = pd.factorize(labels, sort=True)
    members = np.eye(len(names))[codes]
    counts = (members.T @ tested.T @ members).astype(np.int64).ravel()
    index = pd.MultiIndex.from_product([names, names], names=keys)
    return pd.DataFrame({"pairs": counts}, index).reset_index().query("pairs > 0")


def describe_classes(pairs: pd.DataFrame, connections: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A row for each class of `pairs` and sign. Rows of one class, as of sessions, are added."""
    keys = [name for name in pairs if name != "pairs"]
    by_class = dict(list(connections.groupby([*keys, "sign"])))
    rows = []
    for key, own in pairs.groupby(keys, sort=False):
        n_pairs = int(own["pairs"].sum())
        for sign in SIGNS:
            edges = by_class.get((*key, sign), connections[:0])
            probability = _proportion(len(edges), n_pairs, alpha)
            transmission = _median(edges["transmission"], alpha)
            latency = _median(edges["latency_ms"], alpha)
            rows.append([*key, sign, n_pairs, len(edges), *probability, *transmission, *latency])
    return pd.DataFrame(rows, columns=[*keys, "sign", "pairs", "connections", *MEASURES])


def _proportion(count: int, total: int, alpha: float) -> tuple[float, float, float]:
    """With Wilson's interval."""
    z = -ndtri(alpha / 2)
    centre = count + z**2 / 2
    margin = z * np.sqrt(count * (1 - count / total) + z**2 / 4)
    low = max((centre - margin) / (total + z**2), 0.0) if count else 0.0
    high = min((centre + margin) / (total + z**2), 1.0)
    return count / total, low, high


def _median(column: pd.Series, alpha: float) -> tuple[float, float, float]:
    """With the interval between two order statistics. Too few values give none."""
    values = np.sort(column.to_numpy(float))
    if not len(values):
        return np.nan, np.nan, np.nan
    median = float(np.median(values))
    rank = int((bdtr(np.arange(len(values)), len(values), 0.5) <= alpha / 2).sum())
    if not rank:
        return median, np.nan, np.nan
    return median, values[rank - 1], values[-rank]
