"""BAPLA on one thread against two, on simulated spikes. Needs two idle cores.

    python benchmarks/threads.py

The two take turns, so that a machine whose speed drifts slows both alike.
"""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
import spike_sets
from numpy.typing import NDArray

import bapla

SIZES = [(60, 600, 60), (200, 600, 150), (200, 600, 500)]
SECONDS = 8  # for each size and stage, after which no further turn starts
Spikes = NDArray[np.uint8]


def fit(spikes: Spikes, threads: int) -> NDArray[np.float64]:
    return bapla.fit(spikes, threads=threads).gamma


def fit_and_intervals(spikes: Spikes, threads: int) -> pd.DataFrame:
    return bapla.fit(spikes, threads=threads).edges()


def speed_up(stage: Callable[[Spikes, int], object], spikes: Spikes) -> str:
    seconds: dict[int, list[float]] = {1: [], 2: []}
    results, begun = {}, time.perf_counter()
    while time.perf_counter() - begun < SECONDS:
        for threads, times in seconds.items():
            started = time.perf_counter()
            results[threads] = stage(spikes, threads)
            times.append(time.perf_counter() - started)
    same = pd.DataFrame(results[1]).equals(pd.DataFrame(results[2]))
    ratio = np.median(np.divide(seconds[1], seconds[2]))
    return f"{ratio:.2f} (median of {len(seconds[1])}), {'identical' if same else 'DIFFERENT'}"


if __name__ == "__main__":
    for stage in (fit, fit_and_intervals):
        stage(spike_sets.simulated(10, 600, 10), 1)  # loads the compiled code
        for size in SIZES:
            print(stage.__name__, size, speed_up(stage, spike_sets.simulated(*size)), flush=True)
