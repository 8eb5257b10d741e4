"""Controls, held-out trials and differences between groups, kept free of the level `alpha`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import Any, Self

import numpy as np
import pandas as pd

from bapla.analysis.trials.compare import at_level, compare_groups
from bapla.analysis.trials.holdout import hold_out
from bapla.analysis.trials.trend_check import pack_refit
from bapla.config.models import EdgeTests, FitInput, Model
from bapla.spikes.surrogates import controls_for, surrogate
from bapla.storage import PathLike, read_store, write_store


@dataclass
class Checks:
    """Those of one model on one event."""

    controls: list[dict[str, Any]] = field(default_factory=list)
    held_out: dict[str, Any] = field(default_factory=dict)  # by group
    differences: list[dict[str, Any]] = field(default_factory=list)
    trends: dict[str, Any] = field(default_factory=dict)  # by group, if the trend's size is fixed

    def add_control(self, group: str, control: str, repeat: int, tests: EdgeTests) -> None:
        selected = tests.selected is not None
        levels = tests.level[tests.selected if selected else tests.level < 1]
        fit = {"group": group, "control": control, "repeat": repeat}
        self.controls.append({"fit": fit, "selected": selected, "levels": levels})

    def add_differences(self, first: str, second: str, table: pd.DataFrame) -> None:
        columns = {name: table[name].to_numpy() for name in table}
        groups = {"first_group": first, "second_group": second}
        self.differences.append({"groups": groups, "columns": columns})

    def control_counts(self, alpha: float) -> list[dict[str, Any]]:
        rows = []
        for control in self.controls:
            significant = int((control["levels"] <= alpha).sum())
            edges = len(control["levels"]) if control["selected"] else significant
            rows.append(control["fit"] | {"edges": edges, "significant": significant})
        return rows

    def difference_tables(self, alpha: float) -> list[tuple[dict[str, str], pd.DataFrame]]:
        """The two groups, and a row for each ordered pair of units."""
        return [
            (stored["groups"], at_level(pd.DataFrame(stored["columns"], copy=False), alpha))
            for stored in self.differences
        ]

    def save(self, path: PathLike) -> None:
        write_store(path, "checks", vars(self))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        return cls(**read_store(path, "checks")[1])


def run_checks(
    model: Model,
    groups: Mapping[str, FitInput],
    repeats: int,
    seed: int,
    progress_of: Callable[[str], Callable[[int, int], None]] | None = None,
) -> Checks:
    """Refit each group to surrogates, in halves and with a freer trend, and compare the groups.

    `progress_of` gets the name of each control's fit, and gives that fit's progress callback.
    """
    checks = Checks()
    for group, data in groups.items():
        for control, repeat in product(controls_for(data.spikes), range(1, repeats + 1)):
            name = f"{group}, {control} {repeat} of {repeats}"
            progress = progress_of(name) if progress_of else None
            altered = surrogate(data.spikes, control, [seed, repeat])
            network = model.fit(data._replace(spikes=altered, progress=progress))
            checks.add_control(group, control, repeat, model.edge_tests(network))
        checks.held_out[group] = hold_out(model, data, seed)
        if refit := model.refit_trend(data):
            checks.trends[group] = pack_refit(refit)
    for first, second in combinations(groups, 2):
        differences = compare_groups(model, groups[first], groups[second])
        checks.add_differences(first, second, differences)
    return checks


def summarise_controls(fits: pd.DataFrame, keys: list[str], controls: list[str]) -> pd.DataFrame:
    """A row for each real fit: its counts, and their means over the repeats of each control."""
    counts = ["edges", "significant"]
    table = fits.loc[fits["control"] == "real", keys + counts].set_index(keys)
    for control in controls:
        repeats = fits[fits["control"] == control]
        means = repeats.groupby(keys)[counts].mean().reindex(table.index)
        table[[f"{control}_{name}" for name in counts]] = means.round(3)
        fraction = means["significant"] / table["significant"].replace(0, np.nan)
        table[f"{control}_pct"] = (100 * fraction).round(1)
    return table.reset_index()
