"""The sampling clock behind spike times, which a correlogram's bins must fit."""

from collections.abc import Sequence

import numpy as np

from bapla.spikes.time_scales import MAX_TIMING_BIN
from bapla.timing.arrays import Array

# In seconds. Times on a finer clock than MIN_TICK, or on none, are counted in DEFAULT_TICK.
MIN_TICK, DEFAULT_TICK = 1e-5, 1e-5
# Within the first, a clock that was stretched to match another still looks even. The others serve
# where that holds too few intervals, as on the frames of a camera.
MAX_INTERVALS = (0.25, 2.5, 25.0)
MIN_INTERVALS, SAMPLE_SPIKES = 100, 200_000
MIN_SHARE_ON_CLOCK = 0.9
MIN_FRAMES = 20


def clock_tick(trains: Sequence[Array]) -> float:
    """The step of the clock, in seconds, from the intervals between each unit's own spikes.

    Bins that hold 12 or 13 samples in turn would ripple by 8%, and times rounded to a
    millisecond would leave most bins empty. Either would pass for structure.
    """
    each = SAMPLE_SPIKES // max(len(trains), 1) + 2
    samples = [train[:each] for train in trains if len(train)]
    every = np.sort(np.concatenate([np.empty(0), *map(np.diff, samples)]))
    for longest in MAX_INTERVALS:
        intervals = every[every < longest]
        steps = np.diff(intervals[np.diff(intervals, prepend=-1) > MIN_TICK / 2])
        if len(intervals) >= MIN_INTERVALS and len(steps) >= 10:
            return _even_step(intervals, steps) or _frame(samples) or DEFAULT_TICK
    return _frame(samples) or DEFAULT_TICK


def _even_step(intervals: Array, steps: Array) -> float | None:
    tick = float(steps[steps < 1.5 * np.quantile(steps, 0.1)].mean())
    # Each round fixes the step well enough to count the ticks in longer intervals.
    for reach in (100, 1000, np.inf):
        near = intervals[intervals < intervals[0] + reach * tick]
        ticks = np.rint(near / tick)
        # A matrix product would start the threads of BLAS, once for every unit.
        tick = float((near * ticks).sum() / max((ticks**2).sum(), 1)) or tick
    on_clock = np.abs(intervals / tick - np.rint(intervals / tick)) < 0.15
    if tick < MIN_TICK or on_clock.mean() < MIN_SHARE_ON_CLOCK:
        return None
    # Rounded, so that the start of the clock changes nothing. Either way, lags stay on their ticks.
    nominal = float(f"{1 / tick:.2g}")
    return 1 / nominal if abs(nominal * tick - 1) < 2e-4 else float(f"{tick:.4g}")


def _frame(trains: list[Array]) -> float | None:
    """The step of a slow, uneven clock: units often fire at once, and never shortly after."""
    gaps = np.diff(np.sort(np.concatenate([np.empty(0), *trains])))
    apart = gaps[gaps > MIN_TICK]
    if len(gaps) - len(apart) < MIN_FRAMES or len(apart) < MIN_INTERVALS:
        return None
    step = apart.min()
    recurs = (apart < 1.1 * step).sum() >= MIN_FRAMES
    return float(f"{step:.2g}") if recurs and step > MAX_TIMING_BIN else None
