"""Measure the timing model on simulated spike times with the faults of sorted recordings.

python benchmarks/timing_spike_times.py calibration|networks|transmission
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
import timing_sorted as sorting
from timing_networks import integrate_and_fire_network
from timing_scores import against_truth, run_named, seeds, show, tail_ratios

import bapla

synchrony = partial(sorting.with_volleys, width=0.001, rate=3, spikes=0.15)
population_bursts = partial(sorting.with_volleys, width=0.008, rate=0.5, spikes=1.5, sharp=True)
sparse_bursts = partial(sorting.with_volleys, rate=0.4, spikes=1.2, sharp=True)

# What acts before the synapses, and what the sorter does after them.
BACKGROUNDS = {
    "independent units": ([], []),
    "bursts": ([sorting.with_bursts], []),
    "population bursts": ([population_bursts], []),
    "synchrony and dead time": ([synchrony], [sorting.with_dead_time]),
    "all of these": ([population_bursts, synchrony, sorting.with_bursts], [sorting.with_dead_time]),
}


def simulate(seed, before, after, n_units=30, seconds=1200, rates=(2, 20), **synapses):
    rng = np.random.default_rng(seed)
    trains = sorting.independent(rng, n_units, seconds, rates)
    for step in before:
        trains = step(rng, trains)
    trains, truth, latency = sorting.with_synapses(rng, trains, **synapses)
    for step in after:
        trains = step(rng, trains)
    return trains, truth, latency


def fit(trains):
    return bapla.fit_timing(dict(enumerate(trains))).edges()


def sparse_network(seed, **volleys):
    """20 units at under 1.5 Hz, with about half of their spikes in shared bursts."""
    before = [partial(sparse_bursts, **volleys)]
    return simulate(seed, before, [], 20, 3600, (0.1, 0.6), chances=(0.02, 0.15))[:2]


def self_bursting_network(seed):
    """20 of 100 integrate-and-fire units, whose own synapses set off the bursts."""
    settings = {"psp": (3.5, 8.0), "noise": 2.6, "bias": (9, 11), "n_bins": 1_800_000}
    spikes, weights = integrate_and_fire_network(seed, n_units=20, n_unrecorded=80, **settings)
    return [spikes.of_unit(unit) / 1000 for unit in range(20)], weights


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


def networks():
    """Planted synapses: means over five networks of each kind."""
    kinds = {
        name: lambda seed, steps=steps: simulate(seed, *steps)[:2]
        for name, steps in BACKGROUNDS.items()
    }
    kinds["sparse, bursts of 10 ms"] = partial(sparse_network, width=0.005, delays=0.004)
    kinds["sparse, bursts of 4 ms"] = partial(sparse_network, width=0.002, delays=0.002)
    kinds["sparse, self-bursting"] = self_bursting_network
    rows = {}
    for name, network in kinds.items():
        scores = [against_truth(fit(trains), truth) for trains, truth in map(network, seeds(5))]
        rows[name] = pd.DataFrame(scores).mean().to_dict()
    show(rows)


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
    run_named([calibration, networks, transmission], sys.argv[1:], __doc__)
