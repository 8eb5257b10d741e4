"""How common, how strong and how fast connections are, by distance and by pair of regions."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr, ndtri

SIGNS = ("excitatory", "inhibitory")
REGIONS = ["source_region", "target_region"]
LIMITS_UM = (0, 25, 50, 100, 200, 400, 800)
BANDS = (
    *(f"{low} to {high}" for low, high in pairwise(LIMITS_UM)),
    f"over {LIMITS_UM[-1]}",
    "other probe",
    "unknown",
)


def distances(units: pd.DataFrame) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """(units, units): micrometres within a probe, and indices into BANDS."""
    x, y = (units[axis].to_numpy(dtype=float, na_value=np.nan) for axis in ("x_um", "y_um"))
    probe = pd.factorize(units["probe"])[0]
    # Many files give the depth alone.
    distance = np.hypot(np.nan_to_num(x[:, None] - x), y[:, None] - y)
    band = np.searchsorted(LIMITS_UM, distance, side="right") - 1
    band[np.isnan(distance)] = BANDS.index("unknown")
    elsewhere = probe[:, None] != probe
    band[elsewhere], distance[elsewhere] = BANDS.index("other probe"), np.nan
    return distance, band


def pairs_by_distance(units: pd.DataFrame, tested: NDArray[np.bool_]) -> pd.DataFrame:
    counts = np.bincount(distances(units)[1][tested], minlength=len(BANDS))
    return pd.DataFrame({"distance_band": BANDS, "pairs": counts}).query("pairs > 0")


def pairs_by_region(units: pd.DataFrame, tested: NDArray[np.bool_]) -> pd.DataFrame:
    codes, names = pd.factorize(units["region"], sort=True)
    members = np.eye(len(names))[codes]
    counts = (members.T @ tested.T @ members).astype(np.int64).ravel()
    index = pd.MultiIndex.from_product([names, names], names=REGIONS)
    return pd.DataFrame({"pairs": counts}, index).reset_index().query("pairs > 0")


def describe_classes(pairs: pd.DataFrame, connections: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """A row for each class of `pairs` and sign. Rows of one class, as of sessions, are added."""
    keys = [name for name in pairs if name != "pairs"]
    found = dict(list(connections.groupby([*keys, "sign"])))
    rows = []
    for key, own in pairs.groupby(keys, sort=False):
        for sign in SIGNS:
            edges, n_pairs = found.get((*key, sign), connections[:0]), int(own["pairs"].sum())
            medians = [_median(edges[name], alpha) for name in ("transmission", "latency_ms")]
            share = _share(len(edges), n_pairs, alpha)
            rows.append([*key, sign, n_pairs, len(edges), *share, *medians[0], *medians[1]])
    measures = ("probability", "transmission", "latency_ms")
    columns = [name + end for name in measures for end in ("", "_low", "_high")]
    return pd.DataFrame(rows, columns=[*keys, "sign", "pairs", "connections", *columns])


def _share(count: int, total: int, alpha: float) -> tuple[float, float, float]:
    """With Wilson's interval."""
    z = -ndtri(alpha / 2)
    centre, margin = count + z**2 / 2, z * np.sqrt(count * (1 - count / total) + z**2 / 4)
    low, high = np.clip(np.array([centre - margin, centre + margin]) / (total + z**2), 0, 1)
    return count / total, low * (count > 0), high


def _median(column: pd.Series, alpha: float) -> tuple[float, float, float]:
    """With the interval between two order statistics. Too few values give none."""
    values = np.sort(column.to_numpy(float))
    if not len(values):
        return np.nan, np.nan, np.nan
    rank = int((bdtr(np.arange(len(values)), len(values), 0.5) <= alpha / 2).sum())
    low, high = (values[rank - 1], values[-rank]) if rank else (np.nan, np.nan)
    return float(np.median(values)), low, high
