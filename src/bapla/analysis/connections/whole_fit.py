"""The timing model's fit to a whole recording, stored with the units and the time that it used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from bapla.analysis.connections.select import WholeSpikes, included_units
from bapla.analysis.screening import fit_screened, warn_of_stray_events
from bapla.errors import InputError
from bapla.network import from_contents, to_contents
from bapla.spikes.intervals import Times, distinct, within
from bapla.spikes.probe_clocks import ClockCheck
from bapla.spikes.recording import Recording, frame_to_arrays
from bapla.storage import PathLike, read_store, write_store
from bapla.timing.fit import Options
from bapla.timing.fitted import FittedCorrelograms
from bapla.timing.network import TimingNetwork

__all__ = ["Options", "WholeFit"]  # a step fits through this module alone

MAX_UNITS = 3000  # by judgement: memory goes with their square, and is then about 8 GB


@dataclass(frozen=True, eq=False)
class WholeFit:
    units: pd.DataFrame  # as in `WholeSpikes`; the included ones are the network's
    observed: list[Times] | None  # for each included unit; None in a fit of format 2
    network: TimingNetwork
    correlograms: FittedCorrelograms
    seconds: float  # observed
    failure: str = ""  # why the recording could not be fitted; the network then has no units
    events: dict[str, Times] = field(default_factory=dict)  # the onsets that it allowed for
    clocks: list[ClockCheck] = field(default_factory=list)

    @classmethod
    def of(
        cls, spikes: WholeSpikes, options: Options, events: Mapping[str, Times] | None = None
    ) -> Self:
        _check_units(spikes.units)
        onsets = dict(events or {})
        warn_of_stray_events(onsets, spikes.epochs)
        units = spikes.fitted_units
        screened = fit_screened(
            spikes.trains, spikes.epochs, units, options, onsets, observed=spikes.observed
        )
        screened.report()
        return cls(
            units=spikes.units,
            observed=spikes.observed,
            network=screened.fit.network,
            correlograms=screened.fit.correlograms(),
            seconds=float(np.diff(spikes.epochs).sum()),
            events=onsets,
            clocks=screened.clocks,
        )

    @classmethod
    def failed(cls, units: pd.DataFrame, failure: str) -> Self:
        """A fit to no unit, from which every table and figure can still be made."""
        reasons = units["reason"].where(~units["included"], "the recording was not fitted")
        return cls(
            units=units.assign(included=False, reason=reasons),
            observed=[],
            network=_empty_network(units),
            correlograms=_no_correlograms(),
            seconds=0,
            failure=failure,
        )

    @property
    def fitted_units(self) -> pd.DataFrame:
        return included_units(self.units)

    def spikes_in(self, recording: Recording) -> WholeSpikes:
        """The spikes that were fitted. Whatever follows a fit takes its units from here."""
        fitted = self.fitted_units
        rows = pd.Index(recording.units["unit"]).get_indexer(fitted["unit"])
        observed = self.observed
        if observed is None:
            valid = recording.valid_time()
            observed = [valid[row] for row in rows]
        trains = [
            within(own, recording.spike_times[row]) for row, own in zip(rows, observed, strict=True)
        ]
        if (rows < 0).any() or [len(train) for train in trains] != fitted["spikes"].tolist():
            raise InputError(
                "The stored connections were fitted to other spikes than this session now has. "
                "Give the same command with --forcerun fit_connections."
            )
        return WholeSpikes(self.units, trains, observed)

    def save(self, path: PathLike) -> None:
        contents = {
            "units": frame_to_arrays(self.units),
            "observed": None if self.observed is None else distinct(self.observed),
            "network": to_contents(self.network),
            "correlograms": self.correlograms._asdict(),
            "seconds": self.seconds,
            "failure": self.failure,
            "events": [[name, times] for name, times in self.events.items()],
            "clocks": [check._asdict() for check in self.clocks],
        }
        write_store(path, "connections", contents)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        _, stored = read_store(path, "connections")
        observed = None
        if stored.get("observed") is not None:
            intervals, of_unit = stored["observed"]
            observed = [intervals[number] for number in of_unit]
        return cls(
            units=pd.DataFrame(stored["units"]),
            observed=observed,
            network=from_contents(TimingNetwork, stored["network"]),
            correlograms=FittedCorrelograms(**stored["correlograms"]),
            seconds=stored["seconds"],
            failure=stored["failure"],
            events=dict(stored.get("events", [])),
            clocks=[ClockCheck(**check) for check in stored.get("clocks", [])],
        )


def _empty_network(units: pd.DataFrame) -> TimingNetwork:
    numbers = np.empty((0, 0))
    codes = np.empty((0, 0), np.int8)
    return TimingNetwork(
        estimate=numbers,
        se=numbers,
        latency_ms=numbers,
        duration_ms=numbers,
        note=codes,
        bin_size=0.0,
        units=units["unit"].to_numpy()[:0],
        regions=None,
        transmission=numbers,
        transmission_se=numbers,
        prior_weight=numbers,
        artefact=codes,
    )


def _no_correlograms() -> FittedCorrelograms:
    rows = np.empty(0, np.int64)
    counts = np.empty((0, 0), np.float32)
    return FittedCorrelograms(
        edges_ms=np.zeros(1),
        source=rows,
        target=rows,
        counts=counts,
        background=counts,
        effect=counts,
    )


def _check_units(units: pd.DataFrame) -> None:
    n_units = int(units["included"].sum())
    if n_units < 2:
        counts = units.loc[~units["included"], "reason"].value_counts()
        why = "; ".join(f"{count}: {reason}" for reason, count in counts.items())
        raise InputError(
            f"{n_units} of {len(units)} units are left ({why or 'there are no more'}), and a "
            "connection needs two. Lower min_spikes, or change units.where or connections.where."
        )
    if n_units > MAX_UNITS:
        raise InputError(
            f"{n_units} units exceed the limit of {MAX_UNITS} for a whole recording. "
            "Raise min_spikes, or choose fewer with connections.where."
        )
