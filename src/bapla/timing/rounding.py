"""Spike times that were rounded to a coarser step than the recording's clock has.

Two trains on one coarse grid fill only some bins of their correlogram, and the others would pass
for troughs. Spreading each spike over its step, which is called dithering, fills them evenly.
"""

import numpy as np
from scipy.ndimage import grey_opening

from bapla.spikes.time_scales import MAX_TIMING_BIN
from bapla.timing.arrays import Array, Mask
from bapla.timing.clock import clock_tick

MIN_STEP, MAX_STEP = 5e-5, 0.02  # seconds: finer steps leave no trace, and coarser ones no lag
RUN = 25  # so many intervals in a row are not whole steps by chance


def dithered(train: Array, tick: float) -> Array:
    """`tick` is the step of the clock that most spikes of the recording are on."""
    steps = _local_steps(train, tick)
    own_tick = clock_tick([train])
    if 1.5 * tick < own_tick <= MAX_TIMING_BIN:
        steps = np.maximum(steps, own_tick)
    if not steps.any():
        return train
    # A seed that the unit's id and the start of the clock have no part in.
    offsets = np.random.default_rng(len(train)).uniform(-0.5, 0.5, len(train))
    return np.sort(train + steps * offsets)


def _local_steps(train: Array, tick: float) -> Array:
    """Each spike's step, or 0. With a fixed number of digits, it grows through the recording."""
    steps = np.zeros(len(train))
    intervals = np.diff(train)
    if len(intervals) < RUN:
        return steps
    # Single precision doubles the step of seconds, of milliseconds or of samples.
    doublings = np.outer([1, 1e-3, tick], 2.0 ** np.arange(-14, 12))
    possible = np.unique(np.append(doublings, [1e-4, 1e-2]))
    possible = possible[(possible > max(1.5 * tick, MIN_STEP)) & (possible < MAX_STEP)]
    # The largest step is at one end, so a train with none there has none at all.
    ends = np.array([intervals[:RUN], intervals[-RUN:]])
    if not _whole_steps(ends, possible[:, None, None]).all(axis=2).any():
        return steps
    for step in possible:
        in_run = grey_opening(_whole_steps(intervals, step), RUN)
        steps[1:][in_run] = step
    return steps


def _whole_steps(intervals: Array, step: Array) -> Mask:
    return np.abs(intervals / step - np.rint(intervals / step)) < 0.01
