"""Time the timing model against a bare count of coincidences, and against its peers.

python benchmarks/timing_speed.py steinmetz-cori.nwb    one core; TSPE runs if Elephant is there
python benchmarks/timing_speed.py                       1600 simulated units: threads and memory

The recorded spikes are from Steinmetz et al. 2019, doi:10.1038/s41586-019-1787-x (CC BY 4.0).
"""

import resource
import sys
import time
from importlib.util import find_spec

import numpy as np
import timing_peers
import timing_sorted
from threadpoolctl import threadpool_limits
from timing_cells import cori
from timing_scores import show

import bapla
from bapla.spikes.coincidences import count_coincidences
from bapla.timing.lags import Lags


def seconds(work, *arguments, **named):
    started = time.perf_counter()
    work(*arguments, **named)
    return time.perf_counter() - started


def recorded(path):
    trains, regions = cori(path)
    methods = {
        "bare count": lambda trains, _: timing_peers.bare_count(trains),
        "the model's own count": lambda trains, _: count_coincidences(
            trains, 1 / 30_000, Lags(1 / 30_000).bin_of_tick, 1
        ),
        "timing model": timing_peers.fit_alone,
        "with the search for artefacts": timing_peers.timing_model,
        "convolution test": timing_peers.convolution_test,
    } | ({"TSPE": timing_peers.tspe} if find_spec("elephant") else {})
    # On another clock, so that the compiled code is loaded and the model's tables are not.
    few = [np.round(train[:2000], 3) for train in trains[:12]]
    times = {}
    with threadpool_limits(1):
        for name, method in methods.items():
            method(few, None)
            times[name] = seconds(method, trains, regions)
    bare = times["bare count"]
    show({name: {"seconds": own, "over the bare count": own / bare} for name, own in times.items()})


def simulated():
    rng = np.random.default_rng(0)
    trains = timing_sorted.independent(rng, 1600, 2700, (0.3, 18.5))
    trains = timing_sorted.with_volleys(rng, trains, width=0.01, rate=2, spikes=0.35)
    trains = timing_sorted.with_synapses(rng, trains, density=0.001)[0]
    bapla.fit_timing(dict(enumerate(trains[:12])))
    print(f"{len(trains)} units, {sum(map(len, trains)):,} spikes")
    units = dict(enumerate(trains))
    one, two = (seconds(lambda n=n: bapla.fit_timing(units, threads=n).edges()) for n in (1, 2))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    print(f"One thread: {one:.0f} s")
    print(f"Two threads: {one / two:.2f} times as fast. Peak memory: {peak:.2f} GB")


if __name__ == "__main__":
    recorded(sys.argv[1]) if sys.argv[1:] else simulated()
