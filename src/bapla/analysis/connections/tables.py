"""Every table that follows from a whole-recording fit without the spikes, for a run or a notebook.

Those that need the spikes are in `transmission`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bapla.analysis.connections.anatomy import (
    BANDS,
    SIGNS,
    describe_classes,
    distance_bands,
    pairs_by_distance,
    pairs_by_label,
)
from bapla.analysis.connections.cell_types import against_types, with_cell_types, with_type_pair
from bapla.analysis.connections.checks import summarise_checks
from bapla.analysis.connections.graph import against_null
from bapla.analysis.connections.limits import detection_limits, limits_by_region
from bapla.analysis.connections.probe_tables import probe_tables
from bapla.analysis.connections.select import included_units
from bapla.analysis.connections.unit_classes import against_dale_pct, with_classes
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.edges import (
    PAIR,
    REGION_PAIR,
    TYPE_PAIR,
    Tables,
    labelled,
    not_rejected,
    strengths,
    unit_rows,
    with_anatomy,
)
from bapla.analysis.review import Review, with_review
from bapla.analysis.screening import is_suspect
from bapla.analysis.sessions import with_session_intervals
from bapla.config.sections import CellTypesConfig
from bapla.spikes.probe_clocks import POOR, UNKNOWN
from bapla.spikes.recording import UNKNOWN_REGION
from bapla.spikes.table import Table


def connection_tables(
    fit: WholeFit,
    unit_columns: Table,
    checks: Mapping[str, Any],
    review: Review | None,
    alpha: float,
    seed: int,
    cell_types: CellTypesConfig | None = None,
) -> Tables:
    """A connection that the review rejects keeps its row, and counts for nothing else."""
    typed = with_cell_types(fit.units, unit_columns, cell_types or CellTypesConfig())
    units = included_units(typed.units)
    edges = fit.network.edges(alpha)
    passing = edges[edges["q_value"] <= alpha]
    passing = with_type_pair(with_places(passing.reset_index(drop=True), units), units)
    listed = passing[passing["significant"]].reset_index(drop=True)
    suspects = passing[~passing["significant"]].reset_index(drop=True)
    if review is not None:
        suspects = with_review(suspects, review)
        listed = with_review(listed, review)
    connections = not_rejected(listed)
    tested = np.isfinite(fit.network.transmission)  # type: ignore[arg-type]
    tested &= ~is_suspect(fit.network)
    connected = np.zeros(tested.shape, bool)
    source, target = unit_rows(connections, units)
    connected[target, source] = True

    by_distance = pairs_by_distance(units, tested)
    by_region = pairs_by_label(units["region"], tested, REGION_PAIR)
    by_type = pairs_by_label(units["cell_type"], tested, TYPE_PAIR)
    classed_units = with_classes(typed.units, connections)
    limits = detection_limits(fit.network, units, tested, alpha)
    typical_limit = float(np.median(limits[tested])) if tested.any() else np.nan
    summary = _summary(
        fit, listed, suspects, classed_units, checks, alpha, typed.threshold_ms, typical_limit
    )
    return {
        "connections": listed,
        "suspect_connections": suspects,
        "connection_summary": summary,
        "connection_units": classed_units,
        "connection_distances": describe_classes(by_distance, connections, alpha),
        "connection_regions": describe_classes(by_region, connections, alpha),
        "connection_types": describe_classes(by_type, connections, alpha),
        "detection_limits": limits_by_region(units, limits),
        "connection_correlograms": correlogram_table(fit, strongest(connections)),
        **probe_tables(fit.clocks),
        **against_null(units, connected, tested, alpha, seed),
    }


def pooled_tables(stacked: Tables, alpha: float) -> Tables:
    """The tables by distance, region and cell type, from those of several sessions, stacked."""
    connections = not_rejected(stacked["connections"])

    def pooled(name: str, keys: list[str]) -> pd.DataFrame:
        # Each sign's row gives the class's pairs, which must count once.
        pairs = stacked[name].query("sign == 'excitatory'")[[*keys, "pairs"]]
        table = describe_classes(pairs.sort_values(keys, key=_in_order), connections, alpha)
        return with_session_intervals(table, stacked[name], [*keys, "sign"], alpha)

    return {
        "connection_distances": pooled("connection_distances", ["distance_band"]),
        "connection_regions": pooled("connection_regions", REGION_PAIR),
        "connection_types": pooled("connection_types", TYPE_PAIR),
    }


def with_places(edges: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Rows of `edges()` with their sign, regions, probes and distance. `units` are those fitted."""
    source, target = unit_rows(edges, units)
    table = with_anatomy(edges, units)
    table["distance_band"] = np.array(BANDS)[distance_bands(units)[target, source]]
    front = {name: table[name] for name in (*PAIR, *REGION_PAIR)}
    sign = np.where(table["estimate"] > 0, "excitatory", "inhibitory")
    return labelled(table, **front, sign=sign)


def strongest(connections: pd.DataFrame, most: int = 16) -> pd.DataFrame:
    """Each pair once, with a quarter of the places kept for each sign."""
    ranked = connections.iloc[np.argsort(-strengths(connections).to_numpy(), kind="stable")]
    undirected = pd.DataFrame(np.sort(ranked[PAIR].to_numpy(), axis=1))
    ranked = ranked[~undirected.duplicated().to_numpy()]
    reserved = (ranked.groupby("sign").cumcount() < most // 4).to_numpy()
    reserved_first = np.argsort(~reserved, kind="stable")
    chosen = ranked.iloc[np.sort(reserved_first[:most])]
    return chosen.sort_values("sign", kind="stable")


def correlogram_table(fit: WholeFit, pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each lag of those pairs whose fitted correlograms were kept."""
    kept = fit.correlograms
    sources = fit.network.units[kept.source]
    targets = fit.network.units[kept.target]
    row_of = {pair: row for row, pair in enumerate(zip(sources, targets, strict=True))}
    wanted = pairs[PAIR].itertuples(index=False, name=None)
    rows = np.array([row_of[pair] for pair in wanted if pair in row_of], int)
    lag_ms = (kept.edges_ms[1:] + kept.edges_ms[:-1]) / 2
    dead_ms = np.zeros(len(rows)) if kept.dead_ms is None else kept.dead_ms[rows]
    return pd.DataFrame(
        {
            "source": np.repeat(sources[rows], len(lag_ms)),
            "target": np.repeat(targets[rows], len(lag_ms)),
            "lag_ms": np.tile(lag_ms, len(rows)),
            "width_ms": np.tile(np.diff(kept.edges_ms), len(rows)),
            "count": kept.counts[rows].ravel().astype(int),
            "background": kept.background[rows].ravel().astype(float).round(3),
            "effect": kept.effect[rows].ravel().astype(float).round(3),
            "dead_time": (np.abs(lag_ms) < dead_ms[:, None]).ravel(),
        }
    )


def _summary(
    fit: WholeFit,
    listed: pd.DataFrame,
    suspects: pd.DataFrame,
    classed_units: pd.DataFrame,
    checks: Mapping[str, Any],
    alpha: float,
    type_threshold_ms: float,
    detection_limit: float,
) -> pd.DataFrame:
    connections = not_rejected(listed)
    verdicts = list(listed.get("review", []))
    clocks = [check.verdict for check in fit.clocks]
    placed = connections[(connections[REGION_PAIR] != UNKNOWN_REGION).all(axis=1)]
    row = {
        "units": len(fit.fitted_units),
        "spikes": fit.fitted_units["spikes"].sum(),
        "seconds": fit.seconds,
        "resolution_ms": 1000 * fit.network.bin_size,
        "connections": len(connections),
        **{sign: (connections["sign"] == sign).sum() for sign in SIGNS},
        "within_pct": 100 * (placed["source_region"] == placed["target_region"]).mean(),
        **summarise_checks(checks, alpha),
        "against_dale_pct": against_dale_pct(classed_units),
        "artefacts": (connections["artefact"] != "").sum(),
        "shadowed": (connections["artefact"] == "shadowed").sum(),
        "accepted": verdicts.count("accepted"),
        "rejected": verdicts.count("rejected"),
        "max_latency_ms": 1000 * fit.network.max_latency,
        "late_peaks": np.nan if fit.network.late_peaks is None else fit.network.late_peaks,
        "suspects": len(suspects),
        "stimulus_suspects": (suspects["artefact"] == "stimulus").sum(),
        "probe_pairs": len(clocks),
        "poor_clocks": clocks.count(POOR),
        "unknown_clocks": clocks.count(UNKNOWN),
        "type_threshold_ms": type_threshold_ms,
        **against_types(connections),
        "detection_limit": detection_limit,
        "reason": fit.failure,
    }
    return pd.DataFrame([row])


def _in_order(column: pd.Series) -> pd.Series:
    return column.map(BANDS.index) if column.name == "distance_band" else column
