"""Score the timing model on spycon's network with known synapses.

python benchmarks/timing_known_synapses.py known-synapses.npz

The file holds `times`, `ids` and `marked_edges` of the test data in github.com/christiando/spycon.
"""

import sys

import numpy as np
from timing_scores import against_truth, show

import bapla


def main(path):
    with np.load(path) as data:
        times, ids, marked = data["times"], data["ids"], data["marked_edges"]
    units, owner = np.unique(ids, return_inverse=True)
    source, target = np.searchsorted(units, marked[:, :2]).T
    weights = np.zeros((len(units), len(units)))
    weights[target, source] = np.nan_to_num(marked[:, 2])
    edges = bapla.fit_timing({unit: times[owner == unit] for unit in range(len(units))}).edges()
    show({"timing": against_truth(edges, weights) | {"edges": edges["significant"].sum()}})


if __name__ == "__main__":
    main(*sys.argv[1:])
