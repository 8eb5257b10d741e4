"""Score the timing model and its peers on recorded cells whose answer is known.

python benchmarks/timing_cells.py FOLDER [timing_model|convolution_test|tspe ...]

FOLDER holds steinmetz-cori.nwb (doi:10.1038/s41586-019-1787-x), and two files of times whose keys
are `recording/unit`: retina-lgn.npz (Usrey lab, github.com/scottiealexander/PairsDB.jl) and
interneurons.npz (tagged cells, github.com/petersenpeter/CellExplorer). TSPE needs Elephant.
"""

import sys
from itertools import groupby
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import timing_peers
from timing_scores import show
from timing_sorted import excited, inhibited

SEEDS = (100, 101, 102)  # none of them guided the design
N_PLANTED, MAX_ONTO_ONE, MIN_RATE = {1: 300, -1: 100}, 3, 0.5


def recordings(path):
    with np.load(path) as file:
        groups = groupby(sorted(file), lambda key: key.partition("/")[0])
        return [[file[key] for key in keys] for _, keys in groups]


def cori(path):
    with h5py.File(path) as file:
        ends = file["units/spike_times_index"][:-1].astype(int)
        trains = [np.unique(train) for train in np.split(file["units/spike_times"][:], ends)]
        places = file["general/extracellular_ephys/electrodes/location"][:].astype(str)
        return trains, places[file["units/peak_channel"][:].ravel() - 1]


def planted(trains, regions, seed):
    """Synapses within regions, on real backgrounds. Gives the trains and the transmissions."""
    rng, n_units = np.random.default_rng(seed), len(trains)
    seconds = max(train[-1] for train in trains) - min(train[0] for train in trains)
    active = np.flatnonzero([len(train) >= MIN_RATE * seconds for train in trains])
    inhibitory = rng.random(n_units) < 0.25
    changed, truth, wanted = list(trains), np.zeros((n_units, n_units)), dict(N_PLANTED)
    while any(wanted.values()):
        source, target = rng.choice(active, 2, replace=False)
        sign, before = -1 if inhibitory[source] else 1, changed[target]
        taken = truth[target, source] or truth[source, target]
        full = np.count_nonzero(truth[target]) == MAX_ONTO_ONE
        if regions[source] != regions[target] or taken or full or not wanted[sign]:
            continue
        arrivals = trains[source] + rng.uniform(0.0008, 0.0025)
        if sign < 0:
            after = inhibited(rng, before, arrivals, rng.uniform(0.3, 0.8), rng.uniform(2, 5))
        else:
            chance = 0.002 * 25 ** rng.random()
            if chance * len(arrivals) > len(trains[target]) / 4:
                continue
            after = excited(rng, before, arrivals, chance, rng.uniform(0.15, 0.6))
        changed[target], wanted[sign] = after, wanted[sign] - 1
        truth[target, source] = (len(after) - len(before) + sign * 1e-6) / len(arrivals)
    return changed, truth


def score_pairs(method, folder):
    calls = np.array([method(pair)[0] for pair in recordings(folder / "retina-lgn.npz")])
    cells = [method(trains)[0] for trains in recordings(folder / "interneurons.npz")]
    return {
        f"retina: found, of {len(calls)}": (calls[:, 1, 0] > 0).sum(),
        "retina: wrong sign": (calls[:, 1, 0] < 0).sum(),
        "retina: reverse": np.count_nonzero(calls[:, 0, 1]),
        "interneurons: excitatory": sum((matrix > 0).sum() for matrix in cells),
    }


def score_planted(method, trains, regions):
    apart = np.outer(regions == "VISp", np.isin(regions, ["CA3", "DG"]))
    rows = []
    for seed in SEEDS:
        changed, truth = planted(trains, regions, seed)
        calls = method(changed, regions)[0]
        rows.append(
            {
                "planted: excitatory found": (calls[truth > 0] > 0).mean(),
                "planted: inhibitory found": (calls[truth < 0] < 0).mean(),
                "planted: wrong sign": (calls * truth < 0).sum(),
                "planted: impossible": np.count_nonzero(calls[apart | apart.T]),
            }
        )
    return pd.DataFrame(rows).mean().to_dict()


def score_as_recorded(method, trains, regions):
    calls, middle = method(trains, regions)[0], round(max(train[-1] for train in trains)) / 2
    early = method([train[train < middle] for train in trains], regions)[0]
    late = method([train[train >= middle] for train in trains], regions)[1]
    by_sign = np.array([(calls > 0).sum(axis=0), (calls < 0).sum(axis=0)])
    several = by_sign[:, by_sign.sum(axis=0) > 1]
    return {
        "edges": np.count_nonzero(calls),
        "confirmed": (early == late)[early != 0].mean(),
        "against Dale's law": several.min(axis=0).sum() / several.sum(),
    }


def main(folder, *names):
    folder, rows = Path(folder), {}
    session = cori(folder / "steinmetz-cori.nwb")
    for name in names or ("timing_model", "convolution_test"):
        method = getattr(timing_peers, name)
        # TSPE's threshold comes from the other pairs' scores, so it needs a population.
        rows[name] = {} if name == "tspe" else score_pairs(method, folder)
        rows[name] |= score_planted(method, *session) | score_as_recorded(method, *session)
    show(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
