"""One event's binned spikes for each group, with the account of what was left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.analysis.trials.covariate_columns import covariate_matrix
from bapla.config.models import FitInput, Model
from bapla.spikes.binned import SpikeTrials
from bapla.spikes.recording import frame_to_arrays
from bapla.spikes.table import Table
from bapla.storage import PathLike, read_store, write_store


@dataclass(frozen=True, eq=False)
class AlignedEvent:
    event: str
    window: tuple[float, float]
    bin_size: float
    simulated: bool
    spikes: dict[str, SpikeTrials]  # for each group: the same units, and trials in time order
    units: pd.DataFrame  # those of `Recording`, and included, spikes_per_trial, rate_hz, reason
    trials: pd.DataFrame  # group, trial, included, event_time, reason
    trial_columns: Table
    # For each group that has any: (trials, bins), true where all units were blanked.
    blanked: dict[str, NDArray[np.bool_]] = field(default_factory=dict)

    @property
    def trial_ids(self) -> dict[str, NDArray[Any]]:
        """The trials of `spikes`, in their order."""
        kept = self.trials[self.trials["included"]]
        return {group: kept["trial"][kept["group"] == group].to_numpy() for group in self.spikes}

    def covariates(self, group: str, columns: Sequence[str]) -> NDArray[np.float64] | None:
        """Columns of the trials table as (trials, those that vary), or None if none is named."""
        if not columns:
            return None
        rows = pd.Index(self.trial_columns.ids).get_indexer(self.trial_ids[group])
        condition = f"event '{self.event}', group '{group}'"
        return covariate_matrix(self.trial_columns, rows, columns, condition)

    def fit_input(self, group: str, model: Model, threads: int) -> FitInput:
        covariates = self.covariates(group, model.covariate_columns())
        if group in self.blanked and "covariates" in type(model).model_fields:
            blanked = self.blanked[group][:, :, np.newaxis]
            known = np.empty((len(blanked), 0)) if covariates is None else covariates
            covariates = np.dstack([np.repeat(known[:, np.newaxis], blanked.shape[1], 1), blanked])
        return FitInput(self.spikes[group], covariates, threads)

    def save(self, path: PathLike) -> None:
        plain = {
            "spikes": [[group, vars(spikes)] for group, spikes in self.spikes.items()],
            "blanked": list(self.blanked.items()),
            "units": frame_to_arrays(self.units),
            "trials": frame_to_arrays(self.trials),
            "trial_columns": vars(self.trial_columns),
        }
        write_store(path, "aligned", vars(self) | plain)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        stored = read_store(path, "aligned")[1]
        rebuilt = {
            "window": tuple(stored["window"]),
            "spikes": {group: SpikeTrials(**fields) for group, fields in stored["spikes"]},
            "blanked": dict(stored.get("blanked", [])),
            "units": pd.DataFrame(stored["units"]),
            "trials": pd.DataFrame(stored["trials"]),
            "trial_columns": Table(**stored["trial_columns"]),
        }
        return cls(**stored | rebuilt)
