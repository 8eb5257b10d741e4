"""The lags around zero in which a spike sorter loses spikes, or detects them twice.

Overlapping waveforms hide each other (Bar-Gad et al. 2001), so those lags are left out of the test.
"""

import numpy as np

from bapla.timing.arrays import TINY, Indices, Single
from bapla.timing.lags import Lags
from bapla.timing.scores import signed_deviance


def dead_bins(counts: Single, expected: Single, lags: Lags) -> Indices:
    """(pairs,) how many bins to leave out on each side of the central one, which always is.

    A dead time is a gap on both sides of zero lag, and inhibition a gap on one.
    """
    tuning = lags.tuning
    dead = np.zeros(len(counts), np.int64)
    if not tuning.uses("dead time"):
        return dead
    centre = len(lags) // 2
    ends_ms = lags.edges_ms[centre + 1 :]
    n_beside = max(round(tuning.max_dead_ms / lags.bin_ms), 1)
    n_edge = round(tuning.dead_edge_ms / lags.bin_ms)
    clearest = np.full(len(counts), tuning.dead_z)
    for width in range(np.count_nonzero(ends_ms <= tuning.max_dead_ms)):
        inside = lags.from_centre <= width
        beside = ~inside & (lags.from_centre <= width + n_beside)
        sides = [inside, inside & (lags.ms <= 0), inside & (lags.ms >= 0), beside]
        masks = np.array(sides, np.float32)
        seen = masks @ counts.T
        due = masks @ expected.T + TINY
        # A gap lies below both the lags beside it and the correlogram as a whole.
        level = np.minimum(seen[3] / due[3], 1)
        both_sides = (seen[1:3] < tuning.dead_level * level * due[1:3]).all(axis=0)
        z = -signed_deviance(seen[0], level * due[0] + TINY)
        clearer = both_sides & (z > clearest)
        clearest[clearer] = z[clearer]
        dead[clearer] = width + min(width + 1, n_edge)
    return dead
