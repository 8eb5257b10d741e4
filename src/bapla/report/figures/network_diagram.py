"""The networks of one model: a panel for each condition, all on one layout."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bapla.report.figures.arrows import draw_edges, edge_keys
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.edge_style import EdgeStyle
from bapla.report.figures.empty import NO_EDGES, NONE_BEYOND_JITTER
from bapla.report.figures.grades import BY_EVIDENCE, BY_SIGNIFICANCE, Grades
from bapla.report.figures.legends import marker_key, region_keys
from bapla.report.figures.panel import Panel
from bapla.report.figures.panel_grid import Legends, PanelGrid
from bapla.report.figures.scaled_layout import ScaledLayout, scale_layout
from bapla.report.figures.style import Style
from bapla.report.figures.text import short_labels

MIN_PANEL_WIDTH = 16  # in font sizes
FLAGS = (("beyond_jitter", "beyond jitter"), ("confirmed", "also connected"))
LABEL_FRACTION = 0.23  # of a panel's width


def network_figure(
    layout: pd.DataFrame, panels: Sequence[Panel], style: Style, title: str | None = None
) -> Figure:
    """The panels hold significant edges, as from `graded`."""
    with style.context():
        page = PanelGrid(style, title)
        columns = page.columns_for(len(panels), MIN_PANEL_WIDTH * style.font_size)
        return page.finish(*draw_conditions(page, layout, panels, style, columns))


def draw_conditions(
    page: PanelGrid,
    layout: pd.DataFrame,
    panels: Sequence[Panel],
    style: Style,
    columns: int,
    tallest: float = np.inf,
) -> Legends:
    if all(panel.edges.empty for panel in panels):
        page.remark(NO_EDGES)
    elif not any(panel.flag("beyond_jitter").any() for panel in panels):
        page.remark(NONE_BEYOND_JITTER)
    width = page.cell_width(columns)
    colors = distinct_colors(layout["region"], style.colors)
    labels = region_labels(list(colors), width)
    scaled = scale_layout(layout, labels, width, min(width, tallest))
    height = scaled.bounds.height + 2
    stroke = EdgeStyle.fitting([(scaled, panel) for panel in panels])
    for ax, panel in zip(page.grid(len(panels), columns, height / width), panels, strict=True):
        scaled.frame(ax, width, height)
        draw_network(ax, scaled, panel, colors, stroke, BY_EVIDENCE)
        page.heading(ax, panel.title, stroke.note(panel, *FLAGS))
    unit_keys = [*region_keys(colors, labels), *left_out_keys(layout, panels)]
    return [unit_keys, edge_keys(panels, BY_EVIDENCE, stroke)]


def left_out_keys(layout: pd.DataFrame, panels: Sequence[Panel]) -> list[Artist]:
    complete = all(panel.fitted(layout).all() for panel in panels)
    return [] if complete else [marker_key("Left out", "white")]


def region_labels(regions: list[str], width: float) -> dict[str, str]:
    # One or two labels go above their regions, where there is more room than at the sides.
    return short_labels(regions, width * (LABEL_FRACTION if len(regions) > 2 else 0.4))


def draw_network(
    ax: Axes,
    scaled: ScaledLayout,
    panel: Panel,
    colors: Mapping[str, str],
    stroke: EdgeStyle,
    grades: Grades = BY_SIGNIFICANCE,
) -> None:
    scaled.draw_regions(ax, list(colors.values()))
    draw_edges(ax, scaled, panel, grades, stroke)
    own = scaled.layout["region"].map(colors)
    scaled.draw_nodes(ax, np.where(panel.fitted(scaled.layout), own, "white").tolist())
