"""Each unit's putative class, from the signs of its outputs."""

import numpy as np
import pandas as pd

from bapla.spikes.table import Table

# What labs and sorters call the time from a waveform's trough to its peak.
DURATION_COLUMNS = (
    "waveform_duration",
    "peak_to_trough_duration_ms",
    "peak_to_trough_duration",
    "trough_to_peak",
    "troughToPeak",
    "peak_to_valley",
    "spike_width",
    "duration",
)


def with_classes(units: pd.DataFrame, connections: pd.DataFrame) -> pd.DataFrame:
    def count(end: str, edges: pd.DataFrame) -> pd.Series:
        return units["unit"].map(edges[end].value_counts()).fillna(0).astype(int)

    excitatory = count("source", connections[connections["sign"] == "excitatory"])
    inhibitory = count("source", connections[connections["sign"] == "inhibitory"])
    excites = excitatory > 0
    inhibits = inhibitory > 0
    putative_class = np.select(
        [excites & inhibits, excites, inhibits], ["mixed", "excitatory", "inhibitory"], "unknown"
    )
    return units.assign(
        inputs=count("target", connections),
        excitatory_outputs=excitatory,
        inhibitory_outputs=inhibitory,
        putative_class=putative_class,
    )


def against_dale_pct(units: pd.DataFrame) -> float:
    """Of the outputs of units that have several, those of the unit's rarer sign."""
    outputs = units[["excitatory_outputs", "inhibitory_outputs"]].to_numpy()
    several = outputs[outputs.sum(axis=1) > 1]
    return 100 * several.min(axis=1).sum() / several.sum() if len(several) else np.nan


def with_waveforms(units: pd.DataFrame, columns: Table) -> pd.DataFrame:
    """In the file's own unit, which may be samples, milliseconds or seconds."""
    for name in DURATION_COLUMNS:
        if name in columns.columns and columns.columns[name].dtype.kind in "iuf":
            by_id = pd.Series(columns.columns[name].astype(float), columns.ids)
            return units.assign(waveform_duration=units["unit"].map(by_id))
    return units.assign(waveform_duration=np.nan)
