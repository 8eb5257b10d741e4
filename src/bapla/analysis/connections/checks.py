"""Refit a whole recording after jitter, and in halves. The results hold for any alpha."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.halves import agreement
from bapla.kernel import map_threads
from bapla.spikes.intervals import Times, intersect
from bapla.spikes.surrogates import jittered_times
from bapla.timing.clock import clock_tick
from bapla.timing.fit import Options, fit_spike_times

CHECK_COLUMNS = ("jittered", "first_half", "second_half", "confirmed_pct")
SAMPLE_STEP = 20  # every so many spikes show where the middle is


def run_checks(spikes: WholeSpikes, jitter: bool, seed: int, options: Options) -> dict[str, Any]:
    """`halves` is (half, z or q-value, target, source), and `jittered` has q-values."""

    def refit(trains: list[Times], epochs: Times) -> tuple[NDArray[np.float32], ...]:
        network = fit_spike_times(trains, epochs, spikes.fitted_units, options).network
        return network.z.astype(np.float32), network.q_value.astype(np.float32)

    checks = {"halves": np.array([refit(spikes.trains, half) for half in _halves(spikes)])}
    if jitter:
        _, checks["jittered"] = refit(_jittered(spikes, seed, options.threads), spikes.epochs)
    return checks


def summarise_checks(checks: Mapping[str, Any], alpha: float) -> dict[str, float]:
    """The CHECK_COLUMNS, with NaN for a check that was not run."""
    found: dict[str, float] = dict.fromkeys(CHECK_COLUMNS, np.nan)
    if "jittered" in checks:
        found["jittered"] = int((checks["jittered"] <= alpha).sum())
    if "halves" in checks:
        z, q_value = checks["halves"].swapaxes(0, 1)
        halves = agreement(z, q_value, alpha)
        found["first_half"] = halves.first
        found["second_half"] = halves.second
        found["confirmed_pct"] = halves.confirmed_pct
    return found


def _halves(spikes: WholeSpikes) -> list[Times]:
    """The observed time before the median spike, and that after it."""
    middle = np.median(np.concatenate([train[::SAMPLE_STEP] for train in spikes.trains]))
    before = np.array([[-np.inf, middle]])
    after = np.array([[middle, np.inf]])
    return [intersect(spikes.epochs, before), intersect(spikes.epochs, after)]


def _jittered(spikes: WholeSpikes, seed: int, threads: int) -> list[Times]:
    tick = clock_tick(spikes.trains)

    def jitter(unit: int) -> Times:
        rng = np.random.default_rng([seed, unit])
        return np.sort(jittered_times(spikes.trains[unit], spikes.observed[unit], tick, rng))

    return map_threads(jitter, range(len(spikes.trains)), threads)
