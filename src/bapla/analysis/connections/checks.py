"""Refit a whole recording after jitter, and in halves. The results hold for any alpha."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.halves import agreement
from bapla.analysis.screening import fit_screened, is_suspect
from bapla.kernel import map_threads
from bapla.spikes.intervals import Times, at_fractions, contains, intersect
from bapla.spikes.surrogates import jittered_times
from bapla.timing.clock import clock_tick
from bapla.timing.fit import Options

CHECK_COLUMNS = ("jittered", "first_half", "second_half", "confirmed_pct")
SAMPLE_STEP = 20  # every so many spikes show where the middle is
# By judgement: a half can confirm an edge if both units are present for this share of it.
MIN_PRESENT = 0.5
N_MOMENTS = 200  # at which that is looked up


def run_checks(
    spikes: WholeSpikes, fit: WholeFit, jitter: bool, seed: int, threads: int
) -> dict[str, Any]:
    """`halves` is (half, z or q-value, target, source), and `jittered` has q-values.

    `comparable` marks the pairs whose units are both present in both halves.
    """
    options = Options(threads, fit.network.max_latency)

    def refit(trains: list[Times], epochs: Times) -> tuple[NDArray[np.float32], ...]:
        units = spikes.fitted_units
        screened = fit_screened(trains, epochs, units, options, fit.events, clocks=fit.clocks)
        network = screened.fit.network
        # A half may be too short to show a cause that the whole recording shows.
        suspect = is_suspect(network) | is_suspect(fit.network)
        q_value = np.where(suspect, np.nan, network.q_value)
        return network.z.astype(np.float32), q_value.astype(np.float32)

    halves = _halves(spikes)
    checks = {
        "halves": np.array([refit(spikes.trains, half) for half in halves]),
        "comparable": _both_present(spikes, halves[0]) & _both_present(spikes, halves[1]),
    }
    if jitter:
        _, checks["jittered"] = refit(_jittered(spikes, seed, threads), spikes.epochs)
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
        comparable = np.where(checks.get("comparable", True), q_value, np.nan)
        found["confirmed_pct"] = agreement(z, comparable, alpha).confirmed_pct
    return found


def _halves(spikes: WholeSpikes) -> list[Times]:
    """The observed time before the median spike, and that after it."""
    middle = np.median(np.concatenate([train[::SAMPLE_STEP] for train in spikes.trains]))
    before = np.array([[-np.inf, middle]])
    after = np.array([[middle, np.inf]])
    return [intersect(spikes.epochs, before), intersect(spikes.epochs, after)]


def _both_present(spikes: WholeSpikes, half: Times) -> NDArray[np.bool_]:
    """[target, source]: whether the two units are present for most of the half."""
    moments = at_fractions(half, (np.arange(N_MOMENTS) + 0.5) / N_MOMENTS)
    is_present = np.array([contains(own, moments) for own in spikes.present], np.float32)
    return is_present @ is_present.T >= MIN_PRESENT * N_MOMENTS


def _jittered(spikes: WholeSpikes, seed: int, threads: int) -> list[Times]:
    tick = clock_tick(spikes.trains)

    def jitter(unit: int) -> Times:
        rng = np.random.default_rng([seed, unit])
        return np.sort(jittered_times(spikes.trains[unit], spikes.observed[unit], tick, rng))

    return map_threads(jitter, range(len(spikes.trains)), threads)
