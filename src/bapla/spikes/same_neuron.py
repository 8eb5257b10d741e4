"""Pairs that may be two parts of one neuron: its soma and axon, or the spikes of its bursts."""

import numpy as np
from numpy.typing import NDArray

from bapla.spikes.coincidences import count_lags
from bapla.spikes.intervals import Times

# All by judgement, and the times in seconds.
BIN = 0.00005
REACH = 0.015
MIN_SHARE = 0.25  # of a unit's spikes, that are tied to the other unit
MIN_TIED = 50
TIED_Z = 5.0
AXON_WIDTH = 0.00025  # a synapse scatters its spikes more widely than conduction does
AXON_SURROUND = 0.001
AXON_SHARE = 0.8  # of the peak, within that width
REFRACTORY = 0.0015
REFRACTORY_RATIO = 0.5  # of the coincidences that chance would give
SAME_PLACE_UM = 60.0


def may_be_tied(
    followers: NDArray[np.int64], n_spikes: NDArray[np.int64], is_edge: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """[source, target]: the pairs worth a look. `followers` are their coincidences.

    An axon always makes an edge. A split burst need not, but its share is of the target's spikes.
    """
    of_whom = np.where(is_edge, np.minimum.outer(n_spikes, n_spikes), n_spikes)
    least = np.maximum(MIN_SHARE * of_whom, MIN_TIED)
    noise = np.sqrt(followers + followers.T)
    return followers - followers.T >= np.maximum(least / 2, TIED_Z * noise)


def is_same_neuron(source: Times, target: Times, distance_um: float, tick: float) -> bool:
    """`distance_um` is NaN if it is unknown, and infinite between probes. `tick` is the clock's."""
    n_side = round(REACH / BIN)
    counts = count_lags(source, target, -REACH, BIN, 2 * n_side)
    n_refractory = round(REFRACTORY / BIN)
    by_rates = len(source) * len(target) * BIN / max(np.ptp(source), np.ptp(target), REACH)
    # Units that are active together meet more often than their mean rates say.
    chance = max(by_rates, counts[: n_side // 2].mean())
    excess = counts[n_side:] - chance

    in_width = np.convolve(excess, np.ones(round(AXON_WIDTH / BIN)), "same")
    peak = int(in_width.argmax())
    n_surround = round(AXON_SURROUND / BIN)
    in_surround = excess[max(peak - n_surround, 0) : peak + n_surround + 1].sum()
    is_locked = in_width[peak] >= max(MIN_SHARE * min(len(source), len(target)), MIN_TIED)
    # On a coarse clock, every peak is narrow.
    if tick < AXON_WIDTH / 2 and is_locked and in_width[peak] >= AXON_SHARE * in_surround:
        return True

    if distance_um > SAME_PLACE_UM or peak < n_refractory:
        return False
    at_once = counts[n_side - n_refractory : n_side + n_refractory].mean()
    follows = excess[n_refractory:].sum() >= max(MIN_SHARE * len(target), MIN_TIED)
    return bool(follows and at_once <= REFRACTORY_RATIO * chance)
