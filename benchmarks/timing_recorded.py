"""Both models on recorded spikes, with their null controls and held-out gains.

python benchmarks/timing_recorded.py steinmetz-cori.nwb

The spikes are from Steinmetz et al. 2019, doi:10.1038/s41586-019-1787-x (CC BY 4.0).
"""

import sys

import h5py
import numpy as np
import pandas as pd
from timing_scores import show, tail_ratios

import bapla
from bapla.analysis.trials.holdout import hold_out, summarise
from bapla.config.models import FitInput, model_class
from bapla.spikes.artefacts import find_artefacts
from bapla.spikes.surrogates import CONTROLS, surrogate

MIN_SPIKES_A_TRIAL = 5
REPEATS = 30


def main(path):
    with h5py.File(path) as file:
        times = np.split(file["units/spike_times"][:], file["units/spike_times_index"][:-1])
        events = file["intervals/trials/visual_stimulus_time"][:]
    spikes = bapla.align(dict(enumerate(times)), events)
    spikes = spikes.take_units(spikes.trial_counts().mean(axis=0) >= MIN_SPIKES_A_TRIAL)
    print(spikes)

    rows, tails, found = {}, {}, {}
    for kind, fit in {"timing": bapla.fit_timing, "bapla": bapla.fit}.items():
        found[kind] = fit(spikes).edges().query("significant")
        rows[kind] = {"edges": len(found[kind])}
        for control in CONTROLS:
            fits = (fit(surrogate(spikes, control, seed)) for seed in range(REPEATS))
            edges = pd.concat(network.edges() for network in fits)
            rows[kind][control] = edges["significant"].sum() / REPEATS
            tails[f"{kind}, {control}"] = tail_ratios(edges["p_value"].to_numpy())
        rows[kind] |= summarise(hold_out(model_class(kind)(), FitInput(spikes)))
    show(rows)
    show(tails)

    shared = found["timing"].merge(found["bapla"], on=["source", "target"])
    print("Edges of both models:", (shared["estimate_x"] * shared["estimate_y"] > 0).sum())
    print("Timing edges with a note:", (found["timing"]["note"] != "").sum())
    print("Excitatory timing edges:", (found["timing"]["estimate"] > 0).sum())
    # Where the bins fall is arbitrary, so it shows how firm the count is.
    for shift in (0.00025, 0.0005, 0.00075):
        moved = bapla.align({unit: times[unit] for unit in spikes.units}, events + shift)
        print(f"Bins {1000 * shift} ms later:", bapla.fit_timing(moved).significant().sum())
    trains = [np.sort(times[unit]) for unit in spikes.units]
    print(find_artefacts(trains, pd.DataFrame({"unit": spikes.units}))["artefact"].value_counts())


if __name__ == "__main__":
    main(*sys.argv[1:])
