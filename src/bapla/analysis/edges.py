"""Edge tables: what is known of each pair's units, and the evidence beside each edge."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.spikes.distance import distances

Tables = dict[str, pd.DataFrame]  # by their files' names, without .csv

PAIR = ["source", "target"]
CONDITION = ["event", "group"]
REGION_PAIR = ["source_region", "target_region"]
TYPE_PAIR = ["source_type", "target_type"]
ANATOMY = ["unit", "unit_name", "region", "probe", "x_um", "y_um"]
FIT = ["model", *CONDITION]


def labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """The table with constant columns in front."""
    return table.assign(**labels)[[*labels, *(name for name in table if name not in labels)]]


def rows_of(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    return table[np.logical_and.reduce([table[name] == value for name, value in labels.items()])]


def not_rejected(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["review"] != "rejected"] if "review" in table else table


def unit_rows(pairs: pd.DataFrame, units: pd.DataFrame) -> tuple[NDArray[np.intp], ...]:
    """The row of `units` for each pair's source, and that for its target."""
    ids = pd.Index(units["unit"])
    return ids.get_indexer(pairs["source"]), ids.get_indexer(pairs["target"])


def with_anatomy(pairs: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Add regions in front, and names, probes and distance behind."""
    pairs = pairs.reset_index(drop=True)
    involved = units["unit"].isin(pairs["source"]) | units["unit"].isin(pairs["target"])
    units = units.loc[involved, units.columns.intersection(ANATOMY)]
    source_rows, target_rows = unit_rows(pairs, units)
    source = units.iloc[source_rows].reset_index(drop=True)
    target = units.iloc[target_rows].reset_index(drop=True)
    pairs = labelled(pairs, source_region=source["region"], target_region=target["region"])
    if "unit_name" in units:
        pairs = pairs.assign(source_name=source["unit_name"], target_name=target["unit_name"])
    return pairs.assign(
        source_probe=source["probe"],
        target_probe=target["probe"],
        distance_um=distances(units)[target_rows, source_rows],
    )


def signed_sizes(edges: pd.DataFrame) -> pd.Series:
    """What an edge is drawn with: its lasso weight if it has one."""
    weight = edges["weight"].fillna(edges["estimate"]) if "weight" in edges else edges["estimate"]
    return weight.astype(float)


def signs(edges: pd.DataFrame) -> pd.Series:
    return np.sign(signed_sizes(edges))


def strengths(edges: pd.DataFrame) -> pd.Series:
    """What the strongest edges are ranked by: the estimate's size, in standard errors.

    The timing model's z would not do, since it levels off for strong edges.
    """
    size = edges["estimate"].astype(float).abs()
    return (size / edges["se"].astype(float) if "se" in edges else size).fillna(0)


def with_timing_support(edges: pd.DataFrame, timing_model: str | None) -> pd.DataFrame:
    """Whether the timing model calls the same pair, in the same condition, with the same sign."""
    support = pd.Series(pd.NA, index=edges.index, dtype="boolean")
    if timing_model is not None:
        calls = pd.MultiIndex.from_frame(edges[CONDITION + PAIR].assign(sign=signs(edges)))
        is_timing = (edges["model"] == timing_model).to_numpy()
        support[~is_timing] = calls[~is_timing].isin(calls[is_timing])
    return edges.assign(timing_support=support)


def with_jitter(edges: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """Whether `jitter_test` of the same trials calls the pair, with the same sign."""
    own = edges[PAIR].merge(tests, how="left", on=PAIR).set_index(edges.index)
    agrees = np.sign(own["z"]) == signs(edges)
    return edges.assign(jitter_q_value=own["q_value"], beyond_jitter=own["significant"] & agrees)


def graded(edges: pd.DataFrame) -> pd.DataFrame:
    """The significant edges of trials. `confirmed` ones are beyond jitter and also a connection."""
    edges = edges[edges["significant"].astype(bool)]
    is_connection = edges["connection"].astype("boolean") & (edges["review"] != "rejected")
    confirmed = is_connection & edges["beyond_jitter"].astype(bool)
    return edges.assign(confirmed=confirmed.mask(edges["connection"].isna()))


def with_connections(edges: pd.DataFrame, connections: pd.DataFrame | None) -> pd.DataFrame:
    """Whether the whole recording's fit calls the pair with the same sign, if there is one."""
    if connections is None:
        return edges.assign(connection=pd.Series(pd.NA, index=edges.index, dtype="boolean"))
    own = pd.MultiIndex.from_frame(edges[PAIR].assign(sign=signs(edges)))
    whole = pd.MultiIndex.from_frame(connections[PAIR].assign(sign=signs(connections)))
    return edges.assign(connection=own.isin(whole))


def with_artefacts(edges: pd.DataFrame, artefacts: pd.DataFrame) -> pd.DataFrame:
    """Flag both directions of each suspect pair, and say what it looks like."""
    kinds: dict[frozenset[object], str] = {
        frozenset((first, second)): kind
        for first, second, kind in artefacts[["unit_a", "unit_b", "artefact"]].itertuples(False)
    }
    found = [kinds.get(frozenset(pair), "") for pair in edges[PAIR].itertuples(False)]
    return edges.assign(artefact=np.array(found, str) != "", artefact_kind=found)
