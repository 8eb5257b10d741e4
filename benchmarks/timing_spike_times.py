"""Measure the timing model on simulated spike times with the faults of sorted recordings.

python benchmarks/timing_spike_times.py calibration|transmission
"""

import sys

import numpy as np
import pandas as pd
import timing_sorted as sorting
from timing_kinds import BACKGROUNDS, simulate
from timing_scores import run_named, seeds, show, tail_ratios

import bapla


def fit(trains):
    return bapla.fit_timing(dict(enumerate(trains))).edges()


def calibration():
    """No synapses, in 200 units of 0.5 to 20 Hz over 10 minutes."""
    rows = {}
    for name, steps in BACKGROUNDS.items():
        runs = [fit(simulate(seed, *steps, 200, 600, (0.5, 20), density=0)[0]) for seed in seeds(5)]
        rows[name] = tail_ratios(pd.concat(runs)["p_value"].to_numpy())
        rows[name]["edges a run"] = np.mean([edges["significant"].sum() for edges in runs])
    show(rows)

    for fault in (sorting.split, sorting.duplicated):
        calls = 0
        for seed in seeds(3):
            rng = np.random.default_rng(seed)
            whole = sorting.with_bursts(rng, sorting.independent(rng, 20))
            edges = fit([half for train in whole for half in fault(rng, train)])
            calls += edges.query("source // 2 == target // 2")["significant"].sum()
        print(f"Edges within 60 {fault.__name__} units: {calls}")


def transmission():
    """How often the 95% interval holds the spikes that a synapse added or removed."""
    rows = {}
    for name, (before, _) in BACKGROUNDS.items():
        tables = []
        for seed in seeds(4):
            trains, truth, latency = simulate(seed, before, [], 40, density=0.2, loops=False)
            edges = fit(trains)
            where = edges["target"], edges["source"]
            tables.append(edges.assign(truth=truth[where], true_latency=latency[where]))
        edges = pd.concat(tables, ignore_index=True)
        covered = edges["truth"].between(edges["transmission_low"], edges["transmission_high"])
        real = edges["truth"] != 0
        found = real & edges["significant"]
        rows[name.replace(" and dead time", "")] = {
            "absent": covered[~real].mean(),
            "found": covered[found].mean(),
            "missed": covered[real & ~found].mean(),
            "median estimate / truth": (edges["transmission"] / edges["truth"])[found].median(),
            "median latency error, ms": (edges["latency_ms"] - edges["true_latency"])[found]
            .abs()
            .median(),
        }
    show(rows)


if __name__ == "__main__":
    run_named([calibration, transmission], sys.argv[1:], __doc__)
