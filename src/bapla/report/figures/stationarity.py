"""The stationary model beside BAPLA, with units grouped by whether their rate changes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bapla.report.figures.arrows import draw_edges, edge_keys
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.edge_style import EdgeStyle
from bapla.report.figures.empty import NO_EDGES
from bapla.report.figures.grades import BY_SIGNIFICANCE, Grade
from bapla.report.figures.layout import network_layout
from bapla.report.figures.legends import region_keys
from bapla.report.figures.panel import Panel
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.scaled_layout import scale_layout
from bapla.report.figures.style import Style
from bapla.report.figures.text import line_height, one_line, text_width

COMMON = (
    *BY_SIGNIFICANCE,
    Grade("In both models, not significant", "#9cc3ea", ("common",)),
    Grade("In both models", "#0060c0", ("common", "significant")),
)
MIN_PANEL_WIDTH = 17  # in font sizes
# Of a panel's width; the rest sets the panels apart
LAYOUT_WIDTH = 0.88
LAYOUT_HEIGHT = 0.52
CLASS_COLOR = "#909090"


@dataclass(frozen=True, eq=False)
class Comparison:
    """One condition: each model's drawn edges, and for each unit id whether its rate changes."""

    title: str
    stationary_edges: pd.DataFrame
    bapla_edges: pd.DataFrame
    nonstationary: pd.Series


def stationarity_figure(
    layout: pd.DataFrame, comparisons: Sequence[Comparison], style: Style, title: str | None = None
) -> Figure:
    """Two panels for each condition. Of `layout`, only the units' regions are used."""
    with style.context():
        page = PanelGrid(style, title)
        columns = 2
        if len(comparisons) > 4 and page.cell_width(4) >= MIN_PANEL_WIDTH * style.font_size:
            columns = 4
        width = page.cell_width(columns)
        colors = distinct_colors(layout["region"], style.colors)
        unit_colors = layout.set_index("unit")["region"].map(colors)

        classed = [_layout_by_class(comparison) for comparison in comparisons]
        on_a_page = page.row_height(2 * len(comparisons), columns) + line_height()
        tallest = np.clip(on_a_page, 0.8 * LAYOUT_HEIGHT * width, LAYOUT_HEIGHT * width)
        room = LAYOUT_WIDTH * width, tallest + line_height()
        layouts = [
            scale_layout(places, _class_labels(places, room[0]), *room) for places in classed
        ]
        height = max((scaled.bounds.height for scaled in layouts), default=0) + 2
        panels = [panel for comparison in comparisons for panel in _panels(comparison)]
        if all(panel.edges.empty for panel in panels):
            page.remark(NO_EDGES)
        drawings = [(layouts[index // 2], panel) for index, panel in enumerate(panels)]
        stroke = EdgeStyle.fitting(drawings)
        axes = page.grid(len(panels), columns, height / width)
        for ax, (scaled, panel) in zip(axes, drawings, strict=True):
            scaled.frame(ax, width, height)
            scaled.draw_regions(ax, [CLASS_COLOR])
            draw_edges(ax, scaled, panel, COMMON, stroke)
            scaled.draw_nodes(ax, unit_colors.loc[scaled.layout["unit"]].tolist())
            page.heading(ax, panel.title, stroke.note(panel, ("common", "in both")))
        names = {region: one_line(region) for region in colors}
        return page.finish(region_keys(colors, names), edge_keys(panels, COMMON, stroke))


def _layout_by_class(comparison: Comparison) -> pd.DataFrame:
    classes = np.where(comparison.nonstationary, "Non-stationary", "Stationary")
    ends = [
        edges[["source", "target"]]
        for edges in (comparison.stationary_edges, comparison.bapla_edges)
    ]
    units = pd.DataFrame({"unit": comparison.nonstationary.index, "region": classes})
    return network_layout(units, pd.concat(ends))


def _class_labels(places: pd.DataFrame, width: float) -> dict[str, str]:
    counts = places["region"].value_counts(sort=False)
    labels = {str(name): f"{name} ({count})" for name, count in counts.items()}
    if text_width("  ".join(labels.values())) <= 0.8 * width:
        return labels
    return {name: name if text_width(name) < 0.4 * width else f"{name[:-6]}." for name in labels}


def _panels(comparison: Comparison) -> list[Panel]:
    def panel(model: str, edges: pd.DataFrame, other: pd.DataFrame) -> Panel:
        mine, theirs = (pd.MultiIndex.from_frame(e[["source", "target"]]) for e in (edges, other))
        marked = edges.assign(common=mine.isin(theirs))
        return Panel(f"{model}: {comparison.title}", comparison.nonstationary.index, marked)

    return [
        panel("Stationary model", comparison.stationary_edges, comparison.bapla_edges),
        panel("BAPLA", comparison.bapla_edges, comparison.stationary_edges),
    ]
