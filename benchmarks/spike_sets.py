"""The spikes that the speed benchmarks run on."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import bapla
from bapla.io.nwb.reader import read_recording
from bapla.simulation.study.scenarios import recording_scenario


def simulated(trials: int, bins: int, units: int) -> NDArray[np.uint8]:
    """5 to 60 spikes a second, two inputs a unit, refractoriness and a response to a stimulus."""
    return recording_scenario(units, trials, bins, response_ms=50, seed=0).draw(0)


def recorded(file: Path, least_per_trial: float) -> NDArray[np.uint8]:
    """All trials of a session in dandiset 000017's layout, from 0.2 s before the stimulus."""
    event = {"stimulus": {"column": "visual_stimulus_time"}}
    recording = read_recording(file, event, {"electrode_row": "peak_channel", "first_row": 1})
    spikes = bapla.align(dict(enumerate(recording.spike_times)), recording.events["stimulus"])
    return np.asarray(spikes.take_units(spikes.trial_counts().mean(axis=0) >= least_per_trial))
