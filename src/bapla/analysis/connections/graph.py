"""Reciprocity and degrees, against graphs whose edges are dealt out again among like pairs."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.analysis.connections.anatomy import BANDS, distance_bands
from bapla.analysis.edges import Tables

# Both by judgement.
DRAWS = 999
RATE_CLASSES = 5
STATISTICS = ("reciprocal pairs", "in-degree variance", "out-degree variance")
NULL = ["observed", "expected", "expected_low", "expected_high"]

Integers = NDArray[np.int64]


def against_null(
    units: pd.DataFrame,
    connected: NDArray[np.bool_],
    tested: NDArray[np.bool_],
    alpha: float,
    seed: int,
) -> Tables:
    """The tables connection_graph and connection_degrees, from [target, source] matrices."""
    statistics = []
    degrees = []
    if connected.any():
        graphs = _graphs(units, connected, tested, seed)
        target, source = np.divmod(graphs, len(units))
        in_degree = _degrees(target, len(units))
        out_degree = _degrees(source, len(units))
        reversed_graphs = source * len(units) + target
        reciprocal = np.array([*map(np.isin, graphs, reversed_graphs)]).sum(axis=1) // 2
        measured = [reciprocal, in_degree.var(axis=1), out_degree.var(axis=1)]
        for name, values in zip(STATISTICS, measured, strict=True):
            p_value = (values >= values[0] - 1e-9).mean()
            statistics.append([name, *_beside_null(values, alpha), p_value])
        for direction, degree in (("in", in_degree), ("out", out_degree)):
            for count in range(degree[0].max() + 1):
                n_units = (degree == count).sum(axis=1)
                degrees.append([direction, count, *_beside_null(n_units, alpha)])
    return {
        "connection_graph": pd.DataFrame(statistics, columns=["statistic", *NULL, "p_value"]),
        "connection_degrees": pd.DataFrame(degrees, columns=["direction", "degree", *NULL]),
    }


def _graphs(
    units: pd.DataFrame, connected: NDArray[np.bool_], tested: NDArray[np.bool_], seed: int
) -> Integers:
    """(1 + DRAWS, edges) flat indices. The first graph is the real one."""
    classes = np.where(tested, _pair_classes(units), -1)
    rng = np.random.default_rng(seed)
    drawn = []
    for own, count in zip(*np.unique(classes[connected], return_counts=True), strict=True):
        cells = np.flatnonzero(classes == own)
        drawn.append([rng.choice(cells, count, replace=False, shuffle=False) for _ in range(DRAWS)])
    return np.vstack([np.flatnonzero(connected), np.hstack(drawn)])


def _pair_classes(units: pd.DataFrame) -> Integers:
    """(units, units) a number that like pairs have in common.

    Pairs are alike if they have one band of distance, are within one region or not, and have
    sources and targets in the same fifths by rate. Busy units show more of their synapses.
    """
    rank = units["rate_hz"].rank(method="first").to_numpy(int) - 1
    rate_class = rank * RATE_CLASSES // len(units)
    region = pd.factorize(units["region"])[0]
    same_region = region[:, None] == region
    traits = (distance_bands(units), same_region, rate_class[:, None], rate_class)
    return np.ravel_multi_index(traits, (len(BANDS), 2, RATE_CLASSES, RATE_CLASSES))


def _degrees(ends: Integers, n_units: int) -> Integers:
    """(graphs, units), from one end of each graph's edges."""
    return np.array([np.bincount(own, minlength=n_units) for own in ends])


def _beside_null(values: NDArray[np.float64], alpha: float) -> list[float]:
    """The NULL columns, from the real graph's value and then those of the drawn graphs."""
    drawn = values[1:]
    low, high = np.quantile(drawn, [alpha / 2, 1 - alpha / 2])
    return [values[0], drawn.mean(), low, high]
