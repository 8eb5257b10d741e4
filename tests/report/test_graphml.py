import networkx as nx
import numpy as np
import pandas as pd

from bapla.report.graphml import write_graphml


def test_every_edge_has_a_magnitude_and_a_sign(tmp_path):
    edges = {"source": [1, 2], "target": [2, 1], "weight": [-0.5, np.nan], "estimate": [-0.7, 0.3]}
    write_graphml(tmp_path / "a.graphml", pd.DataFrame({"unit": [1, 2]}), pd.DataFrame(edges))
    lasso, timing = nx.read_graphml(tmp_path / "a.graphml", int).edges.values()
    assert (lasso["weight"], lasso["magnitude"], lasso["sign"]) == (-0.5, 0.5, "inhibitory")
    assert (timing["magnitude"], timing["sign"]) == (0.3, "excitatory")
