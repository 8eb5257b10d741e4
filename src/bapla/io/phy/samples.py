"""Each spike's sample number, with an overflow of 32 bits undone."""

import logging

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.arrays import whole_numbers
from bapla.io.phy.clusters import Clusters
from bapla.io.phy.folder import TIMES

logger = logging.getLogger(__name__)

PERIOD = 2**32  # about 40 hours at 30 kHz, and a signed number wraps after half of that
MIN_JUMP = 0.9 * PERIOD  # no recording falls silent for so long
REMEDY = "Export the sample numbers again, with 64 bits."


def read_samples(clusters: Clusters) -> NDArray[np.int64]:
    path = clusters.folder / TIMES
    samples = whole_numbers(path)
    lowest = samples.min()
    highest = samples.max()
    if lowest < -PERIOD // 2 or highest >= PERIOD:
        return samples
    # MATLAB does not wrap a number that is too large, but stores the largest that fits.
    n_stuck = (samples == highest).sum() if highest in (PERIOD // 2 - 1, PERIOD - 1) else 0
    if n_stuck > len(clusters.ids):
        raise InputError(
            f"The sample numbers in {path} overflow 32 bits: {n_stuck:,} spikes are at "
            f"{highest:,}, and their times are lost. {REMEDY}"
        )
    turns = _turns(samples, clusters) if highest - lowest > MIN_JUMP else np.zeros(1, np.int64)
    if not turns.any() and lowest < -PERIOD // 4:
        turns = (samples < 0).astype(np.int64)
    if not turns.any():
        return samples
    logger.warning(
        "The sample numbers in %s overflow 32 bits and wrap around. Those of %d spikes were "
        "unwrapped.",
        path,
        np.count_nonzero(turns),
    )
    return samples + PERIOD * turns


def _turns(samples: NDArray[np.int64], clusters: Clusters) -> NDArray[np.int64]:
    """How often the count had wrapped by each spike."""
    steps = np.diff(samples, prepend=samples[0])
    falls = steps < -MIN_JUMP
    # Spikes near a wrap may be slightly out of order, and then the count jumps back too.
    rises = steps > MIN_JUMP
    by_cluster = all(rows[-1] - rows[0] < len(rows) for rows in clusters.spikes)
    if by_cluster and len(clusters.ids) > 1:
        # The times start again with each cluster, so a jump there says nothing.
        if any((falls | rises)[rows[1:]].any() for rows in clusters.spikes):
            raise InputError(
                f"The sample numbers in {clusters.folder / TIMES} overflow 32 bits, and cannot be "
                f"unwrapped because the spikes are not in the order of time. {REMEDY}"
            )
        return np.zeros(1, np.int64)
    turns = np.cumsum(falls.astype(np.int8) - rises)
    return turns - turns.min()
