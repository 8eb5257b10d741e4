"""Search the whole recording of the fitted units for pairs that look like sorting artefacts."""

import numpy as np
import pandas as pd

from bapla.core.artefacts import find_artefacts
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.fitting import load_aligned
from bapla.pipeline.paths import SessionPaths
from bapla.recording.recording import Recording
from bapla.tables.formats import write_csv


@compiling_in_turn("artefacts")
def run(session: str, events: list[str]) -> None:
    paths = SessionPaths(session)
    units = pd.concat(load_aligned(paths, event).units for event in events)
    recording = Recording.load(paths.recording)
    rows = np.flatnonzero(recording.units["unit"].isin(units.loc[units["included"], "unit"]))
    spike_times = [recording.spike_times[row] for row in rows]
    artefacts = find_artefacts(spike_times, recording.units.iloc[rows].reset_index(drop=True))
    write_csv(paths.table("artefacts.csv"), artefacts, recording.simulated)
