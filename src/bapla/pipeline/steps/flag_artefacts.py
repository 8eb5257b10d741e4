"""Search the whole recording of the fitted units for pairs that look like sorting artefacts."""

import numpy as np
import pandas as pd

from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.results import load_event
from bapla.pipeline.steps import Files
from bapla.report.table_formats import write_csv
from bapla.spikes.artefacts import find_artefacts
from bapla.spikes.recording import Recording


@compiling_in_turn("artefacts")
def run(inputs: Files, outputs: Files, events: list[str]) -> None:
    units = pd.concat(load_event(inputs["alignment"], event).units for event in events)
    recording = Recording.load(inputs["recording"])
    rows = np.flatnonzero(recording.units["unit"].isin(units.loc[units["included"], "unit"]))
    spike_times = [recording.spike_times[row] for row in rows]
    artefacts = find_artefacts(spike_times, recording.units.iloc[rows].reset_index(drop=True))
    write_csv(outputs["table"], artefacts, recording.simulated)
