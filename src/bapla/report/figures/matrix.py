"""The connectivity matrix: targets in rows, sources in columns, ordered by region."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import (
    Affine2D,
    BboxTransformTo,
    ScaledTranslation,
    Transform,
    blended_transform_factory,
)
from numpy.typing import ArrayLike, NDArray

from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.empty import NO_EDGES
from bapla.report.figures.legends import marker_key, region_keys
from bapla.report.figures.panel import Panel
from bapla.report.figures.panel_grid import ColorScale, PanelGrid
from bapla.report.figures.style import FAINT_INK, INK, MM, Style, small_font
from bapla.report.figures.text import UPRIGHT, line_height, one_line, short_labels, spread, widest

MIN_PANEL_WIDTH = 16  # in font sizes
LABEL_FRACTION = 0.2  # of a panel's width
NOT_TESTED = "#e8e8e8"
FAINT_MARK = "#8c8c8c"
MIN_MARK_SIZE = 1.1  # an edge stays visible where its cell is smaller than this
STRIP = 3.0
LEADER = 4.0
MAX_VECTOR_CELLS = 1500  # more become an image, which keeps the files small


def matrix_figure(
    layout: pd.DataFrame, panels: Sequence[Panel], style: Style, title: str | None = None
) -> Figure:
    with style.context():
        page = PanelGrid(style, title)
        if all(panel.edges.empty for panel in panels):
            page.remark(NO_EDGES)
        columns = page.columns_for(len(panels), MIN_PANEL_WIDTH * style.font_size)
        width = page.cell_width(columns)
        colors = distinct_colors(layout["region"], style.colors)
        labels = short_labels(list(colors), LABEL_FRACTION * width, small_font())
        # The side that is left beside the labels, or a little less.
        side = width - widest(labels.values(), small_font()) - 2 * line_height() - STRIP - LEADER
        side = min(side, max(60 * MM, 1.5 * line_height() * len(layout)))
        scale = weight_scale(panels)
        for ax, panel in zip(page.grid(len(panels), columns, tallest=side), panels, strict=True):
            draw_matrix(ax, layout, panel, scale, side)
            label_matrix(ax, layout, colors, labels, side)
            page.heading(ax, panel.title, panel.summary())
        page.label_outer("Source", "Target")
        return page.finish(region_keys(colors, labels, "s"), cell_keys(panels), scale=scale)


def weight_scale(panels: Sequence[Panel]) -> ColorScale | None:
    """One scale for all panels, which artefacts and a few huge estimates do not flatten."""
    sizes = np.abs(np.concatenate([p.edges["estimate"].to_numpy(float) for p in panels]))
    significant, suspect = (
        np.concatenate([panel.flag(name) for panel in panels])
        for name in ("significant", "artefact")
    )
    shaded = significant & np.isfinite(sizes) & (sizes > 0)
    sizes = sizes[shaded]
    suspect = suspect[shaded]
    if not sizes.size:
        return None
    limit = float(np.quantile(sizes if suspect.all() else sizes[~suspect], 0.98, method="higher"))
    # Without the pale middle, so that a weak edge is never mistaken for no edge.
    shades = np.concatenate([np.linspace(0.02, 0.34, 64), np.linspace(0.64, 0.98, 64)])
    colors = ListedColormap(mpl.colormaps["RdBu_r"](shades))
    return ColorScale(
        ScalarMappable(Normalize(-limit, limit), colors),
        f"Effect on the target ({panels[0].effect})",
        extend="both" if sizes.max() > limit else "neither",
    )


def cell_keys(panels: Sequence[Panel]) -> list[Artist]:
    keys: list[Artist] = [marker_key("No edge", "white", "s")]
    if not all(panel.flag("significant").all() for panel in panels):
        keys.append(marker_key("Not significant", FAINT_MARK, "s", edge=FAINT_MARK, scale=0.55))
    keys.append(marker_key("Not tested", NOT_TESTED, "s"))
    if any(panel.flag("artefact").any() for panel in panels):
        keys.append(marker_key("Possible sorting artefact", INK, "x", edge=INK))
    return keys


def draw_matrix(
    ax: Axes, layout: pd.DataFrame, panel: Panel, scale: ColorScale | None, side: float
) -> None:
    """Unit k of the layout takes row and column k. `side` is the length of the axes."""
    count = max(len(layout), 1)
    ax.set(xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5), aspect="equal")
    ax.spines[:].set_visible(True)

    def fill(x: ArrayLike, y: ArrayLike, width: float, height: float, **look: Any) -> None:
        cells = _rectangles(x, y, width, height)
        crowded = len(cells) > MAX_VECTOR_CELLS
        ax.add_collection(PolyCollection(cells, lw=0, rasterized=crowded, **look), autolim=False)

    middle = (count - 1) / 2
    left_out = np.flatnonzero(~panel.fitted(layout))
    fill(left_out, middle, 1, count, facecolors=NOT_TESTED)
    fill(middle, left_out, count, 1, facecolors=NOT_TESTED)
    fill(np.arange(count), np.arange(count), 1, 1, facecolors=NOT_TESTED)

    source, target = panel.ends(layout)
    significant = panel.flag("significant")
    mark = max(1, MIN_MARK_SIZE * count / side)
    # Smaller as well as grey, since a pale red is grey to some readers.
    dot = 0.55 * mark
    fill(source[~significant], target[~significant], dot, dot, facecolors=FAINT_MARK)
    if scale is not None:
        shades = scale.colors.to_rgba(panel.edges["estimate"].to_numpy(float)[significant])
        fill(source[significant], target[significant], mark, mark, facecolors=shades, zorder=2.2)
    if (flagged := panel.flag("artefact")).any():
        size = float(np.clip(1.2 * side / count, 3, 5))
        # A white rim lifts the cross off any shade.
        rim = withStroke(linewidth=size / 2.2, foreground="white")
        (crosses,) = ax.plot(source[flagged], target[flagged], "x", color=INK, ms=size)
        crosses.set(mew=size / 4.5, zorder=6, path_effects=[rim])


def label_matrix(
    ax: Axes,
    layout: pd.DataFrame,
    colors: Mapping[str, str],
    labels: Mapping[str, str],
    side: float,
) -> None:
    """Name the units where they fit, and the regions along coloured strips."""
    count = len(layout)
    size = small_font()
    line = line_height(size) * count / side  # in cells
    names = [one_line(unit) for unit in layout["unit"]]
    if not any(labels.values()):
        step = max(1, int(np.ceil(line)))
        _set_labels(ax, np.arange(0, count, step), names[::step], length=2, pad=2)
        return

    left, below = _margins(ax)
    # Measuring every id of a large network would take longer than drawing it.
    ids = widest(names, size) + 3 if line <= 1 else np.inf
    if ids > widest(labels.values(), size) + 2 * size:
        ids = 0.0
    else:
        for index, name in enumerate(names):
            font = {"size": size, "color": FAINT_INK, "ha": "right", "va": "center_baseline"}
            ax.text(-2, index, name, font, transform=left)
            ax.text(index, -2, name, font | UPRIGHT, transform=below)

    sizes = layout["region"].value_counts()[list(colors)].to_numpy()
    centres = np.cumsum(sizes) - sizes / 2 - 0.5
    # Where a side cannot hold them all, the legend alone names the smallest regions.
    named = np.sort(np.argsort(-sizes, kind="stable")[: int(count / line)])
    places = spread(centres[named], line, line / 2 - 0.5, count - 0.5 - line / 2)
    texts = [list(labels.values())[index] for index in named]
    moved = np.abs(places - centres[named]).max(initial=0) > line / 4
    _set_labels(ax, places, texts, length=0, pad=ids + STRIP + 2.5 + LEADER * moved)

    outer = -ids - 1 - STRIP
    strips = _rectangles(outer + STRIP / 2, centres, STRIP, sizes)
    leaders = [
        np.array([(outer, centre), (outer - LEADER, place)])
        for centre, place in zip(centres[named], places, strict=True)
        if moved
    ]
    for margin, order in ((left, slice(None)), (below, slice(None, None, -1))):
        for collection in (
            PolyCollection([xy[:, order] for xy in strips], facecolors=[*colors.values()], lw=0),
            LineCollection([xy[:, order] for xy in leaders], colors=FAINT_INK, lw=0.3),
        ):
            collection.set(transform=margin, clip_on=False, in_layout=False)
            ax.add_collection(collection, autolim=False)
    for draw in (ax.hlines, ax.vlines):
        draw(np.cumsum(sizes)[:-1] - 0.5, -0.5, count - 0.5, colors="#aaaaaa", lw=0.25)


def _margins(ax: Axes) -> tuple[Transform, Transform]:
    """To the left and below: cells along the side, and points away from it at any size."""
    corner = ScaledTranslation(0, 0, BboxTransformTo(ax.bbox))
    points = Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans + corner
    blend = blended_transform_factory
    return blend(points, ax.transData), blend(ax.transData, points)


def _set_labels(ax: Axes, places: ArrayLike, texts: list[str], **ticks: Any) -> None:
    ax.tick_params(labelsize=small_font(), **ticks)
    ax.set_xticks(places, texts, **UPRIGHT)
    ax.set_yticks(places, texts)


def _rectangles(
    x: ArrayLike, y: ArrayLike, width: ArrayLike, height: ArrayLike
) -> list[NDArray[np.float64]]:
    """The corners of rectangles, from their centres and sizes."""
    boxes = np.column_stack(np.broadcast_arrays(x, y, width, height))[:, np.newaxis]
    corners = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    return list(boxes[..., :2] + boxes[..., 2:] * corners)
