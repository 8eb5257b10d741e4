"""BAPLA and the jitter test on recorded trials.

python benchmarks/jitter_recorded.py clicks.npz steinmetz-cori.nwb

clicks.npz has an array of spike times for each `animal/unit`: the auditory cortex of three rats
(Mochol et al. 2015, PNAS 112:3529), on a clock on which all hear a click every 2.5 s from 0.5 s.
The other file is from Steinmetz et al. 2019, doi:10.1038/s41586-019-1787-x (CC BY 4.0).
"""

import sys

import numpy as np
import pandas as pd
import timing_cells
from spike_sets import recorded

import bapla
from bapla.analysis.edges import with_jitter
from bapla.spikes.surrogates import surrogate

REPEATS = 30


def significant_edges(spikes):
    found = {f"n_basis {n}": bapla.fit(spikes, n_basis=n).edges() for n in (0, 6, "auto")}
    found = {name: edges.query("significant") for name, edges in found.items()}
    tests = bapla.jitter_test(spikes)
    found["n_basis 6, q <= 0.05"] = found["n_basis 6"].query("q_value <= 0.05")
    found["jitter test"] = tests.query("significant")
    found["n_basis 6, beyond jitter"] = with_jitter(found["n_basis 6"], tests).query(
        "beyond_jitter"
    )
    return found


def rats(path):
    trains, animals, _, clicks = timing_cells.rats(path)
    spikes = bapla.align(dict(enumerate(trains)), clicks, window=(-0.2, 0.4))
    spikes = spikes.take_units(spikes.trial_counts().mean(axis=0) >= 2)
    fitted = animals[spikes.units]
    print(spikes, f"with {(fitted[:, None] != fitted).sum()} ordered pairs between animals")
    rows = {}
    for name, edges in significant_edges(spikes).items():
        between = animals[edges["source"]] != animals[edges["target"]]
        rows[name] = {"within an animal": (~between).sum(), "between animals": between.sum()}
    print(pd.DataFrame(rows).T)


def mouse(path):
    spikes = recorded(path, least_per_trial=5)
    print(spikes.shape, {name: len(edges) for name, edges in significant_edges(spikes).items()})
    scrambled = (surrogate(spikes, "scrambled", seed) for seed in range(REPEATS))
    counts = [bapla.jitter_test(each)["significant"].sum() for each in scrambled]
    print(f"jitter test after scrambling: {np.mean(counts):.2f}, mean of {REPEATS}")


if __name__ == "__main__":
    rats(sys.argv[1])
    mouse(sys.argv[2])
