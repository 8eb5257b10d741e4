"""The timing model's fit to a whole recording, and its stored form."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bapla.analysis.connections.select import WholeSpikes
from bapla.errors import InputError
from bapla.spikes.recording import frame_to_arrays
from bapla.storage import PathLike, read_store, write_store
from bapla.timing.fit import fit_with_correlograms
from bapla.timing.fitted import FittedCorrelograms
from bapla.timing.network import TimingNetwork

MAX_UNITS = 3000  # by judgement: memory goes with their square, and is then about 8 GB


@dataclass(frozen=True, eq=False)
class WholeFit:
    units: pd.DataFrame  # as in `WholeSpikes`; the included ones are the network's
    network: TimingNetwork
    correlograms: FittedCorrelograms
    seconds: float  # observed
    failure: str = ""  # why the recording could not be fitted; the network then has no units

    @classmethod
    def of(
        cls,
        spikes: WholeSpikes,
        threads: int = 1,
        progress: Callable[[int, int], None] | None = None,
    ) -> Self:
        _check_units(spikes.units)
        network, correlograms = fit_with_correlograms(
            spikes.trains, spikes.epochs, spikes.fitted_units, threads, progress
        )
        # A source's spikes cannot be passed on while the target is not observed.
        seen = spikes.spikes_seen()
        scale = spikes.fitted_units["spikes"].to_numpy() / np.where(seen > 0, seen, np.nan)
        network = replace(
            network,
            transmission=network.transmission * scale,
            transmission_se=network.transmission_se * scale,
        )
        return cls(spikes.units, network, correlograms, float(np.diff(spikes.epochs).sum()))

    @classmethod
    def failed(cls, units: pd.DataFrame, failure: str) -> Self:
        """A fit to no unit, from which every table and figure can still be made."""
        reasons = units["reason"].where(~units["included"], "the recording was not fitted")
        none, codes = np.empty((0, 0)), np.empty((0, 0), np.int8)
        ids, rows = units["unit"].to_numpy()[:0], np.empty(0, np.int64)
        network = TimingNetwork(
            none, none, none, none, codes, 0.0, ids, None, none, none, none, codes
        )
        counts = none.astype(np.float32)
        correlograms = FittedCorrelograms(np.zeros(1), rows, rows, counts, counts, counts)
        return cls(units.assign(included=False, reason=reasons), network, correlograms, 0, failure)

    @property
    def fitted_units(self) -> pd.DataFrame:
        return self.units[self.units["included"]].reset_index(drop=True)

    def save(self, path: PathLike) -> None:
        plain = {
            "units": frame_to_arrays(self.units),
            "network": self.network._to_store(),
            "correlograms": self.correlograms._asdict(),
        }
        write_store(path, "connections", vars(self) | plain)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        stored = read_store(path, "connections")[1]
        rebuilt: dict[str, Any] = {
            "units": pd.DataFrame(stored["units"]),
            "network": TimingNetwork._from_store(stored["network"]),
            "correlograms": FittedCorrelograms(**stored["correlograms"]),
        }
        return cls(**stored | rebuilt)


def _check_units(units: pd.DataFrame) -> None:
    n_units = int(units["included"].sum())
    if n_units < 2:
        counts = units.loc[~units["included"], "reason"].value_counts()
        why = "; ".join(f"{count}: {reason}" for reason, count in counts.items())
        raise InputError(
            f"{n_units} of {len(units)} units are left ({why or 'there are no more'}), and a "
            "connection needs two. Lower min_spikes, or change units.where."
        )
    if n_units > MAX_UNITS:
        raise InputError(
            f"{n_units} units exceed the limit of {MAX_UNITS} for a whole recording. "
            "Raise min_spikes, or choose fewer with units.where."
        )
