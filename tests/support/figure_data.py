"""Random tables in the shapes that the figures take."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bapla.report.figures.correlogram_grid import Pair
from bapla.report.figures.layout import network_layout
from bapla.report.figures.panel import Panel
from bapla.report.figures.rasters import Response
from bapla.report.figures.stationarity import Comparison
from bapla.spikes.binned import as_spike_trials

REGIONS = ["MB", "POL", "VISrl", "VISp", "VISl", "CA1", "DG", "MRN", "GPe", "POST", "root", "SCm"]
REGIONS += ["SCsg", *(f"ORBvl{number}" for number in range(57))]


def random_edges(rng, units, count):
    pairs = np.unique(rng.choice(units, (count, 2)), axis=0)
    source, target = pairs[pairs[:, 0] != pairs[:, 1]].T
    draws = rng.random((4, len(source)))
    return pd.DataFrame(
        {
            "source": source,
            "target": target,
            "estimate": rng.normal(0.4, 0.6, len(source)),
            "z": rng.normal(0, 4, len(source)),
            "significant": draws[0] < 0.8,
            "beyond_jitter": (draws[0] < 0.8) & (draws[1] < 0.3),
            "confirmed": (draws[0] < 0.8) & (draws[1] < 0.3) & (draws[3] < 0.5),
            "artefact": draws[2] < 0.02,
        }
    )


def random_networks(n_units, regions, n_panels, edges_per_unit=1.0, title="stimulus, side"):
    """A layout and its panels. The second panel has no edges."""
    rng = np.random.default_rng(n_units)
    shares = 1 / np.arange(1, len(regions) + 1)
    drawn = rng.choice(regions, n_units, p=shares / shares.sum()).tolist()
    units = pd.DataFrame(
        {"unit": 3 * np.arange(n_units) + 5, "region": (regions + drawn)[:n_units]}
    )
    panels = []
    for index in range(n_panels):
        fitted = rng.permutation(units["unit"])[: max(2, int(0.85 * n_units))]
        edges = random_edges(rng, fitted, 0 if index == 1 else int(edges_per_unit * n_units))
        panels.append(Panel(f"{title} {index}", fitted, edges))
    return network_layout(units, pd.concat([panel.edges for panel in panels])), panels


def random_comparisons(panels):
    rng = np.random.default_rng(0)
    return [
        Comparison(
            panel.title,
            panel.edges,
            panel.edges.iloc[::3],
            pd.Series(rng.random(len(panel.units)) < 0.6, index=panel.units),
        )
        for panel in panels
    ]


def random_responses(events, groups, regions, n_trials=30):
    """Six units with ids from 100 and 600 bins. The later the unit, the more it responds."""
    rng = np.random.default_rng(0)
    bump = np.exp(-(((np.arange(600) - 280) / 40) ** 2))[:, np.newaxis]

    def response(gain):
        rate = 0.015 + 0.02 * gain * bump * np.arange(6)
        spikes = as_spike_trials(rng.random((n_trials, 600, 6)) < rate)
        return Response(
            replace(spikes, units=100 + np.arange(6), regions=np.resize(regions, 6)), rate
        )

    return {e: {g: response(1 / (1 + n)) for n, g in enumerate(groups)} for e in events}


def random_controls(models, events, groups, most=90):
    rng = np.random.default_rng(0)
    shares = {"real": [1], "shuffled": [0.02] * 3, "scrambled": [0.4] * 3}
    rows = [
        (model, event, group, control, repeat, rng.poisson(most * share / (1 + index)))
        for index, model in enumerate(models)
        for event in events
        for group in groups
        for control in shares
        for repeat, share in enumerate(shares[control])
    ]
    return pd.DataFrame(
        rows, columns=["model", "event", "group", "control", "repeat", "significant"]
    )


def random_pairs(count, title="1204 (VISp) → 40 (CA3)"):
    rng = np.random.default_rng(0)
    lags = np.arange(-25, 26)
    pairs = []
    for level in np.geomspace(3, 900, count):
        table = pd.DataFrame({"lag_ms": lags, "count": rng.poisson(level * (1 + 2 * (lags == 2)))})
        spread = 2 * np.sqrt(level)
        table = table.assign(expected=level, low=max(level - spread, 0), high=level + spread)
        pairs.append(Pair(title, "stimulus, left; q = 0.001", table))
    return pairs


def random_region_pairs(regions, models):
    rng = np.random.default_rng(0)
    table = pd.MultiIndex.from_product(
        [models, regions, regions], names=["model", "source_region", "target_region"]
    ).to_frame(index=False)
    tested = (10 ** rng.uniform(0.5, 4, len(table))).astype(int)
    table = table.assign(pairs_tested=tested, significant=rng.binomial(tested, 0.01))
    return table[(rng.random(len(table)) < 0.5) | (table.source_region == table.target_region)]
