"""A toy source: a JSON file with each unit's spike times, and columns of trials."""

import json

import numpy as np
import pandas as pd

from bapla.config.sources import Source
from bapla.io.trains import clean_trains
from bapla.spikes.intervals import recorded_span
from bapla.spikes.recording import Recording
from bapla.spikes.table import Table


class ToySource(Source):
    path_keys = ("toy",)

    toy: str

    def read(self, files, events, region, table):
        contents = json.loads(files[0].read_bytes())
        trains, ids = clean_trains(contents["spikes"]), np.arange(len(contents["spikes"]))
        trials = Table("trials", {name: np.array(c) for name, c in contents["trials"].items()})
        anatomy = {"region": "toy", "probe": "", "x_um": np.nan, "y_um": np.nan}
        return Recording(
            source={"simulated": True},
            units=pd.DataFrame({"unit": ids} | anatomy),
            spike_times=trains,
            observed=[recorded_span(trains)] * len(ids),
            invalid=np.empty((0, 2)),
            unit_columns=Table("units", {"id": ids}),
            trials=trials,
            events={name: trials.numbers(event.column, name) for name, event in events.items()},
        )

    def describe(self, session):
        return f"the toy file of session {session}"
