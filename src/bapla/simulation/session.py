"""A simulated recording session, with a planted network among its busiest units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.simulation import session_task
from bapla.simulation.simulate import simulate

BIN_SIZE = 0.001
SAMPLING_RATE = 30_000
TICKS_PER_BIN = 30
ROWS_PER_PROBE = 374
BINS_AT_ONCE = 20_000
REFRACTORY_WEIGHT = -3.0


@dataclass(frozen=True)
class SessionPlan:
    """The defaults are the demo's."""

    probes: tuple[tuple[str, ...], ...] = (("CA1", "VISp"), ("MB", "POL"))  # regions, tip first
    n_units: int = 40
    n_wired: int = 24  # these fire at 25 to 45 spikes a second and carry the network
    n_edges: int = 18
    n_synapses: int = 5  # finer than a bin, from wired units onto the others
    quiet_rate: float = 3.0  # mean spikes a second of the others, which are independent
    n_trials: int = 170
    seed: int = 0


@dataclass(frozen=True)
class SimulatedSession:
    plan: SessionPlan
    trials: pd.DataFrame
    moves: pd.DataFrame  # onset, offset, label
    units: pd.DataFrame  # unit, probe, electrode_row (from 0), region, trough_to_peak_ms
    spike_times: list[NDArray[np.float64]]
    edges: pd.DataFrame  # source, target, weight: the planted truth
    synapses: pd.DataFrame  # source, target, latency_ms, transmission, transmission_left


def simulate_session(plan: SessionPlan, trials: pd.DataFrame | None = None) -> SimulatedSession:
    """`trials` has the columns of `session_task.invent_trials`, and is invented if not given."""
    rng = np.random.default_rng(plan.seed)
    if trials is None:
        trials = session_task.invent_trials(plan.n_trials, rng)
    trials = session_task.complete_trials(trials)
    moves = session_task.wheel_moves(trials, rng)
    n_bins = round((trials["stop_time"].max() + 2) / BIN_SIZE)

    units = _place_units(plan, rng)
    gamma = _plant_network(plan, rng)
    bins = _wired_bins(gamma, _drives(trials, moves, n_bins), rng)
    bins += _quiet_bins(plan, n_bins, rng)
    spike_times = [_to_times(unit_bins, rng) for unit_bins in bins]

    source, target = np.nonzero(gamma.T * ~np.eye(plan.n_wired, dtype=bool))
    ids = units["unit"].to_numpy()
    edges = pd.DataFrame(
        {"source": ids[source], "target": ids[target], "weight": gamma[target, source]}
    )
    synapses = _add_synapses(plan, spike_times, trials, rng)
    synapses[["source", "target"]] = ids[synapses[["source", "target"]]]
    units["trough_to_peak_ms"] = _spike_widths(ids, edges, synapses, rng)
    order = np.argsort(units["probe"].to_numpy(), kind="stable")
    units = units.iloc[order].reset_index(drop=True)
    spike_times = [spike_times[row] for row in order]
    return SimulatedSession(plan, trials, moves, units, spike_times, edges, synapses)


def electrode_regions(plan: SessionPlan) -> NDArray[np.str_]:
    """The region of every electrode row: each probe's regions share its length equally."""
    rows = np.arange(ROWS_PER_PROBE)
    return np.concatenate(
        [np.array(regions)[rows * len(regions) // ROWS_PER_PROBE] for regions in plan.probes]
    )


def _place_units(plan: SessionPlan, rng: np.random.Generator) -> pd.DataFrame:
    regions = electrode_regions(plan)
    names = np.resize(pd.unique(regions), plan.n_units)
    rows = np.array([rng.choice(np.flatnonzero(regions == name)) for name in names])
    ids = rng.choice(3 * plan.n_units, plan.n_units, replace=False)
    return pd.DataFrame(
        {"unit": ids, "probe": rows // ROWS_PER_PROBE, "electrode_row": rows, "region": names}
    )


def _plant_network(plan: SessionPlan, rng: np.random.Generator) -> NDArray[np.float64]:
    """[target, source]. No pair is wired both ways, so a wrong direction always shows."""
    first, second = np.triu_indices(plan.n_wired, 1)
    chosen = rng.choice(len(first), plan.n_edges, replace=False)
    target, source = rng.permuted(np.stack([first[chosen], second[chosen]]), axis=0)
    inhibitory = np.arange(plan.n_edges) % 3 == 2
    gamma = REFRACTORY_WEIGHT * np.eye(plan.n_wired)
    gamma[target, source] = np.where(inhibitory, -2.0, 1.0) * rng.uniform(0.9, 1.3, plan.n_edges)
    return gamma


def _add_synapses(
    plan: SessionPlan,
    spike_times: list[NDArray[np.float64]],
    trials: pd.DataFrame,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Add spikes to the quiet units. The first synapse is stronger around a full left stimulus."""
    count = min(plan.n_synapses, plan.n_wired, plan.n_units - plan.n_wired)
    synapses = pd.DataFrame({"source": np.arange(count), "target": plan.n_wired + np.arange(count)})
    synapses["latency_ms"] = rng.uniform(0.9, 2.6, count).round(1)
    synapses["transmission"] = rng.uniform(0.02, 0.05, count).round(3)
    increase = np.where(synapses.index == 0, 0.12, 0)
    synapses["transmission_left"] = synapses["transmission"] + increase
    left = trials["visual_stimulus_time"][trials["visual_stimulus_left_contrast"] == 1]
    windows = (np.sort(left)[:, None] + [-0.2, 0.4]).ravel()
    for source, target, latency_ms, usual, around_left in synapses.itertuples(index=False):
        fired = np.unique(spike_times[source])
        chance = np.where(np.searchsorted(windows, fired) % 2, around_left, usual)
        added = fired[rng.random(len(fired)) < chance] + latency_ms / 1000
        added = np.rint((added + rng.gamma(2, 1e-4, len(added))) * SAMPLING_RATE) / SAMPLING_RATE
        spike_times[target] = np.sort(np.append(spike_times[target], added))
    return synapses


def _spike_widths(
    ids: NDArray[np.int64], edges: pd.DataFrame, synapses: pd.DataFrame, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Milliseconds. Units that mostly inhibit are narrow, and so are some that have no output."""
    signs = pd.concat(
        [np.sign(edges.set_index("source")["weight"]), pd.Series(1, synapses["source"])]
    )
    balance = signs.groupby(level=0).sum().reindex(ids).to_numpy(float)
    is_narrow = np.where(np.isnan(balance), rng.random(len(ids)) < 0.25, balance < 0)
    return np.where(is_narrow, rng.normal(0.27, 0.04, len(ids)), rng.normal(0.65, 0.07, len(ids)))


def _drives(trials: pd.DataFrame, moves: pd.DataFrame, n_bins: int) -> NDArray[np.float64]:
    """(bins, 3): what units may respond to, namely each side's contrast and turns of the wheel."""
    stimulus = trials["visual_stimulus_time"]
    turns = moves.loc[moves["label"] != session_task.FLINCH, "onset"]
    causes = [
        (stimulus + 0.12, trials["visual_stimulus_left_contrast"]),
        (stimulus + 0.12, trials["visual_stimulus_right_contrast"]),
        (turns + 0.05, np.ones(len(turns))),
    ]
    offsets = np.arange(-300, 301)
    bump = np.exp(-0.5 * (offsets * BIN_SIZE / 0.07) ** 2)
    drives = np.zeros((n_bins, len(causes)))
    for column, (peaks, sizes) in enumerate(causes):
        for peak, size in zip(peaks, sizes, strict=True):
            bins = round(peak / BIN_SIZE) + offsets
            inside = (bins >= 0) & (bins < n_bins)
            drives[bins[inside], column] += size * bump[inside]
    return drives


def _wired_bins(
    gamma: NDArray[np.float64], drives: NDArray[np.float64], rng: np.random.Generator
) -> list[NDArray[np.int64]]:
    n_units = len(gamma)
    n_drives = drives.shape[1]
    probability = rng.uniform(25, 45, n_units) * BIN_SIZE
    intercept = np.log(probability / (1 - probability))
    # Two units in five respond to nothing, and are the stationary ones.
    responds_to = rng.permutation(n_units) % (n_drives + 2)
    responds = responds_to == np.arange(n_drives)[:, None]
    gains = np.where(responds, rng.uniform(0.9, 1.5, n_units), 0)
    pieces = []
    for start in range(0, len(drives), BINS_AT_ONCE):
        trend = drives[start : start + BINS_AT_ONCE] @ gains
        spikes = simulate(gamma, intercept, trend, seed=int(rng.integers(2**31)))[0]
        pieces.append([start + np.flatnonzero(train) for train in spikes.T])
    return [np.concatenate(unit_pieces) for unit_pieces in zip(*pieces, strict=True)]


def _quiet_bins(
    plan: SessionPlan, n_bins: int, rng: np.random.Generator
) -> list[NDArray[np.int64]]:
    rates = 2 * plan.quiet_rate * rng.random(plan.n_units - plan.n_wired)
    trains = [np.sort(rng.integers(n_bins, size=rng.poisson(r * n_bins * BIN_SIZE))) for r in rates]
    return [train[np.diff(train, prepend=-9) > 1] for train in trains]


def _to_times(bins: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Times on the sampling clock. As after real sorting, a few repeat or share a bin."""
    bins = np.concatenate([bins, bins[rng.random(len(bins)) < 5e-4]])
    ticks = bins * TICKS_PER_BIN + rng.integers(TICKS_PER_BIN, size=len(bins))
    repeated = ticks[rng.random(len(ticks)) < 2e-4]
    return np.sort(np.concatenate([ticks, repeated])) / SAMPLING_RATE
