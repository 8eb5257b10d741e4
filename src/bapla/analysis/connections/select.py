"""Choose the units and the time that a whole-recording fit uses."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import TypeAdapter

from bapla.analysis.edges import ANATOMY
from bapla.config.filters import Where, describe_condition
from bapla.errors import counted
from bapla.io.filtering import describe_values, matches
from bapla.io.unit_labels import report_unjudged, unwanted_noise
from bapla.spikes.intervals import Times, distinct, merge, subtract, within
from bapla.spikes.presence import present_time
from bapla.spikes.recording import UNKNOWN_REGION, Recording
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

NOISE_REASON = "labelled noise"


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
        connections_where: Any = None,
    ) -> Self:
        """The filters are units.where and connections.where. `excluded` is merged time."""
        filters = {"units.where": where, "connections.where": connections_where}
        reasons = reasons_to_leave_out(recording.unit_columns, filters)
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


def reasons_to_leave_out(columns: Table, filters: Mapping[str, Any]) -> NDArray[np.object_]:
    """For each unit, a reason or no text. `filters` are by their keys in the config."""
    parsed = {key: TypeAdapter(Where).validate_python(own) for key, own in filters.items()}
    reasons = np.full(len(columns), "", object)
    for setting, where in parsed.items():
        for name, condition in where.items():
            values = columns.column(name, setting)
            failed = (reasons == "") & ~matches(values, condition, f"{setting}.{name}")
            report_unjudged(columns, name, failed, setting)
            hint = f". {describe_values(values, condition)}" if failed.all() else ""
            reasons[failed] = f"fails {setting}: {describe_condition(name, condition)}{hint}"
    is_noise = (reasons == "") & unwanted_noise(columns, *parsed.values())
    if is_noise.any():
        clusters = counted(is_noise.sum(), "cluster")
        logger.warning("Left %s labelled noise out of the connections.", clusters)
    reasons[is_noise] = NOISE_REASON
    return reasons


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
