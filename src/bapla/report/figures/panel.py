"""One condition of one model, as the network and matrix figures take it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bapla.analysis.edges import CONDITION, Tables, rows_of, signs, strengths
from bapla.errors import InputError, counted


@dataclass(frozen=True, eq=False)
class Panel:
    """The units that were fitted, and the edges to draw between them.

    `edges` has source, target, estimate and significant, and may have weight (which then gives
    the sign), se, beyond_jitter, confirmed and artefact.
    """

    title: str
    units: ArrayLike
    edges: pd.DataFrame
    effect: str = "log scale"  # the unit of the estimates

    def flag(self, column: str) -> NDArray[np.bool_]:
        """Where a column is true, or names a kind. An absent column or value counts as false."""
        if column not in self.edges:
            return np.zeros(len(self.edges), dtype=bool)
        return self.edges[column].to_numpy(dtype=object, na_value=False).astype(bool)

    def inhibitory(self) -> NDArray[np.bool_]:
        return signs(self.edges).to_numpy() < 0

    def split(self, count: int) -> tuple[Self, Self]:
        """The `count` strongest edges, those of the highest grade first, and the others."""
        flags = [~self.flag(name) for name in ("confirmed", "beyond_jitter", "significant")]
        ranked = self.edges.iloc[np.lexsort([-strengths(self.edges), *flags])]
        return replace(self, edges=ranked.iloc[:count]), replace(self, edges=ranked.iloc[count:])

    def fitted(self, layout: pd.DataFrame) -> NDArray[np.bool_]:
        """Which rows of the layout this panel holds."""
        return layout["unit"].isin(np.asarray(self.units)).to_numpy()

    def ends(self, layout: pd.DataFrame) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows of the layout at which the edges start and end."""
        units = pd.Index(layout["unit"])
        source, target = (units.get_indexer(self.edges[end]) for end in ("source", "target"))
        if (source < 0).any() or (target < 0).any():
            raise InputError(
                f"Edges of '{self.title}' join units that the layout lacks. "
                "Make the layout from the units of every panel."
            )
        return source, target

    def has(self, column: str) -> bool:
        """Whether the column says anything about these edges."""
        return column in self.edges and bool(self.edges[column].notna().any())

    def summary(self, *flags: tuple[str, str]) -> str:
        """The counts of units and edges, and for each (column, words) of the edges so flagged."""
        units = counted(np.size(self.units), "unit")
        significant = self.flag("significant").sum()
        if self.edges.empty:
            return f"{units}, no edges"
        details = [] if significant == len(self.edges) else [f"{significant:,} significant"]
        details += [f"{self.flag(name).sum():,} {words}" for name, words in flags if self.has(name)]
        edges = f"{units}, {counted(len(self.edges), 'edge')}"
        return f"{edges} ({', '.join(details)})" if details else edges


def condition_panels(tables: Tables, model: str, effect: str = Panel.effect) -> list[Panel]:
    """A panel for each condition of a model, from the tables summary, units and edges."""
    units = rows_of(tables["units"], included=True)
    return [
        Panel(
            f"{event}, {group}",
            rows_of(units, event=event)["unit"],
            rows_of(tables["edges"], model=model, event=event, group=group),
            effect,
        )
        for event, group in rows_of(tables["summary"], model=model)[CONDITION].to_numpy()
    ]
