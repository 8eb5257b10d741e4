"""The study's settings, and the jobs that they ask for."""

from itertools import product
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from bapla.config.values import Count, Finite, Listed, Section, number, one_of

NetworkKind = Literal["chain", "erdos_renyi", "block"]
TRENDS = ("normal", "gamma")
SENSITIVITY_ROW = {"network": "chain", "units": 10, "intercept": 0.1}


def _at_least(least: int) -> Any:
    return number(f"a whole number, {least} or more", lambda x: x >= least, whole=True)


Units = Annotated[int, _at_least(5)]
Bins = Annotated[int, _at_least(100)]
NetworkName = Annotated[NetworkKind, one_of(*get_args(NetworkKind))]
Several = Field(min_length=1)


class TableSettings(Section):
    networks: Annotated[list[NetworkName], Several, Listed]
    units: Annotated[list[Units], Several, Listed]
    intercepts: Annotated[list[Finite], Several, Listed]
    bins: Annotated[list[Bins], Several, Listed]


class SensitivitySettings(Section):
    n_basis: Annotated[list[Count], Several, Listed]
    bins: Annotated[list[Bins], Several, Listed]


class RecordingSettings(Section):
    units: Units
    trials: Annotated[int, _at_least(1)]
    bins: Bins
    response_ms: Annotated[list[Annotated[int, _at_least(1)]], Several, Listed]


class StudySettings(Section):
    seed: Count
    replicates: Annotated[int, _at_least(2)]
    training_sets: Annotated[int, _at_least(1)]
    n_basis: Count
    table: TableSettings
    sensitivity: SensitivitySettings
    recording: RecordingSettings

    def jobs(self) -> dict[str, dict[str, Any]]:
        """By name: the experiment in `bapla.simulation.study.experiments`, and its arguments."""
        common = {"seed": self.seed, "replicates": self.replicates}
        tuned = common | {"training_sets": self.training_sets, "n_basis": self.n_basis}
        jobs: dict[tuple[Any, ...], dict[str, Any]] = {}
        row: dict[str, Any]
        table = self.table
        for values in product(table.networks, table.units, table.intercepts, table.bins):
            row = dict(zip(("network", "units", "intercept", "bins"), values, strict=True))
            jobs["table", *values] = tuned | {"row": row}
        sizes = sorted({*self.sensitivity.n_basis, self.n_basis})
        for trend, bins in product(TRENDS, self.sensitivity.bins):
            row = SENSITIVITY_ROW | {"bins": bins, "trend": trend}
            jobs["sensitivity", trend, bins] = tuned | {"row": row, "sizes": sizes}
        for response_ms in self.recording.response_ms:
            row = self.recording.model_dump() | {"response_ms": response_ms}
            jobs["recording", response_ms] = common | {"row": row}
        return {
            "_".join(map(str, key)): {"experiment": key[0], "arguments": arguments}
            for key, arguments in jobs.items()
        }
