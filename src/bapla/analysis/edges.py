"""Edge tables: what is known of each pair's units, and the evidence beside each edge."""

import numpy as np
import pandas as pd

PAIR = ["source", "target"]
CONDITION = ["event", "group"]
FIT = ["model", *CONDITION]


def labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """The table with constant columns in front."""
    return table.assign(**labels)[[*labels, *(name for name in table if name not in labels)]]


def rows_of(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    return table[np.logical_and.reduce([table[name] == value for name, value in labels.items()])]


def not_rejected(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["review"] != "rejected"] if "review" in table else table


def with_anatomy(pairs: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Add regions in front, and probes and distance behind. Across probes there is no distance."""
    by_id = units.set_index("unit")[["region", "probe", "x_um", "y_um"]]
    pairs = pairs.reset_index(drop=True)
    source, target = (by_id.loc[pairs[end]].reset_index(drop=True) for end in PAIR)
    distance = np.hypot(source["x_um"] - target["x_um"], source["y_um"] - target["y_um"])
    same_probe = source["probe"].fillna("") == target["probe"].fillna("")
    if "unit_name" in units:
        names = units.set_index("unit")["unit_name"]
        pairs = pairs.assign(**{f"{end}_name": pairs[end].map(names) for end in PAIR})
    return labelled(pairs, source_region=source["region"], target_region=target["region"]).assign(
        source_probe=source["probe"],
        target_probe=target["probe"],
        distance_um=distance.where(same_probe),
    )


def signed_sizes(edges: pd.DataFrame) -> pd.Series:
    """What an edge is drawn with: its lasso weight if it has one."""
    weight = edges["weight"].fillna(edges["estimate"]) if "weight" in edges else edges["estimate"]
    return weight.astype(float)


def signs(edges: pd.DataFrame) -> pd.Series:
    return np.sign(signed_sizes(edges))


def with_timing_support(edges: pd.DataFrame, timing_model: str | None) -> pd.DataFrame:
    """Whether the timing model calls the same pair, in the same condition, with the same sign."""
    support = pd.Series(pd.NA, index=edges.index, dtype="boolean")
    if timing_model is not None:
        calls = pd.MultiIndex.from_frame(edges[CONDITION + PAIR].assign(sign=signs(edges)))
        is_timing = (edges["model"] == timing_model).to_numpy()
        support[~is_timing] = calls[~is_timing].isin(calls[is_timing])
    return edges.assign(timing_support=support)


def with_connections(edges: pd.DataFrame, connections: pd.DataFrame | None) -> pd.DataFrame:
    """Whether the whole recording's fit calls the pair with the same sign, if there is one."""
    if connections is None:
        return edges.assign(connection=pd.Series(pd.NA, index=edges.index, dtype="boolean"))
    own, whole = (
        pd.MultiIndex.from_frame(t[PAIR].assign(sign=signs(t))) for t in (edges, connections)
    )
    return edges.assign(connection=own.isin(whole))


def with_artefacts(edges: pd.DataFrame, artefacts: pd.DataFrame) -> pd.DataFrame:
    """Flag both directions of each suspect pair, and say what it looks like."""
    kinds: dict[frozenset[object], str] = {
        frozenset((first, second)): kind
        for first, second, kind in artefacts[["unit_a", "unit_b", "artefact"]].itertuples(False)
    }
    found = [kinds.get(frozenset(pair), "") for pair in edges[PAIR].itertuples(False)]
    return edges.assign(artefact=np.array(found, str) != "", artefact_kind=found)
