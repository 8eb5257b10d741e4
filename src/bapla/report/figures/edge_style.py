"""How heavily the edges of a figure are drawn, and how many can be arrows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bapla.report.figures.panel import Panel
from bapla.report.figures.scaled_layout import ScaledLayout

MAX_LINE_WIDTH = 0.55
# Edges for each point across a layout or a region: the load at which a tangle hides direction
# and sign, and the load that is drawn as arrows from then on.
TANGLED = 1.2
READABLE = 0.6
ALWAYS_READABLE = 20


@dataclass(frozen=True)
class EdgeStyle:
    """One for all panels of a figure, so that they can be compared."""

    width: float
    head: float
    arrows: int  # the most in a panel

    @classmethod
    def fitting(cls, drawings: Sequence[tuple[ScaledLayout, Panel]]) -> Self:
        arrows = max(len(panel.edges) for _, panel in drawings)
        if any(_room(scaled, panel, TANGLED) < np.inf for scaled, panel in drawings):
            arrows = (
                int(min(_room(scaled, panel, READABLE) for scaled, panel in drawings)) // 10 * 10
            )
        side = min(_side(scaled) for scaled, _ in drawings)
        spacing = min(scaled.spacing for scaled, _ in drawings)
        width = min(0.3 * np.sqrt(side / max(arrows, 1)), 0.04 * spacing)
        width = float(np.clip(width, 0.35, MAX_LINE_WIDTH))
        return cls(width, float(np.clip(min(0.25 * spacing, 10 * width), 2.8, 4.2)), arrows)

    def note(self, panel: Panel, *flags: tuple[str, str]) -> str:
        """The panel's counts, and which of its edges are arrows unless all are."""
        cut = f"\nThe {self.arrows} strongest are arrows" if len(panel.edges) > self.arrows else ""
        return panel.summary(*flags) + cut


def _side(scaled: ScaledLayout) -> float:
    return float(np.sqrt(scaled.bounds.width * scaled.bounds.height))


def _room(scaled: ScaledLayout, panel: Panel, load: float) -> float:
    """How many of the strongest edges keep to the load everywhere; infinite if all do."""
    ranked, _ = panel.split(len(panel.edges))
    source, target = (scaled.disc_of_node[end] for end in ranked.ends(scaled.layout))
    places = [(np.ones(len(source), bool), _side(scaled))]
    for disc, radius in enumerate(scaled.discs[:, 2]):
        places.append(((source == disc) & (target == disc), 2 * radius))
    too_many = [
        np.flatnonzero(inside)[max(int(load * across), ALWAYS_READABLE) :]
        for inside, across in places
    ]
    return float(np.concatenate([[np.inf], *too_many]).min())
