"""Edges that come from a cycle to which both units are locked, such as that of the mains.

Such a peak recurs in the correlogram at every whole number of periods, and a synapse's does not.
Only lags enter, so the cycle may wander in phase, as the mains does.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from bapla.spikes.coincidences import count_lags
from bapla.spikes.intervals import Times
from bapla.spikes.peaks import BIN, Edge, excess_over_flanks

# All by judgement, and the times in seconds.
REACH = 0.3
NEAREST = 0.04  # nearer repeats may come from bursts, or from a rhythm of the brain
PERIODS = (0.004, 0.1)
LINE_Z = 6.0  # well beyond the best of some thousands of periods
MIN_SHARE = 1 / 3  # of the peak, that the repeats must reach
WHOLE_SHARE = 0.75  # from which they explain it, however well both are measured
SYNAPSE_Z = 4.0  # of what the repeats leave unexplained

N_REACH = round(REACH / BIN)


def explaining_period(source: Times, target: Times, edge: Edge, max_latency: float) -> float | None:
    """The period, in seconds, of a cycle that leaves nothing of the edge to explain."""
    n_latencies = round(max_latency / BIN)
    n_side = N_REACH + n_latencies + 3 * edge.n_bins
    counts = count_lags(source, target, edge.start - n_side * BIN, BIN, 2 * n_side + 1)
    excess, variance = excess_over_flanks(counts, edge.n_bins)
    excess *= edge.sign

    periods, teeth, firsts = _combs()
    n_teeth = 2 * np.diff(firsts, append=len(teeth))
    folded = excess[n_side:] + excess[n_side::-1]
    sums = np.add.reduceat(folded[teeth], firsts)
    noise = np.sqrt(n_teeth * np.nanmean(variance))
    z = sums / noise
    best = int(z.argmax())
    if z[best] < LINE_Z or sums[best] / n_teeth[best] < MIN_SHARE * excess[n_side]:
        return None
    own = teeth[firsts[best] :][: n_teeth[best] // 2]
    # A fine comb also catches the few repeats of a much slower rhythm, but most of it stays empty.
    if np.median(folded[own]) * len(own) < LINE_Z * noise[best]:
        return None

    # A synapse may lie at another lag than the cycle's peak.
    windows = n_side - round(edge.start / BIN) + np.arange(n_latencies)
    repeats = excess[windows[:, None] + np.concatenate([-own, own])].mean(axis=1)
    left_z = (excess[windows] - repeats) / np.sqrt(variance[windows])
    is_synapse = (left_z >= SYNAPSE_Z) & (repeats < WHOLE_SHARE * excess[windows])
    return None if (is_synapse & (excess[windows] > 0)).any() else float(periods[best])


@cache
def _combs() -> tuple[Times, NDArray[np.int64], NDArray[np.int64]]:
    """The periods, the bins of all their repeats, and where each period's bins begin."""
    # From one period to the next, the furthest repeat moves by one bin.
    shortest, longest = np.log(PERIODS)
    periods = np.exp(np.arange(shortest, longest, BIN / REACH))
    combs = []
    for period in periods:
        multiples = np.arange(np.ceil(NEAREST / period), REACH // period + 1)
        combs.append(np.rint(multiples * period / BIN).astype(np.int64))
    sizes = np.array([len(comb) for comb in combs])
    return periods, np.concatenate(combs), sizes.cumsum() - sizes
