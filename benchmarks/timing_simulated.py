"""Measure the timing model on simulated networks in 1 ms bins.

python benchmarks/timing_simulated.py calibration|networks|common-input|intervals|compare
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from timing_networks import glm_network, integrate_and_fire_network
from timing_scores import against_truth, run_named, seeds, show, tail_ratios

import bapla

TRIALS = {"n_trials": 200, "n_bins": 600, "rates": (2, 60)}
SLOW_DRIVE = {"tau": 50, "n_inputs": 1}
EVERYTHING = {"gain_cv": 0.5, "hidden": [SLOW_DRIVE], "stimulus": True, "bursting": 0.3}

NULLS = {
    "independent units": {},
    "shared trial gain, CV 0.5": {"gain_cv": 0.5},
    "shared slow drive, 50 ms": {"hidden": [SLOW_DRIVE]},
    "sharp stimulus responses": {"stimulus": True},
    "bursts": {"bursting": 0.7},
    "all of these": EVERYTHING,
    "all of these, 30 trials": EVERYTHING | {"n_trials": 30},
}

glm, lif = partial(glm_network, density=0.1), integrate_and_fire_network
NETWORKS = {
    "GLM": glm,
    "GLM, bursts": partial(glm, bursting=0.5),
    "GLM, 200 trials with gain, drive and responses": partial(glm, **TRIALS, **EVERYTHING),
    "GLM, 3 ms common input": partial(glm, hidden=[{"tau": 3}]),
    "GLM, 5 ms common input, delays to 8 ms": partial(
        glm, hidden=[{"tau": 5, "spread": 8, "size": 0.7}]
    ),
    "GLM, 15 ms common input, delays to 30 ms": partial(
        glm, hidden=[{"tau": 15, "spread": 30, "size": 0.8, "n_inputs": 1}]
    ),
    "GLM, 45 Hz rhythm": partial(glm, hidden=[{"hertz": 45, "spread": 6, "n_inputs": 1}]),
    "LIF": lif,
    "LIF, slow synapses": partial(lif, synaptic_tau=(4.0, 8.0), psp=(1.5, 4)),
    "LIF, common input": partial(
        lif,
        hidden=[
            {"tau": 20, "spread": 30, "size": 0.5, "n_inputs": 1},
            {"tau": 4, "spread": 5, "size": 0.5},
        ],
    ),
    "LIF, 30 of 150 units recorded": partial(
        lif, n_unrecorded=120, psp=(0.5, 2.5), noise=3.0, bias=(13, 18)
    ),
}


def calibration():
    """No coupling: the tail of the p-values, and how often a small network shows any edge."""
    rows = {}
    for name, settings in NULLS.items():
        null = partial(glm_network, **TRIALS | settings)
        large = [bapla.fit_timing(null(seed, n_units=250)[0]).edges() for seed in seeds(4)]
        small = [bapla.fit_timing(null(seed, n_units=15)[0]).significant() for seed in seeds(30)]
        rows[name] = tail_ratios(pd.concat(large)["p_value"].to_numpy())
        rows[name]["15 units, any edge"] = f"{sum(map(np.any, small))} of {len(small)}"
    show(rows)


def networks():
    """Planted synapses: means over five networks of each kind."""
    rows = {}
    for name, network in NETWORKS.items():
        scores = [
            against_truth(bapla.fit_timing(spikes).edges(), weights)
            for spikes, weights in map(network, seeds(5))
        ]
        rows[name] = pd.DataFrame(scores).mean().to_dict()
    rows["mean"] = pd.DataFrame(rows).mean(axis=1).to_dict()
    show(rows)


def common_input():
    """No coupling, and hidden input that each unit hears up to `spread` ms late."""
    rows = {}
    for tau, spread in [(1, 0), (2, 0), (5, 0), (1, 4), (2, 4), (5, 4), (10, 4)]:
        hidden = [{"tau": tau, "size": 0.8, "spread": spread}]
        found = []
        for seed in seeds(3):
            spikes, _ = glm_network(seed, n_units=60, hidden=hidden, **TRIALS)
            fits = bapla.fit_timing(spikes), bapla.fit(spikes)
            found.append([fit.edges()["significant"].sum() for fit in fits])
        timing, lasso = np.mean(found, axis=0)
        rows[f"{tau} ms input, delays to {spread} ms"] = {"timing": timing, "BAPLA": lasso}
    show(rows)


def intervals():
    """Synapses that act in one bin, so that the true strength is plain."""
    rows = {}
    for n_trials in (60, 200, 1000):
        tables = []
        for seed in seeds(6):
            spikes, weights = glm(seed, one_bin=True, n_trials=n_trials, n_bins=600, rates=(5, 40))
            edges = bapla.fit_timing(spikes).edges()
            # The weights are log odds, and the estimates log rates.
            chance = spikes.psth().mean(axis=0)[:, None] / n_trials
            gains = weights - np.log1p(chance * np.expm1(weights))
            tables.append(edges.assign(truth=gains[edges["target"], edges["source"]]))
        edges = pd.concat(tables)
        covered = edges["truth"].between(edges["ci_low"], edges["ci_high"])
        found = edges["significant"] & (edges["truth"] != 0)
        rows[f"{n_trials} trials"] = {
            "absent edges": covered[edges["truth"] == 0].mean(),
            "edges found": covered[found].mean(),
            "edges missed": covered[~found & (edges["truth"] != 0)].mean(),
            "median estimate / truth": (edges["estimate"] / edges["truth"])[found].median(),
        }
    show(rows)


def compare():
    """Groups of 150 and 100 trials, with 50 more in both. Then groups that do differ."""
    rows = {}
    for kind in ("timing", "bapla"):
        same, changed = [], []
        for seed in seeds(8):
            spikes, _ = glm(seed, n_units=40, **TRIALS | {"n_trials": 300}, gain_cv=0.5)
            groups = spikes.take_trials(range(200)), spikes.take_trials(range(150, 300))
            same.append(bapla.compare(*groups, kind))
            changed.append(_compare_changed(seed, kind))
        changes = pd.concat(changed)
        rows[kind] = tail_ratios(pd.concat(same)["p_value"].to_numpy(), (0.05, 1e-2, 1e-3)) | {
            "changes found": changes["significant"][changes["changed"]].mean(),
            "false discoveries": 1 - changes["changed"][changes["significant"]].mean(),
        }
    show(rows)


def _compare_changed(seed, kind):
    """Half of the edges, of weight 1.5, are absent from the second group, which fires faster."""
    rng = np.random.default_rng(seed)
    gamma = 1.5 * (rng.random((30, 30)) < 0.05) * (1 - np.eye(30))
    lost = (gamma != 0) & (rng.random(gamma.shape) < 0.5)
    first = bapla.simulate(gamma, -4.0, n_trials=150, n_bins=600, seed=rng)
    second = bapla.simulate(gamma * ~lost, -3.7, n_trials=100, n_bins=600, seed=rng)
    table = bapla.compare(first, second, kind)
    return table.assign(changed=lost[table["target"], table["source"]])


if __name__ == "__main__":
    run_named([calibration, networks, common_input, intervals, compare], sys.argv[1:], __doc__)
