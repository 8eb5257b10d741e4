"""The tables that follow from a whole-recording fit, without the spikes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bapla.analysis.connections import anatomy
from bapla.analysis.connections.checks import summarise_checks
from bapla.analysis.connections.graph import against_null
from bapla.analysis.connections.unit_classes import against_dale_pct, with_classes
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.edges import PAIR, labelled, not_rejected, with_anatomy

Tables = dict[str, pd.DataFrame]


def with_places(edges: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Rows of `edges()` with their sign, regions, probes and distance. `units` are those fitted."""
    source, target = (pd.Index(units["unit"]).get_indexer(edges[end]) for end in PAIR)
    distance, band = (matrix[target, source] for matrix in anatomy.distances(units))
    table = with_anatomy(edges, units).assign(
        distance_um=distance, distance_band=np.array(anatomy.BANDS)[band]
    )
    front = {name: table[name] for name in (*PAIR, *anatomy.REGIONS)}
    return labelled(table, **front, sign=np.where(table["estimate"] > 0, *anatomy.SIGNS))


def connection_table(fit: WholeFit, alpha: float) -> pd.DataFrame:
    return with_places(fit.network.drawn_edges(alpha), fit.fitted_units)


def connection_tables(fit: WholeFit, connections: pd.DataFrame, alpha: float, seed: int) -> Tables:
    """All that is said of these connections, but for their transmission by condition.

    One that a review rejects keeps its row, and counts for nothing else.
    """
    units, listed, connections = fit.fitted_units, connections, not_rejected(connections)
    tested = np.isfinite(fit.network.transmission)  # type: ignore[arg-type]
    connected = np.zeros(tested.shape, bool)
    source, target = (pd.Index(units["unit"]).get_indexer(connections[end]) for end in PAIR)
    connected[target, source] = True
    classes = {
        "connection_distances": anatomy.pairs_by_distance(units, tested),
        "connection_regions": anatomy.pairs_by_region(units, tested),
    }
    return {
        "connections": listed,
        "connection_units": with_classes(fit.units, connections),
        **{
            name: anatomy.describe_classes(own, connections, alpha) for name, own in classes.items()
        },
        **against_null(units, connected, tested, alpha, seed),
        "connection_correlograms": correlogram_table(fit, strongest(connections)),
    }


def summary_table(
    fit: WholeFit, tables: Tables, checks: Mapping[str, Any], alpha: float
) -> pd.DataFrame:
    connections, review = (
        not_rejected(tables["connections"]),
        tables["connections"].get("review", ""),
    )
    known = connections[(connections[anatomy.REGIONS] != "unknown").all(axis=1)]
    row = {
        "units": len(fit.fitted_units),
        "spikes": fit.fitted_units["spikes"].sum(),
        "seconds": fit.seconds,
        "resolution_ms": 1000 * fit.network.bin_size,
        "connections": len(connections),
        **{sign: (connections["sign"] == sign).sum() for sign in anatomy.SIGNS},
        "within_pct": 100 * (known["source_region"] == known["target_region"]).mean(),
        **summarise_checks(checks, alpha),
        "against_dale_pct": against_dale_pct(tables["connection_units"]),
        "artefacts": (connections["artefact"] != "").sum(),
        **{verdict: int(np.sum(review == verdict)) for verdict in ("accepted", "rejected")},
        "reason": fit.failure,
    }
    return pd.DataFrame([row])


def strongest(connections: pd.DataFrame, most: int = 16) -> pd.DataFrame:
    """By |z|, each pair once, with a quarter of the places kept for each sign."""
    ranked = connections.iloc[np.argsort(-connections["z"].abs().to_numpy(), kind="stable")]
    ranked = ranked[~pd.DataFrame(np.sort(ranked[PAIR].to_numpy(), axis=1)).duplicated().to_numpy()]
    reserved = (ranked.groupby("sign").cumcount() < most // 4).to_numpy()
    chosen = ranked.iloc[np.sort(np.argsort(~reserved, kind="stable")[:most])]
    return chosen.sort_values("sign", kind="stable")


def correlogram_table(fit: WholeFit, pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each lag of those pairs whose fitted correlograms were kept."""
    kept, ids = fit.correlograms, fit.network.units
    index = pd.MultiIndex.from_arrays([ids[kept.source], ids[kept.target]])
    rows = index.get_indexer(pd.MultiIndex.from_frame(pairs[PAIR])) if len(index) else []
    rows = np.array([row for row in rows if row >= 0], int)
    lag_ms = (kept.edges_ms[1:] + kept.edges_ms[:-1]) / 2
    return pd.DataFrame(
        {
            "source": np.repeat(ids[kept.source[rows]], len(lag_ms)),
            "target": np.repeat(ids[kept.target[rows]], len(lag_ms)),
            "lag_ms": np.tile(lag_ms, len(rows)),
            "width_ms": np.tile(np.diff(kept.edges_ms), len(rows)),
            "count": kept.counts[rows].ravel().astype(int),
            "background": kept.background[rows].ravel().astype(float).round(3),
            "effect": kept.effect[rows].ravel().astype(float).round(3),
        }
    )
