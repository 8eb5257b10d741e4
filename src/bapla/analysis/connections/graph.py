"""Reciprocity and degrees, against graphs whose edges are dealt out again among like pairs."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.analysis.connections.anatomy import distances

DRAWS, RATE_CLASSES = 999, 5  # by judgement
STATISTICS = ("reciprocal pairs", "in-degree variance", "out-degree variance")
NULL = ["observed", "expected", "expected_low", "expected_high"]


def against_null(
    units: pd.DataFrame,
    connected: NDArray[np.bool_],
    tested: NDArray[np.bool_],
    alpha: float,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """The tables connection_graph and connection_degrees, from [target, source] matrices.

    Pairs are alike if they share a band of distance, are within one region or not, and have
    sources and targets in the same fifths by rate. Busy units show more of their synapses.
    """
    n_units, statistics, degrees = len(units), [], []
    graphs = _graphs(units, connected, tested, seed) if connected.any() else None
    if graphs is not None:
        target, source = np.divmod(graphs, n_units)
        reverse = source * n_units + target
        mutual = [np.isin(*cells).sum() // 2 for cells in zip(graphs, reverse, strict=True)]
        by_end = [
            np.array([np.bincount(own, minlength=n_units) for own in end])
            for end in (target, source)
        ]
        measured = [np.array(mutual), *(degree.var(axis=1) for degree in by_end)]
        for name, values in zip(STATISTICS, measured, strict=True):
            p_value = (values >= values[0] - 1e-9).mean()
            statistics.append([name, *_beside_null(values, alpha), p_value])
        for direction, degree in zip(("in", "out"), by_end, strict=True):
            for count in range(degree[0].max() + 1):
                n_with = (degree == count).sum(axis=1)
                degrees.append([direction, count, *_beside_null(n_with, alpha)])
    return {
        "connection_graph": pd.DataFrame(statistics, columns=["statistic", *NULL, "p_value"]),
        "connection_degrees": pd.DataFrame(degrees, columns=["direction", "degree", *NULL]),
    }


def _graphs(
    units: pd.DataFrame, connected: NDArray[np.bool_], tested: NDArray[np.bool_], seed: int
) -> NDArray[np.int64]:
    """(1 + DRAWS, edges) flat indices. The first graph is the real one."""
    rate = (units["rate_hz"].rank(method="first").to_numpy(int) - 1) * RATE_CLASSES // len(units)
    region = pd.factorize(units["region"])[0]
    place = 2 * distances(units)[1] + (region[:, None] == region)
    kind = np.where(tested, (place * RATE_CLASSES + rate[:, None]) * RATE_CLASSES + rate, -1)
    rng, drawn = np.random.default_rng(seed), []
    for own, count in zip(*np.unique(kind[connected], return_counts=True), strict=True):
        cells = np.flatnonzero(kind == own)
        drawn.append([rng.choice(cells, count, replace=False, shuffle=False) for _ in range(DRAWS)])
    return np.vstack([np.flatnonzero(connected), np.hstack(drawn)])


def _beside_null(values: NDArray[np.float64], alpha: float) -> list[float]:
    return [values[0], values[1:].mean(), *np.quantile(values[1:], [alpha / 2, 1 - alpha / 2])]
