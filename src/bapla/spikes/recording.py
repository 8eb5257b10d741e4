"""What is kept of a source of spikes, so that it is read only once."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.spikes.intervals import Times, covers, distinct, subtract
from bapla.spikes.table import Table
from bapla.storage import PathLike, read_store, write_store

UNKNOWN_REGION = "unknown"


@dataclass(frozen=True, eq=False)
class Recording:
    source: dict[str, Any]  # what was read: at least "simulated"; see docs/architecture.md
    units: pd.DataFrame  # unit, region, probe, x_um, y_um
    spike_times: list[Times]  # for each unit: finite, ascending, distinct
    observed: list[Times]  # for each unit: merged intervals
    invalid: Times  # merged intervals
    unit_columns: Table
    trials: Table
    events: dict[str, Times]  # for each trial; NaN where it has none
    # All the source's, whatever the config names, so that a new epoch needs no second reading.
    interval_tables: dict[str, Table] = field(default_factory=dict)
    blanks: Times = field(default_factory=lambda: np.empty((0, 2)))  # briefly cut from all units
    onsets: dict[str, Times] = field(default_factory=dict)  # all those of each event from a series

    @property
    def simulated(self) -> bool:
        return bool(self.source["simulated"])

    def every_onset(self) -> dict[str, Times]:
        """Of each event, ascending, whatever the trial and however many it has."""
        every = self.events | self.onsets
        return {f"events.{name}": np.unique(own[np.isfinite(own)]) for name, own in every.items()}

    def observes(self, units: NDArray[np.intp], windows: Times) -> NDArray[np.bool_]:
        """Whether each of the units (by row) was observed all through each window."""
        rows = [covers(self.observed[unit], windows) for unit in units]
        return np.array(rows, bool).reshape(len(units), len(windows))

    def valid_time(self) -> list[Times]:
        """For each unit, its observed time less the invalid."""
        intervals, of_unit = distinct(self.observed)
        valid = [subtract(own, self.invalid) for own in intervals]
        return [valid[number] for number in of_unit]

    def save(self, path: PathLike) -> None:
        plain = {
            "units": frame_to_arrays(self.units),
            "spike_times": _join(self.spike_times),
            "observed": _join(self.observed),
            "unit_columns": vars(self.unit_columns),
            "trials": vars(self.trials),
            "interval_tables": [[name, vars(own)] for name, own in self.interval_tables.items()],
        }
        write_store(path, "recording", vars(self) | plain)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        stored = read_store(path, "recording")[1]
        rebuilt = {
            "units": pd.DataFrame(stored["units"]),
            "spike_times": np.split(*stored["spike_times"]),
            "observed": np.split(*stored["observed"]),
            "unit_columns": Table(**stored["unit_columns"]),
            "trials": Table(**stored["trials"]),
            "interval_tables": {n: Table(**own) for n, own in stored.get("interval_tables", [])},
        }
        return cls(**stored | rebuilt)


def frame_to_arrays(frame: pd.DataFrame) -> dict[str, NDArray[Any]]:
    return {str(name): column.to_numpy() for name, column in frame.items()}


def _join(parts: list[Times]) -> list[NDArray[Any]]:
    return [np.concatenate(parts), np.cumsum([len(part) for part in parts])[:-1]]
