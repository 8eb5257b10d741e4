"""A layout scaled to a panel, in points, with a label beside each region."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from bapla.report.figures.colors import ink_on
from bapla.report.figures.layout import REGION_MARGIN
from bapla.report.figures.style import FAINT_INK, INK, MIN_FONT_SIZE, small_font
from bapla.report.figures.text import line_height, one_line, spread, text_width, widest

MAX_SPACING = 42.0  # between neighbouring units, so that a small network stays small
MAX_UNITS_NAMED = 60
LABEL_PAD = 2.0


@dataclass(frozen=True, eq=False)
class ScaledLayout:
    layout: pd.DataFrame
    spacing: float
    nodes: NDArray[np.float64]  # (units, 2)
    names: list[str]  # the ids, if they fit inside the nodes
    node_radius: float
    discs: NDArray[np.float64]  # (regions, 3): x, y and radius
    labels: list[tuple[str, Bbox, int]]  # the text, its box and its disc
    bounds: Bbox

    @property
    def disc_of_node(self) -> NDArray[np.intp]:
        return pd.factorize(self.layout["region"])[0]

    def frame(self, ax: Axes, width: float, height: float, footer: float = 0.0) -> None:
        """Make a unit of the axes one point, and centre the layout above the footer."""
        x, y = self.bounds.get_points().mean(axis=0) - [width / 2, (height + footer) / 2]
        ax.set(xlim=(x, x + width), ylim=(y, y + height), aspect="equal", xticks=[], yticks=[])
        ax.set_axis_off()

    def draw_regions(self, ax: Axes, colors: list[str]) -> None:
        tints = 1 - 0.13 * (1 - to_rgba_array(colors))
        _draw_circles(ax, self.discs[:, :2], self.discs[:, 2], facecolors=tints, lw=0, zorder=0)
        leaders = []
        for text, box, disc in self.labels:
            x, y = box.get_points().mean(axis=0)
            ax.text(x, y, text, ha="center", va="center", color=INK)
            centre = self.discs[disc, :2]
            radius = self.discs[disc, 2]
            nearest = np.clip(centre, box.min, box.max)
            distance = np.hypot(*(nearest - centre))
            if distance > radius + 3 * LABEL_PAD:
                leaders.append([centre + (nearest - centre) * radius / distance, nearest])
        ax.add_collection(LineCollection(leaders, colors=FAINT_INK, lw=0.3), autolim=False)

    def draw_nodes(self, ax: Axes, colors: list[str]) -> None:
        radii = np.array([self.node_radius])  # one shape for all, which files then store once
        rim = min(0.4, 0.15 * self.node_radius)
        _draw_circles(
            ax, self.nodes, radii, facecolors=colors, edgecolors=INK, lw=rim, zorder=5, gid="units"
        )
        for name, (x, y), color in zip(self.names, self.nodes, colors, strict=False):
            font = {"size": _id_font(), "color": ink_on(color)}
            ax.text(x, y, name, font, ha="center", va="center_baseline", zorder=6)


def scale_layout(
    layout: pd.DataFrame, labels: dict[str, str], width: float, height: float
) -> ScaledLayout:
    """The largest scale that fits. `labels` holds the text for each region of the layout."""
    nodes = layout[["x", "y"]].to_numpy(dtype=float)
    discs = np.zeros((len(labels), 3))
    for disc, region in zip(discs, labels, strict=True):
        members = nodes[(layout["region"] == region).to_numpy()]
        disc[:2] = members.mean(axis=0)
        disc[2] = np.hypot(*(members - disc[:2]).T).max() + REGION_MARGIN
    texts = [(text, text_width(text)) for text in labels.values()]
    rims = [Bbox([[x - r, y - r], [x + r, y + r]]) for x, y, r in discs]
    extent = Bbox.union(rims or [Bbox.unit()])

    largest = min(MAX_SPACING, width / extent.width, height / extent.height)
    for spacing in largest * 0.98 ** np.arange(1, 80):
        placed = _place_labels(discs * spacing, texts, height)
        bounds = Bbox.union([Bbox(extent.get_points() * spacing), *(box for _, box, _ in placed)])
        if bounds.width <= width and bounds.height <= height:
            break

    radius = min(max(0.22 * spacing, min(0.3 * spacing, 0.8)), 0.9 + 0.12 * spacing, 4.5)
    names = [one_line(unit) for unit in layout["unit"]] if len(layout) <= MAX_UNITS_NAMED else []
    needed = np.hypot(widest(names, _id_font()), 0.75 * _id_font()) / 2 + 0.5
    if names and needed <= 0.28 * spacing:
        radius = max(radius, needed)
    else:
        names = []
    return ScaledLayout(
        layout, spacing, nodes * spacing, names, radius, discs * spacing, placed, bounds
    )


def _id_font() -> float:
    return min(small_font(), max(MIN_FONT_SIZE, 0.8 * small_font()))


def _place_labels(
    discs: NDArray[np.float64], texts: list[tuple[str, float]], height: float
) -> list[tuple[str, Bbox, int]]:
    """Labels go outwards from their discs, in a stack on either side of the circle."""
    x, y, radius = discs.T
    line = line_height()
    angle = np.arctan2(y, x) if len(discs) > 2 else np.full(len(discs), np.pi / 2)
    placed = []
    for side in (-1, 1):
        on_side = [n for n, (text, _) in enumerate(texts) if text and (x[n] > 0) == (side > 0)]
        # Where a side cannot hold them all, the legend alone names the smallest regions.
        kept = np.array(sorted(on_side, key=lambda n: -radius[n])[: int(height / line) - 1], int)
        wanted = y[kept] + (radius[kept] + LABEL_PAD + line / 2) * np.sin(angle[kept])
        for index, level in zip(kept, spread(wanted, line), strict=True):
            text, width = texts[index]
            start = side * (x[index] + radius[index] * np.cos(angle[index])) - width / 2
            rise = np.maximum(np.abs(y - level) - line / 2, 0)
            reach = (radius + 0.99 * LABEL_PAD) ** 2 - rise**2
            beside = (side * x + np.sqrt(np.maximum(reach, 0)))[reach > 0]
            start = beside.max(initial=max(start, LABEL_PAD) if len(discs) > 1 else start)
            left = start if side > 0 else -start - width
            placed.append((text, Bbox.from_bounds(left, level - line / 2, width, line), int(index)))
    return placed


def _draw_circles(
    ax: Axes, centres: NDArray[np.float64], radii: NDArray[np.float64], **look: object
) -> None:
    circles = EllipseCollection(
        2 * radii, 2 * radii, 0, units="xy", offsets=centres, offset_transform=ax.transData, **look
    )
    ax.add_collection(circles, autolim=False)
