"""The units and the time that a whole-recording fit uses."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import TypeAdapter

from bapla.config.filters import Where, describe_condition
from bapla.io.filtering import describe_values, matches
from bapla.spikes.intervals import Times, contains, merge, subtract
from bapla.spikes.recording import Recording

logger = logging.getLogger(__name__)

PLACE = ["region", "probe", "x_um", "y_um"]


@dataclass(frozen=True, eq=False)
class WholeSpikes:
    units: pd.DataFrame  # all of them: unit, PLACE, included, reason, spikes, rate_hz
    trains: list[Times]  # for each included unit, within its observed time
    observed: list[Times]

    @classmethod
    def of(
        cls,
        units: pd.DataFrame,
        trains: list[Times],
        observed: list[Times],
        min_spikes: int,
        reasons: NDArray[np.object_] | None = None,
    ) -> Self:
        """`reasons` says why a unit is left out already, or is empty."""
        kept = [_within(train, own) for train, own in zip(trains, observed, strict=True)]
        if lost := sum(map(len, trains)) - sum(map(len, kept)):
            logger.info("%d spikes lie outside their unit's observed time.", lost)
        counts = np.array([len(train) for train in kept])
        seconds = np.array([np.diff(own).sum() for own in observed])
        reasons = np.full(len(units), "", object) if reasons is None else reasons.copy()
        reasons[(reasons == "") & (counts < min_spikes)] = f"fewer than {min_spikes} spikes"
        names = ["unit", *units.columns.intersection(["unit_name"]), *PLACE]
        unknown = {"region": "unknown", "probe": ""}
        table = units.assign(**{name: unknown[name] for name in unknown.keys() - set(units)})
        table = table.reindex(columns=names).reset_index(drop=True)
        table = table.fillna(unknown).assign(
            probe=lambda table: table["probe"].astype(str),
            included=reasons == "",
            reason=reasons.astype(str),
            spikes=counts,
            rate_hz=counts / np.where(seconds > 0, seconds, np.nan),
        )
        order = np.argsort(table["unit"].to_numpy(), kind="stable")
        rows = order[table["included"].to_numpy()[order]]
        table = table.iloc[order].reset_index(drop=True)
        return cls(table, [kept[row] for row in rows], [observed[row] for row in rows])

    @classmethod
    def of_recording(cls, recording: Recording, where: Any, min_spikes: int) -> Self:
        """`where` is the config's units.where."""
        reasons = np.full(len(recording.units), "", object)
        for name, condition in TypeAdapter(Where).validate_python(where).items():
            values = recording.unit_columns.column(name, "units.where")
            failed = (reasons == "") & ~matches(values, condition, f"units.where.{name}")
            hint = f". {describe_values(values, condition)}" if failed.all() else ""
            reasons[failed] = f"fails units.where: {describe_condition(name, condition)}{hint}"
        distinct = {own.tobytes(): own for own in recording.observed}
        clear = {key: subtract(own, recording.invalid) for key, own in distinct.items()}
        observed = [clear[own.tobytes()] for own in recording.observed]
        return cls.of(recording.units, recording.spike_times, observed, min_spikes, reasons)

    @cached_property
    def fitted_units(self) -> pd.DataFrame:
        return self.units[self.units["included"]].reset_index(drop=True)

    @cached_property
    def epochs(self) -> Times:
        """When any of the units was observed."""
        distinct = {own.tobytes(): own for own in self.observed}
        return merge(np.concatenate([np.empty((0, 2)), *distinct.values()]))

    def spikes_seen(self) -> NDArray[np.int64]:
        """[target, source]: the source's spikes while the target was observed."""
        keys = [own.tobytes() for own in self.observed]
        distinct = dict(zip(keys, self.observed, strict=True))
        group = pd.Index(list(distinct), dtype=object).get_indexer(pd.Index(keys, dtype=object))
        starts, stops = np.concatenate(list(distinct.values())).T
        owner = np.repeat(np.arange(len(distinct)), [len(own) for own in distinct.values()])
        seen = [
            np.bincount(owner, train.searchsorted(stops, "right") - train.searchsorted(starts))
            for train in self.trains
        ]
        return np.array(seen, np.int64).T[group]


def _within(train: Times, intervals: Times) -> Times:
    inside = contains(intervals, train)
    return train if inside.all() else train[inside]
