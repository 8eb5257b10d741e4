"""The lags around zero in which a spike sorter loses spikes, or detects them twice.

Overlapping waveforms hide each other (Bar-Gad et al. 2001), so those lags are left out of the test.
"""

import numpy as np

from bapla.timing.arrays import TINY, Indices, Mask, Single
from bapla.timing.lags import Lags
from bapla.timing.scores import signed_deviance
from bapla.timing.tuning import Tuning

NO_GAP = -1


def dead_bins(counts: Single, expected: Single, n_spikes: Indices, lags: Lags) -> Indices:
    """(pairs,) how many bins to leave out on each side of the central one, which always is.

    `n_spikes` is (2, pairs), for both units.
    """
    tuning = lags.tuning
    if not tuning.uses("dead time"):
        return np.zeros(len(counts), np.int64)
    centre = len(lags) // 2
    ends_ms = lags.edges_ms[centre + 1 :]
    n_widths = np.count_nonzero(ends_ms <= tuning.max_dead_ms)
    n_beside = max(round(tuning.max_dead_ms / lags.bin_ms), 1)
    # (sides, bins from the centre, pairs)
    outwards = centre + np.outer([-1, 1], np.arange(n_widths + n_beside))
    seen = counts.T[outwards]
    due = expected.T[outwards] + TINY

    gap = _gap(seen, due, n_spikes, n_beside, tuning)
    has_gap = gap != NO_GAP
    dead = np.where(has_gap, gap + round(tuning.dead_edge_ms / lags.bin_ms), 0)
    # So long a gap is a refractory period: the units are one neuron, and no lag shows a synapse.
    is_refractory = has_gap & (ends_ms[gap] >= tuning.max_dead_ms - tuning.bin_ms)
    dead[is_refractory] = np.count_nonzero(ends_ms <= lags.max_latency_ms + tuning.margin_ms / 2)
    shared = _share_spikes(seen, due, tuning)
    dead[shared] = np.maximum(dead[shared], n_widths - 1)
    return dead


def _share_spikes(seen: Single, due: Single, tuning: Tuning) -> Mask:
    """Spikes that both units claim fill the central bin, and may hide a gap."""
    neighbours = np.maximum(seen[:, 1].max(axis=0), due[0, 0])
    return signed_deviance(seen[0, 0], neighbours / tuning.dead_level**2) > tuning.dead_z


def _gap(seen: Single, due: Single, n_spikes: Indices, n_beside: int, tuning: Tuning) -> Indices:
    """The last bin of the clearest gap. A dead time is on both sides, and inhibition on one."""
    # The central bin counts only where it is low, and then half for each side.
    weight = np.ones_like(seen)
    weight[:, 0] = np.where(seen[0, 0] < due[0, 0], 0.5, 0)
    seen = weight * seen
    due = weight * due
    left_by_refractoriness = _share_outside_peak(seen, due, n_spikes)

    _, n_bins, n_pairs = seen.shape
    gap = np.full(n_pairs, NO_GAP)
    clearest = np.full(n_pairs, tuning.dead_z)
    for width in range(n_bins - n_beside):
        beside = slice(width + 1, width + 1 + n_beside)
        # A gap lies below both the lags beside it and the correlogram as a whole.
        level = seen[:, beside].sum(axis=(0, 1)) / due[:, beside].sum(axis=(0, 1))
        level = np.minimum(level, left_by_refractoriness)
        inside = seen[:, : width + 1].sum(axis=1)
        usual = level * due[:, : width + 1].sum(axis=1) + TINY
        z = -signed_deviance(inside.sum(axis=0), usual.sum(axis=0))
        clearer = (inside < tuning.dead_level * usual).all(axis=0) & (z > clearest)
        clearest[clearer] = z[clearer]
        gap[clearer] = width
    return gap


def _share_outside_peak(seen: Single, due: Single, n_spikes: Indices) -> Single:
    """A spike in a strong synaptic peak has no other beside it, which leaves a gap too."""
    peak = np.maximum(seen - due, 0).sum(axis=1).max(axis=0)
    return np.maximum(1 - peak / np.maximum(n_spikes, 1), 0).prod(axis=0).astype(np.float32)
