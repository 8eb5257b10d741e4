"""Cut spike trains into windows around events, and those into binary bins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.trains import MAX_SPIKES
from bapla.spikes.binned import check_size
from bapla.spikes.intervals import Times, tolerance

# pynapple is handed windows this much wider (in seconds), so that rounding cannot decide an end.
MARGIN = 1e-5


@dataclass(frozen=True, eq=False)
class Binned:
    positions: list[NDArray[np.int32]]  # for each unit: window * n_bins + bin, ascending
    occupied: NDArray[np.int32]  # (units, windows) bins with a spike
    shared: NDArray[np.int32]  # (units, windows) further spikes in those bins


def bin_trains(trains: Sequence[Times], starts: Times, n_bins: int, bin_size: float) -> Binned:
    """Bins include their start and not their end. Windows may overlap, in any order."""
    ends = starts + n_bins * bin_size
    _check_request(trains, starts, ends, n_bins)
    import pynapple as nap  # Slow to import, so not before the request is known to be sound.

    lanes = [
        (windows, nap.IntervalSet(starts[windows] - MARGIN, ends[windows] + MARGIN))
        for windows in _deal_into_lanes(starts - 2 * MARGIN, ends + 2 * MARGIN)
    ]
    # Left to itself, pynapple gives a train of one spike an empty support, and drops the spike.
    support = nap.IntervalSet(starts.min() - 1, ends.max() + 1)
    slack = tolerance(ends)
    occupied, shared = np.zeros((2, len(trains), len(starts)), np.int32)
    positions = []
    for unit, times in enumerate(trains):
        train = nap.Ts(times, time_support=support)
        hits = []
        for windows, epochs in lanes:
            inside = train.restrict(epochs)
            window = windows[epochs.in_interval(inside).astype(np.intp)]
            bins = np.floor((inside.t - starts[window] + slack[window]) / bin_size).astype(np.int64)
            hits.append((window * n_bins + bins)[(bins >= 0) & (bins < n_bins)])
        spikes = np.sort(np.concatenate(hits)).astype(np.int32)
        is_first = np.diff(spikes, prepend=-1) > 0
        positions.append(spikes[is_first])
        occupied[unit] = np.bincount(spikes[is_first] // n_bins, minlength=len(starts))
        shared[unit] = np.bincount(spikes[~is_first] // n_bins, minlength=len(starts))
    return Binned(positions, occupied, shared)


def _check_request(trains: Sequence[Times], starts: Times, ends: Times, n_bins: int) -> None:
    check_size(len(starts), n_bins, n_units=0)
    cells = len(trains) * len(starts)
    n_spikes = sum(
        int((np.searchsorted(train, ends) - np.searchsorted(train, starts)).sum())
        for train in (trains if cells <= MAX_SPIKES else ())
    )
    if max(cells, n_spikes) > MAX_SPIKES:
        raise InputError(
            f"{len(starts):,} windows of {len(trains):,} units exceed the limit of "
            f"{MAX_SPIKES:,} spikes or counts. Use fewer trials or units, or a shorter window."
        )


def _deal_into_lanes(starts: Times, ends: Times) -> list[NDArray[Any]]:
    """Sets of windows that neither overlap nor touch, since pynapple would join those."""
    order = np.argsort(starts, kind="stable")
    n_lanes = (np.searchsorted(starts[order], ends[order], "right") - np.arange(len(order))).max()
    return [order[lane::n_lanes] for lane in range(n_lanes)]
