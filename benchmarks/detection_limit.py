"""How weak a synapse the timing model finds, against rates and duration.

Usage: detection_limit.py steinmetz-cori.nwb. It writes docs/images/detection-limit.png and
docs/data/detection-limit.csv. Synapses are planted in independent units, and then in Cori, at
multiples of the bound that a run reports.
"""

import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtri
from timing_cells import cori
from timing_peers import timing_network
from timing_sorted import excited, independent, inhibited

from bapla.analysis.connections.limits import detection_limits
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import FAINT_INK, INK, Style
from bapla.timing.power import POWER, detectable_transmission, needed_z

DOCS = Path(__file__).resolve().parents[1] / "docs"
COLORS = {1: "#56b4e9", 5: "#0072b2", 20: "#1a1a1a"}  # by rate, in Hz
MINUTES = (5, 15, 45, 135)
SEEDS = (200, 201, 202)  # the bound's window was fitted on others
N_SYNAPSES = 40  # of each sign, among twice as many units
USUAL_Z = needed_z(0.05, N_SYNAPSES, 2 * N_SYNAPSES * (2 * N_SYNAPSES - 1))
DEPTH = 0.6  # the share of its spikes that an inhibited target loses at first
MULTIPLES = (0.5, 0.7, 1.0, 1.4, 2.0)
N_PLANTED_IN_CORI = 120


def arrivals(rng, train):
    return train + rng.uniform(0.0008, 0.0025)


def bound(rate, minutes):
    n_spikes = 60 * minutes * rate
    return detectable_transmission(n_spikes, n_spikes * rate / 1000, USUAL_Z)


def simulated(rate, minutes, seed):
    """A row for each target, which has one excitatory input and one inhibitory."""
    rng = np.random.default_rng([seed, rate, minutes])
    trains = independent(rng, 2 * N_SYNAPSES, 60 * minutes, (rate, rate))
    exciting = np.arange(N_SYNAPSES)
    inhibiting = np.roll(exciting, 1)
    targets = exciting + N_SYNAPSES
    transmission = bound(rate, minutes) * 2 ** rng.uniform(-1.3, 0.7, N_SYNAPSES)
    for row, target in enumerate(targets):
        times = arrivals(rng, trains[inhibiting[row]])
        trains[target] = inhibited(rng, trains[target], times, DEPTH, rng.uniform(2, 5))
        times = arrivals(rng, trains[exciting[row]])
        scatter_ms = rng.uniform(0.15, 0.6)
        trains[target] = excited(rng, trains[target], times, transmission[row], scatter_ms)
    network = timing_network(trains)
    signs = np.sign(network.z) * network.significant()
    found = {"excited": signs[targets, exciting] > 0, "inhibited": signs[targets, inhibiting] < 0}
    return pd.DataFrame({"transmission": transmission, **found})


def weakest_found(synapses):
    """The transmission at which a probit curve reaches POWER."""
    size = np.log(synapses["transmission"].to_numpy())
    side = np.where(synapses["excited"], 1, -1)

    def misfit(guess):
        middle, log_spread = guess
        return -log_ndtr(side * (size - middle) / np.exp(log_spread)).sum()

    middle, log_spread = minimize(misfit, [size.mean(), -1], method="Nelder-Mead").x
    return np.exp(middle + ndtri(POWER) * np.exp(log_spread))


def by_rate_and_duration():
    rows = []
    for rate in COLORS:
        for minutes in MINUTES:
            synapses = pd.concat([simulated(rate, minutes, seed) for seed in SEEDS])
            row = {"rate_hz": rate, "minutes": minutes, "measured": weakest_found(synapses)}
            row["bound"] = bound(rate, minutes)
            rows.append(row | {"inhibition_found": synapses["inhibited"].mean()})
    return pd.DataFrame(rows)


def planted_in_cori(path):
    """The share found at each multiple of the bound, for random pairs within a region."""
    trains, regions = cori(path)
    kept = [len(train) >= 100 for train in trains]
    trains = [train for train, is_kept in zip(trains, kept, strict=True) if is_kept]
    regions = regions[kept]
    counts = np.array([len(train) for train in trains])
    units = pd.DataFrame({"spikes": counts})
    network = timing_network(trains, regions)
    connected = network.significant()
    tested = ~np.eye(len(trains), dtype=bool)
    bounds = detection_limits(network, units, tested, 0.05)
    # A synapse that would make most of its target's spikes is no fair test.
    modest = max(MULTIPLES) * bounds * counts < counts[:, None] / 4
    allowed = (regions[:, None] == regions) & ~connected & ~connected.T & modest

    rows = []
    for seed in range(200, 208):
        rng = np.random.default_rng(seed)
        changed = list(trains)
        planted = []
        for target in rng.choice(np.flatnonzero(allowed.any(axis=1)), N_PLANTED_IN_CORI, False):
            source = rng.choice(np.flatnonzero(allowed[target]))
            multiple = rng.choice(MULTIPLES)
            chance = min(multiple * bounds[target, source], 1)
            times = arrivals(rng, trains[source])
            changed[target] = excited(rng, trains[target], times, chance, rng.uniform(0.15, 0.6))
            planted.append((target, source, multiple))
        network = timing_network(changed, regions)
        found = network.significant() & (network.z > 0)
        rows += [(multiple, found[target, source]) for target, source, multiple in planted]
    return pd.DataFrame(rows, columns=["multiple", "found"]).groupby("multiple")["found"].mean()


def draw(table, in_cori):
    style = Style("double", font_size=8, dpi=170, simulated=True)
    with style.context():
        page = PanelGrid(style)
        weakest, inhibition, check = page.grid(3, 3, 0.95)
        lines = []
        for rate, own in table.groupby("rate_hz"):
            look = {"color": COLORS[rate], "label": f"Both units at {rate} Hz"}
            lines += weakest.plot(own["minutes"], 100 * own["measured"], "o", **look)
            weakest.loglog(own["minutes"], 100 * own["bound"], **look)
            inhibition.semilogx(own["minutes"], 100 * own["inhibition_found"], "o-", **look)
        for ax in (weakest, inhibition):
            ax.minorticks_off()
            ax.set_xticks(MINUTES, map(str, MINUTES))
            ax.set_xlabel("Recording (minutes)")
        weakest.set_yticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
        weakest.set_ylabel("Transmission (%)")
        page.heading(weakest, "Weakest excitation found", "Dots: measured. Lines: the limit")
        inhibition.set(ylabel="Found (%)", ylim=(-3, 103))
        page.heading(inhibition, "Inhibition found", f"It briefly cuts the rate by {DEPTH:.0%}")
        check.semilogx(in_cori.index, 100 * in_cori, "s-", color=INK)
        check.axhline(100 * POWER, color=FAINT_INK, lw=0.5, ls=":")
        check.minorticks_off()
        check.set_xticks(MULTIPLES, [f"{multiple:g}" for multiple in MULTIPLES])
        check.set(xlabel="Transmission / detection limit", ylabel="Found (%)", ylim=(-3, 103))
        page.heading(check, "The limit on real spikes", "Simulated synapses, recorded cells")
        path = DOCS / "images/detection-limit.png"
        save_figure(page.finish(lines), path.stem, [path], style)


if __name__ == "__main__":
    logging.getLogger("bapla").setLevel(logging.ERROR)
    in_cori = planted_in_cori(sys.argv[1])
    table = by_rate_and_duration()
    print(in_cori, table, sep="\n")
    table.to_csv(DOCS / "data/detection-limit.csv", index=False, float_format="%.3g")
    draw(table, in_cori)
