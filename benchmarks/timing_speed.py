"""Time the timing model on one long recording, and the artefact flags, on simulated spikes.

python benchmarks/timing_speed.py
"""

import time

import numpy as np
import pandas as pd
from timing_networks import glm_network

import bapla
from bapla.core.artefacts import find_artefacts


def main() -> None:
    hour = glm_network(0, n_units=50, n_bins=3_600_000, density=0.08)[0]
    bapla.fit_timing(hour.take_units([0, 1]))  # loads the compiled code
    for threads in (1, 2):
        started = time.perf_counter()
        bapla.fit_timing(hour, threads=threads).edges()
        print(f"{hour}, {threads} threads: {time.perf_counter() - started:.1f} s")

    rng = np.random.default_rng(0)
    trains = [np.sort(rng.uniform(0, 3000, 20_000)) for _ in range(1000)]
    started = time.perf_counter()
    find_artefacts(trains, pd.DataFrame({"unit": range(1000)}))
    print(
        f"Artefact flags, 1000 units and 20 million spikes: {time.perf_counter() - started:.1f} s"
    )


if __name__ == "__main__":
    main()
