"""Choose the units and the time that a whole-recording fit uses."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import TypeAdapter

from bapla.analysis.edges import ANATOMY
from bapla.config.filters import Where, describe_condition
from bapla.io.filtering import describe_values, matches
from bapla.spikes.intervals import Times, distinct, merge, subtract, within
from bapla.spikes.presence import present_time
from bapla.spikes.recording import UNKNOWN_REGION, Recording

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class WholeSpikes:
    units: pd.DataFrame  # all, by id: ANATOMY, included, reason, spikes, rate_hz, present_pct
    trains: list[Times]  # for each included unit, within its observed time
    observed: list[Times]  # for each included unit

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
        kept = [within(own, train) for train, own in zip(trains, observed, strict=True)]
        if lost := sum(map(len, trains)) - sum(map(len, kept)):
            logger.info("%d spikes lie outside their unit's observed time.", lost)
        counts = np.array([len(train) for train in kept])
        seconds = np.array([np.diff(own).sum() for own in observed])
        present = [present_time(train, own) for train, own in zip(kept, observed, strict=True)]
        seconds_present = np.array([np.diff(own).sum() for own in present])
        reasons = np.full(len(units), "", object) if reasons is None else reasons.copy()
        reasons[(reasons == "") & (counts < min_spikes)] = f"fewer than {min_spikes} spikes"
        included = reasons == ""
        table = _anatomy(units).assign(
            included=included,
            reason=reasons.astype(str),
            spikes=counts,
            rate_hz=counts / np.where(seconds > 0, seconds, np.nan),
            present_pct=100
            * seconds_present
            / np.where((seconds > 0) & (counts > 0), seconds, np.nan),
        )
        by_id = np.argsort(table["unit"].to_numpy(), kind="stable")
        rows = by_id[included[by_id]]
        return cls(
            units=table.iloc[by_id].reset_index(drop=True),
            trains=[kept[row] for row in rows],
            observed=[observed[row] for row in rows],
        )

    @classmethod
    def of_recording(
        cls,
        recording: Recording,
        where: Any = None,
        min_spikes: int = 1,
        excluded: Times | None = None,
    ) -> Self:
        """`where` is the config's units.where, and `excluded` is merged time to leave out."""
        reasons = np.full(len(recording.units), "", object)
        for name, condition in TypeAdapter(Where).validate_python(where).items():
            values = recording.unit_columns.column(name, "units.where")
            failed = (reasons == "") & ~matches(values, condition, f"units.where.{name}")
            hint = f". {describe_values(values, condition)}" if failed.all() else ""
            reasons[failed] = f"fails units.where: {describe_condition(name, condition)}{hint}"
        observed = recording.valid_time()
        if excluded is not None and len(excluded):
            intervals, of_unit = distinct(observed)
            left = [subtract(own, excluded) for own in intervals]
            observed = [left[number] for number in of_unit]
        return cls.of(recording.units, recording.spike_times, observed, min_spikes, reasons)

    @cached_property
    def fitted_units(self) -> pd.DataFrame:
        return included_units(self.units)

    @cached_property
    def epochs(self) -> Times:
        """When any of the units was observed."""
        intervals, _ = distinct(self.observed)
        return merge(np.concatenate([np.empty((0, 2)), *intervals]))

    @cached_property
    def present(self) -> list[Times]:
        """For each included unit, its observed time less that in which it had drifted away."""
        return [present_time(*own) for own in zip(self.trains, self.observed, strict=True)]


def included_units(units: pd.DataFrame) -> pd.DataFrame:
    return units[units["included"]].reset_index(drop=True)


def _anatomy(units: pd.DataFrame) -> pd.DataFrame:
    """The ANATOMY columns, whichever of them are known. Only a name may be absent."""
    names = [name for name in ANATOMY if name != "unit_name" or name in units]
    unknown = {"region": UNKNOWN_REGION, "probe": ""}
    absent = {name: value for name, value in unknown.items() if name not in units}
    table = units.assign(**absent).reindex(columns=names).reset_index(drop=True)
    table = table.fillna(unknown)
    return table.assign(probe=table["probe"].astype(str))
