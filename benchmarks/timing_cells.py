"""The rows of `make scores` that need outside data. docs/validation.md gives each one's source.

Each function takes a method of `timing_peers` and the folder of the data, and gives its measures.

steinmetz-cori.nwb has the layout of dandiset 000017. known-synapses.npz holds `times`, `ids` and
`marked_edges` of spycon's test data, and slow-synapses.npz TSPE's as `ms`, `ends` and `weights`
[source, target]. The other files hold seconds, under keys of the form `recording/unit`.
"""

from itertools import groupby

import h5py
import numpy as np
import pandas as pd
from timing_scores import matthews
from timing_sorted import excited, inhibited

from bapla.analysis.connections.select import WholeSpikes
from bapla.config.sections import ConnectionsConfig
from bapla.io.nwb.reader import read_recording
from bapla.pipeline.inspection.proposal import STEINMETZ_EVENTS
from bapla.spikes.time_scales import LONG_LATENCY

SEEDS = (100, 101, 102)
CLICK_PERIOD, TRIAL_LENGTH, CLICK_TIME = 2.5, 1.61, 0.5  # seconds
N_PLANTED, MAX_ONTO_ONE, MIN_RATE = {1: 300, -1: 100}, 3, 0.5
EARLY_PEAK_MS = 7
MIN_RATE_KEPT = 0.4  # of two units' rates multiplied: below this, a half can confirm nothing


def recordings(path):
    """The trains of each recording, by its name."""
    with np.load(path) as file:
        groups = groupby(sorted(file), lambda key: key.partition("/")[0])
        return {name: [np.sort(file[key]) for key in keys] for name, keys in groups}


def cori(path):
    with h5py.File(path) as file:
        ends = file["units/spike_times_index"][:-1].astype(int)
        trains = [np.unique(train) for train in np.split(file["units/spike_times"][:], ends)]
        places = file["general/extracellular_ephys/electrodes/location"][:].astype(str)
        return trains, places[file["units/peak_channel"][:].ravel() - 1]


def cori_as_run(path):
    """The units, time and events that a run of the paper's config fits."""
    region = {"electrode_row": "peak_channel", "first_row": 1}
    recording = read_recording(path, STEINMETZ_EVENTS, region)
    spikes = WholeSpikes.of_recording(recording, {}, ConnectionsConfig().min_spikes)
    return spikes, recording.every_onset()


def rats(path):
    """Trains, each one's animal, the trials and the clicks, on a clock that the animals share."""
    animals = recordings(path)
    trains = [train for own in animals.values() for train in own]
    names = np.repeat(list(animals), [len(own) for own in animals.values()])
    starts = np.arange(0, max(train[-1] for train in trains), CLICK_PERIOD)
    return trains, names, np.column_stack([starts, starts + TRIAL_LENGTH]), starts + CLICK_TIME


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


def retina(method, folder):
    pairs = [
        pair
        for name in ("retina-lgn.npz", "retina-strong.npz")
        for pair in recordings(folder / name).values()
    ]
    calls = np.array([method(pair)[0] for pair in pairs])
    return {
        "found, of 39": (calls[:, 1, 0] > 0).sum(),
        "wrong sign": (calls[:, 1, 0] < 0).sum(),
        "reverse": np.count_nonzero(calls[:, 0, 1]),
    }


def imposed(method, folder):
    groups = recordings(folder / "imposed.npz")
    trains = groups["cell"] + groups["excitatory"] + groups["inhibitory"]
    truth = np.zeros((len(trains), len(trains)))
    truth[0, 1:] = np.repeat([1, -1], [len(groups["excitatory"]), len(groups["inhibitory"])])
    calls = method(trains)[0]
    return {"found, of 48": (calls * truth > 0).sum(), "false": _n_false(calls, truth)}


def interneurons(method, folder):
    return {"excitatory, of 56": _n_excitatory(method, folder / "interneurons.npz")}


def nigra(method, folder):
    return {"excitatory, of 2308": _n_excitatory(method, folder / "nigra.npz")}


def plate(method, folder):
    wells = list(recordings(folder / "plate.npz").values())
    well = np.repeat(np.arange(len(wells)), [len(own) for own in wells])
    calls = method([train for own in wells for train in own])[0]
    return {"between wells": np.count_nonzero(calls[well[:, None] != well])}


def clicks(method, folder):
    trains, animal, trials, onsets = rats(folder / "clicks.npz")
    calls = method(trains, epochs=trials, events={"click": onsets})[0]
    same = animal[:, None] == animal
    return {
        "within an animal": np.count_nonzero(calls[same]),
        "between animals": np.count_nonzero(calls[~same]),
    }


def planted_in_cori(method, folder, seeds=SEEDS):
    trains, regions = cori(folder / "steinmetz-cori.nwb")
    apart = np.outer(regions == "VISp", np.isin(regions, ["CA3", "DG"]))
    rows = []
    for seed in seeds:
        changed, truth = planted(trains, regions, seed)
        calls = method(changed, regions)[0]
        rows.append(
            {
                "excitatory found": (calls[truth > 0] > 0).mean(),
                "inhibitory found": (calls[truth < 0] < 0).mean(),
                "wrong sign": (calls * truth < 0).sum(),
                "impossible": np.count_nonzero(calls[apart | apart.T]),
            }
        )
    return pd.DataFrame(rows).mean().to_dict()


def cori_as_recorded(method, folder):
    spikes, events = cori_as_run(folder / "steinmetz-cori.nwb")
    calls = method(spikes.trains, units=spikes.fitted_units, epochs=spikes.epochs, events=events)[0]
    by_sign = np.array([(calls > 0).sum(axis=0), (calls < 0).sum(axis=0)])
    several = by_sign[:, by_sign.sum(axis=0) > 1]
    return {
        "connections": np.count_nonzero(calls),
        "against Dale's law": several.min(axis=0).sum() / several.sum(),
    }


def cori_in_halves(method, folder):
    trains, regions = cori(folder / "steinmetz-cori.nwb")
    middle = round(max(train[-1] for train in trains)) / 2
    first = [train[train < middle] for train in trains]
    second = [train[train >= middle] for train in trains]
    early = method(first, regions)[0]
    late = method(second, regions)[1]
    kept = np.array([len(b) / max(len(a), 1) for a, b in zip(first, second, strict=True)])
    testable = (early != 0) & (np.outer(kept, kept) >= MIN_RATE_KEPT)
    return {"confirmed": (early == late)[testable].mean()}


def known_synapses(method, folder):
    with np.load(folder / "known-synapses.npz") as data:
        times, ids, marked = data["times"], data["ids"], data["marked_edges"]
    units, owner = np.unique(ids, return_inverse=True)
    source, target = np.searchsorted(units, marked[:, :2]).T
    truth = np.zeros((len(units), len(units)))
    truth[target, source] = np.nan_to_num(marked[:, 2])
    calls = method([np.sort(times[owner == unit]) for unit in range(len(units))])[0]
    return {"Matthews": matthews(calls, truth)}


def slow_synapses(method, folder):
    with np.load(folder / "slow-synapses.npz") as data:
        trains = np.split(data["ms"] / 1000, data["ends"][:-1])
        truth = np.sign(data["weights"].T)
    calls = method(trains)[0]
    early = [
        calls[target, source] > 0
        for target, source in np.argwhere(truth > 0)
        if _peak_ms(trains[source], trains[target]) <= EARLY_PEAK_MS
    ]
    return {
        "early ones found": np.mean(early),
        "false": _n_false(calls, truth),
        "Matthews, to 25 ms": matthews(method(trains, max_latency=LONG_LATENCY)[0], truth),
    }


def _n_excitatory(method, path):
    return sum((method(trains)[0] > 0).sum() for trains in recordings(path).values())


def _n_false(calls, truth):
    return ((calls != 0) & (calls != truth)).sum()


def _peak_ms(source, target):
    lags_ms = np.arange(1, 31)
    counts = [
        np.isin(np.rint(1000 * source) + lag, np.rint(1000 * target)).sum() for lag in lags_ms
    ]
    return lags_ms[np.argmax(counts)]
