"""Refit a whole recording after jitter, and in halves. The results hold for any alpha."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from bapla.analysis.connections.select import WholeSpikes
from bapla.kernel import map_threads
from bapla.spikes.intervals import Times, intersect
from bapla.spikes.surrogates import jittered_times
from bapla.timing.clock import clock_tick
from bapla.timing.fit import fit_spike_times

CHECK_COLUMNS = ("jittered", "first_half", "second_half", "confirmed_pct")


def run_checks(spikes: WholeSpikes, jitter: bool, seed: int, threads: int) -> dict[str, Any]:
    """The q-values after jitter, and the z-scores and q-values of each half of the spikes."""

    def refit(trains: list[Times], epochs: Times) -> Any:
        z, _, q_value = fit_spike_times(trains, epochs, spikes.fitted_units, threads)._test()
        return np.array([z, q_value], np.float32)

    def jittered(unit: int) -> Times:
        rng = np.random.default_rng([seed, unit])
        return np.sort(jittered_times(spikes.trains[unit], spikes.observed[unit], tick, rng))

    tick = clock_tick(spikes.trains)
    middle = np.median(np.concatenate([train[::20] for train in spikes.trains]))
    halves = np.array([[[-np.inf, middle]], [[middle, np.inf]]])
    found = [refit(spikes.trains, intersect(spikes.epochs, half)) for half in halves]
    checks = {"halves": np.array(found)}
    if jitter:
        trains = map_threads(jittered, range(len(spikes.trains)), threads)
        checks["jittered"] = refit(trains, spikes.epochs)[1]
    return checks


def summarise_checks(checks: Mapping[str, Any], alpha: float) -> dict[str, float]:
    """A half's connection is confirmed if the other half gives it the same sign and p <= alpha."""
    found: dict[str, float] = dict.fromkeys(CHECK_COLUMNS, np.nan)
    if "jittered" in checks:
        found["jittered"] = int((checks["jittered"] <= alpha).sum())
    if "halves" in checks:
        z, called = checks["halves"][:, 0], checks["halves"][:, 1] <= alpha
        confirmed = called & (z[0] * z[1] > 0) & (np.abs(z[::-1]) >= -ndtri(alpha / 2))
        found["first_half"], found["second_half"] = called.sum(axis=(1, 2)).tolist()
        found["confirmed_pct"] = 100 * confirmed.sum() / called.sum() if called.any() else np.nan
    return found
