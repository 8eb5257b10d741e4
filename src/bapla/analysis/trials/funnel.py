"""Trials or units as they pass one test after another, with the reason for each that fails."""

import numpy as np
from numpy.typing import NDArray

from bapla.config.filters import Where, describe_condition
from bapla.errors import InputError
from bapla.io.filtering import describe_values, matches
from bapla.spikes.table import Table

# How the reasons end for which a trial is left out although nothing is wrong with it.
OVERLAPS = "window overlaps an earlier one"
MOST_ACTIVE = "most active"


class TooLittleData(InputError):
    """Too few trials or units pass. With other sessions to analyse, a run goes on."""


class Funnel:
    def __init__(self, title: str, table: Table, fewest: int) -> None:
        self.title = title
        self.table = table
        self.fewest = fewest
        self.reasons = np.full(len(table), "", object)
        self.steps = [(len(table), f"in the {table.name} table")]
        self.remedy = "The file has no more."  # for the step that left too few

    @property
    def kept(self) -> NDArray[np.bool_]:
        return self.reasons == ""

    @property
    def is_short(self) -> bool:
        return self.steps[-1][0] < self.fewest

    def keep(self, passed: NDArray[np.bool_], step: str, reason: str, remedy: str) -> None:
        """`step` describes those that pass, and `reason` those that do not."""
        if not (self.kept & ~passed).any():
            return
        if not self.is_short:
            self.remedy = remedy
        self.reasons[self.kept & ~passed] = reason
        self.steps.append((int(self.kept.sum()), step))

    def keep_where(self, where: Where, setting: str) -> None:
        for name, condition in where.items():
            values = self.table.column(name, setting)
            wanted = describe_condition(name, condition)
            passed = matches(values, condition, f"{setting}.{name}")
            remedy = f"Change {setting}.{name}."
            if passed.sum() < self.fewest:
                first = condition[0] if isinstance(condition, list) else condition
                remedy += f" {describe_values(values, first)}"
            self.keep(passed, f"where {wanted}", f"fails {setting}: {wanted}", remedy)

    def __str__(self) -> str:
        return "\n".join([f"{self.title}:", *(f"{n:>8} {step}" for n, step in self.steps)])


def stop_if_short(event: str, trials: dict[str, Funnel], units: Funnel) -> None:
    account = "\n".join(map(str, [*trials.values(), units]))
    for group, funnel in trials.items():
        if funnel.is_short:
            problem = f"No trial is left for event '{event}', group '{group}'."
            raise TooLittleData(f"{problem} {funnel.remedy}\n{account}")
    if units.is_short:
        left = f"for event '{event}': {units.kept.sum()}, and a network needs {units.fewest}"
        raise TooLittleData(f"Too few units are left {left}. {units.remedy}\n{account}")
