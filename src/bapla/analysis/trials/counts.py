"""Edges counted by sign, by pair of regions and by class of unit."""

from typing import Any

import numpy as np
import pandas as pd

from bapla.analysis.edges import PAIR, REGION_PAIR, signs

CLASS_PAIRS = ["within_nonstationary", "between_classes", "within_stationary"]


def percent(flags: pd.Series) -> float:
    return round(100 * float(flags.mean()), 2) if len(flags) else np.nan


def summarise_edges(edges: pd.DataFrame, unknown_region: str) -> dict[str, Any]:
    """One fit's row of the paper's Table 2. Units with no region count neither way."""
    placed = edges[(edges[REGION_PAIR] != unknown_region).all(axis="columns")]
    within = placed["source_region"] == placed["target_region"]
    return {
        "edges": len(edges),
        "significant": int(edges["significant"].sum()),
        "excitatory_pct": percent(signs(edges) > 0),
        "inhibitory_pct": percent(signs(edges) < 0),
        "within_pct": percent(within),
        "between_pct": percent(~within),
    }


def count_region_pairs(pairs: pd.DataFrame, edges: pd.DataFrame) -> pd.DataFrame:
    """`pairs` is every ordered pair of one fit, and `edges` those that are drawn."""
    tested = pairs["p_value"].notna().groupby([pairs[end] for end in REGION_PAIR]).sum()
    flags = {
        "edges": True,
        "significant": edges["significant"],
        "excitatory": signs(edges) > 0,
        "inhibitory": signs(edges) < 0,
    }
    drawn = edges[REGION_PAIR].assign(**flags).groupby(REGION_PAIR).sum()
    counts = drawn.reindex(tested.index, fill_value=0).astype(int)
    counts.insert(0, "pairs_tested", tested)
    return _with_significant_pct(counts.reset_index())


def pool_region_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """Sum each model's rows over sessions and conditions."""
    table = table[table["pairs_tested"] > 0]
    sums = ["pairs_tested", "edges", "significant", "excitatory", "inhibitory"]
    pooled = table.groupby(["model", *REGION_PAIR], sort=False).agg(
        sessions=("session", "nunique"), **{name: (name, "sum") for name in sums}
    )
    return _with_significant_pct(pooled.reset_index())


def count_by_class(
    edges: pd.DataFrame, other_edges: pd.DataFrame, nonstationary: pd.Series
) -> dict[str, int]:
    """Drawn edges among the two classes of unit, and how many the other model draws too."""
    changing = nonstationary.index[nonstationary.to_numpy(bool)]
    stationary_ends = (~edges[PAIR].isin(changing)).sum(axis="columns").to_numpy(int)
    return {
        "stationary_units": len(nonstationary) - len(changing),
        "nonstationary_units": len(changing),
        "edges": len(edges),
        **dict(zip(CLASS_PAIRS, np.bincount(stationary_ends, minlength=3).tolist(), strict=True)),
        "common": len(edges[PAIR].merge(other_edges[PAIR])),
    }


def _with_significant_pct(counts: pd.DataFrame) -> pd.DataFrame:
    tested = counts["pairs_tested"].where(counts["pairs_tested"] > 0)
    return counts.assign(significant_pct=(100 * counts["significant"] / tested).round(4))
