"""Recordings made in memory, for tests that need no file."""

import numpy as np
import pandas as pd

from bapla.spikes.intervals import merge
from bapla.spikes.recording import Recording
from bapla.spikes.table import Table


def make_recording(trains, events, *, ids=None, observed=None, invalid=(), units=None, **columns):
    events = np.asarray(events, float)
    ids = np.arange(len(trains)) if ids is None else np.asarray(ids)
    starts = pd.Series(events).interpolate().to_numpy() - 0.3
    trials = {"id": np.arange(len(events)), "start_time": starts, "stop_time": starts + 1} | columns
    anatomy = {"unit": ids, "region": "CA1", "probe": "", "x_um": np.nan, "y_um": np.nan}
    return Recording(
        source={"simulated": True},
        units=pd.DataFrame(anatomy),
        spike_times=[np.asarray(train, float) for train in trains],
        observed=[merge(np.array(own, float)) for own in observed or [[[0, 1e6]]] * len(trains)],
        invalid=merge(np.array(invalid, float).reshape(-1, 2)),
        unit_columns=Table("units", {"id": ids} | _arrays(units or {})),
        trials=Table("trials", _arrays(trials)),
        events={"cue": events},
    )


def trains_with_counts(counts, events):
    """Trains with counts[unit][trial] spikes, in bins of their own, just after each event."""
    return [
        np.concatenate(
            [event + 0.0005 + 0.002 * np.arange(n) for event, n in zip(events, own, strict=True)]
        )
        for own in counts
    ]


def _arrays(columns):
    return {name: np.asarray(values) for name, values in columns.items()}
