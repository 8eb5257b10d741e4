"""Measure the test of differences in transmission, and the plasticity curve.

python benchmarks/transmission.py                  planted changes, in simulated spikes
python benchmarks/transmission.py retina-lgn.npz   see timing_cells.py for its source
"""

import sys

import numpy as np
import pandas as pd
import timing_sorted as sorting
from timing_scores import seeds, show, tail_ratios

import bapla

SECONDS, N_PAIRS = 600, 20
HALVES = {"first": [[0, SECONDS]], "second": [[SECONDS, 2 * SECONDS]]}


def train(rng, first_rate, second_rate):
    halves = [rng.uniform(0, SECONDS, rng.poisson(r * SECONDS)) for r in (first_rate, second_rate)]
    return sorting.on_clock(np.append(halves[0], halves[1] + SECONDS))


def pair(rng, synapse, rates, chances, bursts):
    """The source has 6000 spikes in the first half. `rates` are each unit's factors after it."""
    source, target = (train(rng, 10, 10 * factor) for factor in rates)
    if bursts:
        source, target = sorting.with_bursts(rng, [source, target], share=1)
    arrivals = source + rng.uniform(0.001, 0.003)
    if synapse == "inhibits":
        return source, sorting.inhibited(rng, target, arrivals, 0.8, 3)
    for half, chance in zip(
        np.split(arrivals, [source.searchsorted(SECONDS)]), chances, strict=True
    ):
        target = sorting.excited(rng, target, half, chance, 0.3)
    return source, target


def differences(seed, synapse="excites", rates=(1, 1), chances=(0.03, 0.03), bursts=False):
    """A quarter of the pairs get `chances`, and the others keep the first of the two."""
    rng, trains = np.random.default_rng(seed), []
    for index in range(N_PAIRS):
        own = chances if index % 4 == 0 or synapse == "scales" else chances[:1] * 2
        trains += pair(rng, synapse, rates, own, bursts)
    table = bapla.find_connections(dict(enumerate(trains))).tables(HALVES)
    table = table["transmission_differences"].query("source % 2 == 0 and target == source + 1")
    changes = synapse == "excites" and chances[0] != chances[1]
    return table.assign(changed=changes & (table["source"] % 8 == 0))


def planted():
    cases = {
        "3% to 9%": {"chances": (0.03, 0.09)},
        "3% to 1%": {"chances": (0.03, 0.01)},
        "3% to 9%, both rates double": {"chances": (0.03, 0.09), "rates": (2, 2)},
        "3% to 9%, in bursts": {"chances": (0.03, 0.09), "bursts": True},
        "no change, both rates double": {"rates": (2, 2)},
        "a synapse that scales with the doubled rate": {
            "synapse": "scales",
            "chances": (0.03, 0.06),
            "rates": (2, 2),
        },
        "inhibition, both rates double": {"synapse": "inhibits", "rates": (2, 2)},
        "0.6%, barely detected, the source's rate x 4": {
            "chances": (0.006, 0.006),
            "rates": (4, 1),
        },
    }
    rows = {}
    for name, settings in cases.items():
        table = pd.concat(differences(seed, **settings) for seed in seeds(10))
        same = table[~table["changed"]]
        rows[name] = {
            "changes found": table["significant"][table["changed"]].mean(),
            "false calls": int(same["significant"].sum()),
            "calls": int(table["significant"].sum()),
        } | tail_ratios(same["p_value"].to_numpy(), [0.05])
    show(rows)


def retina(path):
    rows = []
    with np.load(path) as file:
        for name in sorted({key.partition("/")[0] for key in file if "msequence" in key}):
            trains = {unit: file[f"{name}/{unit}"] for unit in (0, 1)}
            curve = bapla.find_connections(trains).tables()["plasticity"].query("source == 0")
            if len(curve):
                rows.append(curve.set_index("from_ms")["transmission"])
    curves = pd.DataFrame(rows)
    show({"median transmission, by the interval's start in ms": curves.median().rename(str)})
    larger = (curves[4] > curves[32]).sum()
    print(f"Larger after 4 to 8 ms than after 32 to 64 ms: {larger} of {len(curves)}")


if __name__ == "__main__":
    retina(sys.argv[1]) if sys.argv[1:] else planted()
