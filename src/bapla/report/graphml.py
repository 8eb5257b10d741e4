"""A network as GraphML, which Cytoscape, Gephi and networkx read."""

import re
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from bapla.analysis.edges import signed_sizes
from bapla.storage import PathLike, atomic_path

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_graphml(path: PathLike, units: pd.DataFrame, edges: pd.DataFrame, **about: Any) -> None:
    """Every column but the ids becomes an attribute, and `about` describes the whole graph."""
    # Layouts break on a negative weight, and the timing model's edges have none.
    size = signed_sizes(edges)
    edges = edges.assign(magnitude=size.abs(), sign=np.where(size > 0, "excitatory", "inhibitory"))
    graph = nx.DiGraph(**_attributes(about))
    for unit in units.to_dict("records"):
        graph.add_node(unit.pop("unit"), **_attributes(unit))
    for edge in edges.to_dict("records"):
        graph.add_edge(edge.pop("source"), edge.pop("target"), **_attributes(edge))
    with atomic_path(path) as scratch:
        nx.write_graphml(graph, scratch)


def _attributes(values: dict[str, Any]) -> dict[str, Any]:
    """GraphML has no missing value, so those are left out."""
    return {
        name: NOT_IN_XML.sub(" ", value) if isinstance(value, str) else value
        for name, value in values.items()
        if not pd.isna(value) and value != ""
    }
