"""Edges as curved arrows, drawn as a few collections however many there are."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from bapla.report.figures.edge_style import MAX_LINE_WIDTH, EdgeStyle
from bapla.report.figures.grades import Grades, grade_of
from bapla.report.figures.legends import ArrowKey
from bapla.report.figures.panel import Panel
from bapla.report.figures.routing import route_arrows
from bapla.report.figures.scaled_layout import ScaledLayout
from bapla.report.figures.style import INK

BAND = "#ffdd44"
BAND_THICKNESS = 6
WASH = "#b0a08c"
WASH_LAYERS = 4
MAX_FAINT_EDGES = 4000  # more lines would not show, and only swell the file
DASHES = np.array([2.4, 1.4])
LINE = np.array([Path.MOVETO, Path.LINETO], dtype=Path.code_type)
CURVE = np.array([Path.MOVETO, Path.CURVE3, Path.CURVE3], dtype=Path.code_type)


def draw_edges(
    ax: Axes, scaled: ScaledLayout, panel: Panel, grades: Grades, stroke: EdgeStyle
) -> None:
    panel, weaker = panel.split(stroke.arrows)
    _draw_wash(ax, scaled.nodes[np.column_stack(weaker.ends(scaled.layout))[:MAX_FAINT_EDGES]])
    inhibitory = panel.inhibitory()
    index = grade_of(panel, grades)
    thickness = np.array([grade.thickness for grade in grades])[index]
    curves, heads = route_arrows(scaled, *panel.ends(scaled.layout), stroke.head * thickness**0.3)

    for number in np.unique(index):
        chosen = index == number
        grade = grades[number]
        color = grade.color
        if grade.banded:
            _draw_bands(ax, curves[chosen], BAND_THICKNESS * stroke.width)
        width = stroke.width * grade.thickness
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


def edge_keys(panels: Sequence[Panel], grades: Grades, stroke: EdgeStyle) -> list[Artist]:
    def arrow(label: str, color: str = INK, thickness: float = 1.0) -> Line2D:
        return ArrowKey([], [], label=label, color=color, lw=MAX_LINE_WIDTH * thickness)

    keys = [arrow("Excitatory"), arrow("Inhibitory")]
    keys[1].set(dashes=tuple(DASHES / MAX_LINE_WIDTH), markerfacecolor="white")
    shown = [grade_of(panel.split(stroke.arrows)[0], grades) for panel in panels]
    for number in np.unique(np.concatenate(shown)):
        if (grade := grades[number]).label:
            keys.append(arrow(grade.label, grade.color, grade.thickness))
        if grade.banded:
            band = withStroke(linewidth=BAND_THICKNESS * MAX_LINE_WIDTH, foreground=BAND)
            keys[-1].set_path_effects([band])
    if any(len(panel.edges) > stroke.arrows for panel in panels):
        keys.append(Line2D([], [], label="Weaker edges", color=WASH, lw=MAX_LINE_WIDTH, alpha=0.6))
    return [*keys]


def _draw_bands(ax: Axes, curves: NDArray[np.float64], width: float) -> None:
    paths = [Path(curve, CURVE) for curve in curves]
    bands = PathCollection(paths, facecolors="none", edgecolors=BAND, linewidths=width)
    bands.set(zorder=4, snap=False, capstyle="round", gid="connections")
    ax.add_collection(bands, autolim=False)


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
