"""The time that the search for the experiment's artefacts adds to a fit, as a share of that fit.

Usage: screening.py steinmetz-cori.nwb. Its units are dealt to two probes, so that every check runs.
"""

import sys
from collections.abc import Callable
from time import process_time

import numpy as np

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.screening import fit_screened
from bapla.io.nwb.reader import read_recording
from bapla.timing.fit import Options, fit_spike_times

REPEATS = 3
MAX_ADDED = 1 / 3


def seconds(work: Callable[[], object]) -> float:
    start = process_time()
    work()
    return process_time() - start


def main(path: str) -> None:
    region = {"electrode_row": "peak_channel", "first_row": 1}
    recording = read_recording(path, {"start": {"column": "start_time"}}, region)
    spikes = WholeSpikes.of_recording(recording, {}, 100)
    units = spikes.fitted_units.assign(probe=np.arange(len(spikes.trains)) % 2)
    given = spikes.trains, spikes.epochs, units, Options()
    fits = {
        "plain": lambda: fit_spike_times(*given),
        "screened": lambda: fit_screened(*given, recording.every_onset()),
    }
    # In turn, so that a busy machine slows both. The least leaves out the compiling.
    times = np.array([[seconds(fit) for fit in fits.values()] for _ in range(REPEATS)])
    plain, screened = times.min(axis=0)
    added = screened / plain - 1
    print(f"plain {plain:.2f} s, screened {screened:.2f} s: {added:.0%} more")
    if added > MAX_ADDED:
        sys.exit(f"That exceeds {MAX_ADDED:.0%}.")


if __name__ == "__main__":
    main(sys.argv[1])
