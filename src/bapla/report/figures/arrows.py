"""Edges as curved arrows, drawn as a few collections however many there are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike, NDArray

from bapla.report.figures.edge_style import MAX_LINE_WIDTH, EdgeStyle
from bapla.report.figures.legends import ArrowKey, marker_key
from bapla.report.figures.panel import Panel
from bapla.report.figures.routing import route_arrows
from bapla.report.figures.scaled_layout import ScaledLayout
from bapla.report.figures.style import INK, NOT_SIGNIFICANT, WARNING

BAND = "#ffdd44"
WASH = "#b0a08c"
WASH_LAYERS = 4
MAX_FAINT_EDGES = 4000  # more lines would not show, and only swell the file
DASHES = np.array([2.4, 1.4])
LINE = np.array([Path.MOVETO, Path.LINETO], dtype=Path.code_type)
CURVE = np.array([Path.MOVETO, Path.CURVE3, Path.CURVE3], dtype=Path.code_type)


@dataclass(frozen=True)
class Emphasis:
    """How to set apart the edges for which a column is true."""

    column: str
    label: str
    color: str
    faint_color: str  # where the edge is not significant
    thickness: float


TIMING_SUPPORT = Emphasis(
    "timing_support", "Supported by the timing model", INK, NOT_SIGNIFICANT, thickness=2.2
)


def draw_edges(
    ax: Axes, scaled: ScaledLayout, panel: Panel, emphasis: Emphasis, stroke: EdgeStyle
) -> None:
    panel, weaker = panel.split(stroke.arrows)
    _draw_wash(ax, scaled.nodes[np.column_stack(weaker.ends(scaled.layout))[:MAX_FAINT_EDGES]])
    significant = panel.flag("significant")
    inhibitory = panel.inhibitory()
    marked = panel.flag(emphasis.column)
    curves, heads = route_arrows(
        scaled,
        *panel.ends(scaled.layout),
        stroke.head * np.where(marked, emphasis.thickness**0.3, 1),
    )

    if (connected := panel.flag("connection")).any():
        paths = [Path(curve, CURVE) for curve in curves[connected]]
        band = PathCollection(
            paths, facecolors="none", edgecolors=BAND, linewidths=6 * stroke.width
        )
        band.set(zorder=4, snap=False, capstyle="round", gid="connections")
        ax.add_collection(band, autolim=False)

    layers = [
        (~significant & ~marked, NOT_SIGNIFICANT, 1.0),
        (~significant & marked, emphasis.faint_color, emphasis.thickness),
        (significant & ~marked, INK, 1.0),
        (significant & marked, emphasis.color, emphasis.thickness),
    ]
    for chosen, color, thickness in layers:
        if not chosen.any():
            continue
        width = stroke.width * thickness
        dashes = (0, tuple(DASHES * np.sqrt(stroke.width / MAX_LINE_WIDTH) / width))
        lines = PathCollection(
            [Path(curve, CURVE) for curve in curves[chosen]],
            facecolors="none",
            edgecolors=color,
            linewidths=width,
            linestyles=[dashes if negative else "solid" for negative in inhibitory[chosen]],
        )
        # Open heads keep the sign where an arrow is too short to show its dashes.
        fills = np.where(inhibitory[chosen], "white", color).tolist()
        tips = PolyCollection(
            list(heads[chosen]), facecolors=fills, edgecolors=color, linewidths=0.8 * stroke.width
        )
        for collection in (lines, tips):
            # Above the units: a line that went under one would seem to start or end there.
            collection.set(zorder=5.5, snap=False, clip_on=False)
            ax.add_collection(collection, autolim=False)

    if (flagged := panel.flag("artefact")).any():
        x, y = np.average(curves[flagged], axis=1, weights=[1, 2, 1]).T
        draw_crosses(ax, x, y, max(3.5, 0.9 * stroke.head), WARNING)


def draw_crosses(ax: Axes, x: ArrayLike, y: ArrayLike, size: float, color: str) -> None:
    """The mark of a possible artefact, with a white rim that lifts it off any background."""
    halo = withStroke(linewidth=size / 2.2, foreground="white")
    ax.plot(x, y, "x", color=color, ms=size, mew=size / 4.5, zorder=6, path_effects=[halo])


def edge_keys(panels: Sequence[Panel], emphasis: Emphasis, stroke: EdgeStyle) -> list[Artist]:
    def arrow(label: str, color: str = INK, thickness: float = 1.0) -> Line2D:
        return ArrowKey([], [], label=label, color=color, lw=MAX_LINE_WIDTH * thickness)

    shown = [panel.split(stroke.arrows)[0] for panel in panels]
    keys = [arrow("Excitatory"), arrow("Inhibitory")]
    keys[1].set(dashes=tuple(DASHES / MAX_LINE_WIDTH), markerfacecolor="white")
    if not all(panel.flag("significant").all() for panel in shown):
        keys.append(arrow("Not significant", NOT_SIGNIFICANT))
    if any(panel.flag(emphasis.column).any() for panel in shown):
        keys.append(arrow(emphasis.label, emphasis.color, emphasis.thickness))
    if emphasis.faint_color != NOT_SIGNIFICANT and any(
        (panel.flag(emphasis.column) & ~panel.flag("significant")).any() for panel in shown
    ):
        label = f"{emphasis.label}, not significant"
        keys.append(arrow(label, emphasis.faint_color, emphasis.thickness))
    if any(panel.flag("connection").any() for panel in shown):
        label = "A connection of the whole recording"
        keys.append(Line2D([], [], label=label, color=BAND, lw=6 * MAX_LINE_WIDTH))
    if any(len(panel.edges) > stroke.arrows for panel in panels):
        keys.append(Line2D([], [], label="Weaker edges", color=WASH, lw=MAX_LINE_WIDTH, alpha=0.6))
    return [*keys, *artefact_keys(shown, WARNING)]


def artefact_keys(panels: Sequence[Panel], color: str) -> list[Artist]:
    if not any(panel.flag("artefact").any() for panel in panels):
        return []
    return [marker_key("Possible sorting artefact", color, "x", edge=color)]


def _draw_wash(ax: Axes, lines: NDArray[np.float64]) -> None:
    """Pale lines, (edges, 2, 2). Those of one layer do not darken each other."""
    if not len(lines):
        return
    layers = [
        Path(ends.reshape(-1, 2), np.tile(LINE, len(ends)))
        for ends in np.array_split(lines, min(WASH_LAYERS, len(lines)))
    ]
    alpha = np.clip(200 / len(lines), 0.13, 0.55)
    wash = PathCollection(layers, facecolors="none", edgecolors=WASH, linewidths=0.25, alpha=alpha)
    # Hard edges do not show in so pale a line, and they halve the size of a PNG.
    wash.set(zorder=1, snap=False, antialiased=False, gid="weaker-edges")
    ax.add_collection(wash, autolim=False)
