"""Time the reading of a simulated table of spikes. Usage: spike_table.py [ROWS]"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from bapla.io.spike_table.reader import read_tables

N_UNITS = 500
SECONDS = 3600


def write(folder, n_rows):
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0, SECONDS, n_rows)).round(6)
    spikes = pd.DataFrame({"unit": rng.integers(N_UNITS, size=n_rows), "time": times})
    spikes.to_csv(folder / "plain.csv", index=False)
    german = {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}
    spikes.to_csv(folder / "decimal-commas.csv", index=False, **german)
    spikes.to_parquet(folder / "spikes.parquet")


def measure(path):
    start = time.perf_counter()
    n_spikes = sum(map(len, read_tables(path, None, None).trains))
    seconds = time.perf_counter() - start
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    size_mb = path.stat().st_size / 1e6
    print(f"{path.name}, {size_mb:.0f} MB: {n_spikes:,} spikes, {seconds:.1f} s, {peak_mb:.0f} MB")


def in_new_process(work, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(work, *arguments).result()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        in_new_process(write, Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
        for path in sorted(Path(scratch).iterdir()):
            in_new_process(measure, path)
