"""Edges for each pair of regions, as a fraction of the pairs of units that were tested."""

from math import ceil
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from bapla.report.figures.colors import ink_on
from bapla.report.figures.empty import NO_EDGES, NO_PAIRS
from bapla.report.figures.layout import in_order
from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import ColorScale, PanelGrid
from bapla.report.figures.style import FAINT_INK, INK, MIN_FONT_SIZE, Style, small_font
from bapla.report.figures.text import LINE_HEIGHT, UPRIGHT, explained, short_labels, widest

FEW_PAIRS = 20  # below this a percentage is mostly noise, so it does not set the colour scale
# Hatched, since any grey is some percentage's colour to a colour-blind reader.
NOT_TESTED: dict[str, Any] = {"fc": "#ececec", "hatch": "//////", "ec": "#8c8c8c", "lw": 0}
LABEL_FRACTION = 0.25  # of a panel's width
MAX_CELL_WIDTH = 5  # in font sizes


def region_pairs_figure(table: pd.DataFrame, style: Style, title: str | None = None) -> Figure:
    """`table` has source_region, target_region, significant and pairs_tested.

    Rows of one pair of regions are summed. With a model column, each model gets a panel.
    """
    ends = ["target_region", "source_region"]
    table = table.assign(**{end: table[end].fillna("unknown").astype(str) for end in ends})
    table = table[table["pairs_tested"] > 0]
    regions = in_order(pd.concat([table[end] for end in ends]))
    models = table.groupby("model", sort=False) if "model" in table else [("", table)]
    counts = {str(model): _tally(rows, regions) for model, rows in models}
    with style.context():
        page = PanelGrid(style, title)
        if not regions:
            return page.finish_empty(NO_PAIRS)
        if not table["significant"].any():
            page.remark(NO_EDGES)
        narrowest = len(regions) * LINE_HEIGHT * MIN_FONT_SIZE + 9 * style.font_size
        columns = page.columns_for(len(counts), max(narrowest, 20 * style.font_size))
        width = page.cell_width(columns)
        labels = short_labels(regions, LABEL_FRACTION * width, small_font())
        size, tiers, side = _fit_labels(list(labels.values()), width)
        # Shrink to fit a page, while a line of text still fits in a row.
        least = max(len(regions) * LINE_HEIGHT * size / tiers, 9 * style.font_size)
        side = min(side, max(page.row_height(len(counts), columns), least))
        scale = _percent_scale(list(counts.values()))
        few = False
        for ax, model in zip(page.grid(len(counts), columns, tallest=side), counts, strict=True):
            edges, tested = counts[model]
            few |= _draw_percentages(ax, edges, tested, scale, side / len(regions))
            _label_regions(ax, list(labels.values()), size, tiers)
            page.heading(ax, model, f"{edges.sum():,} significant of {tested.sum():,} tested")
        page.label_outer("Source", "Target")

        keys: list[Artist] = [marker_key("No edges", "white", "s")]
        keys.append(Patch(label="Not tested", **NOT_TESTED))
        if few:
            keys.append(marker_key(f"Fewer than {FEW_PAIRS} pairs tested", INK, "."))
        names = [
            Line2D([], [], ls="none", label=explained(region, label))
            for region, label in labels.items()
            if explained(region, label) != label
        ]
        return page.finish(keys, names, scale=scale)


def _tally(rows: pd.DataFrame, regions: list[str]) -> NDArray[np.int64]:
    """Edges and pairs tested, (2, target regions, source regions)."""
    counts = np.zeros((2, len(regions), len(regions)), dtype=np.int64)
    cells = tuple(pd.Index(regions).get_indexer(rows[f"{e}_region"]) for e in ("target", "source"))
    for total, column in zip(counts, ("significant", "pairs_tested"), strict=True):
        np.add.at(total, cells, rows[column].to_numpy(dtype=np.int64))
    return counts


def _fit_labels(labels: list[str], width: float) -> tuple[float, int, float]:
    """The labels' font size, the tiers that they alternate between, and the matrix's side."""
    font = mpl.rcParams["font.size"]
    smallest = min(font, MIN_FONT_SIZE)
    options = [(size, 1) for size in (font, small_font(), smallest)]
    for size, tiers in options + [(smallest, tiers) for tiers in (2, 3, 4)]:
        side = width - tiers * (widest(labels, size) + 3) - 2.2 * font
        if side * tiers >= 1.2 * size * len(labels):
            break
    return size, tiers, min(max(side, width / 4), max(MAX_CELL_WIDTH * len(labels), 9) * font)


def _percent_scale(counts: list[NDArray[np.int64]]) -> ColorScale:
    edges, tested = np.stack(counts, axis=1)
    percentages = 100 * edges / np.maximum(tested, 1)
    trusted = percentages[(tested >= FEW_PAIRS) & (edges > 0)]
    limit = np.quantile(trusted, 0.98, method="higher") if trusted.size else percentages.max() or 1
    colors = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.12, 1, 128)))
    return ColorScale(
        ScalarMappable(Normalize(0, limit), colors),
        "Significant edges (% of pairs tested)",
        extend="max" if percentages.max() > limit else "neither",
    )


def _draw_percentages(
    ax: Axes, edges: NDArray[np.int64], tested: NDArray[np.int64], scale: ColorScale, cell: float
) -> bool:
    """Draw the cells, and say whether any carries the dot for few pairs."""
    picture = scale.colors.to_rgba(100 * edges / np.maximum(tested, 1))
    picture[edges == 0] = 1
    picture[tested == 0] = 0
    ax.add_patch(Rectangle((-0.5, -0.5), len(edges), len(edges), zorder=0, **NOT_TESTED))
    borders = np.arange(len(edges) + 1) - 0.5
    # As an image, many cells make a small file; as shapes, few stay sharp in every viewer.
    ax.pcolormesh(borders, borders, picture, rasterized=len(edges) > 30)
    ax.set(ylim=(borders[-1], borders[0]), aspect="equal")
    ax.spines[:].set_visible(True)

    size = small_font()
    if cell > 2.7 * size and cell > widest([f"of {tested.max():,}"], size) + 2:
        for target, source in np.argwhere(tested > 0):
            text = f"{edges[target, source]:,}\nof {tested[target, source]:,}"
            ink = ink_on(tuple(picture[target, source]))
            ax.text(source, target, text, size=size, color=ink, ha="center", va="center")
        return False
    target, source = np.nonzero((tested > 0) & (tested < FEW_PAIRS))
    dot = min(0.45 * cell, 2.5)
    ax.plot(source, target, "o", ms=dot, mfc=INK, mec="white", mew=dot / 6)
    return bool(len(source))


def _label_regions(ax: Axes, labels: list[str], size: float, tiers: int) -> None:
    ax.tick_params(labelsize=size, length=1.5, pad=1, width=0.3, color=FAINT_INK)
    ax.set_xticks(range(len(labels)), labels, **UPRIGHT)
    ax.set_yticks(range(len(labels)), labels)
    step = ceil(widest(labels, size) + 2)
    for axis in (ax.xaxis, ax.yaxis):
        for index, tick in enumerate(axis.get_major_ticks()):
            if tier := index % tiers:
                tick.tick1line.set_markersize(1.5 + tier * step)
                x, y = np.array([0, 1] if axis is ax.xaxis else [1, 0]) * -tier * step / 72
                further = ScaledTranslation(x, y, ax.figure.dpi_scale_trans)
                tick.label1.set_transform(tick.label1.get_transform() + further)
