"""The networks of one model: a panel for each condition, all on one layout."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bapla.report.figures.arrows import TIMING_SUPPORT, draw_edges, edge_keys
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.edge_style import EdgeStyle
from bapla.report.figures.legends import marker_key, region_keys
from bapla.report.figures.panel import Panel
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.scaled_layout import ScaledLayout, scale_layout
from bapla.report.figures.style import Style
from bapla.report.figures.text import short_labels

MIN_PANEL_WIDTH = 16  # in font sizes
FLAGS = (("timing_support", "with timing support"), ("connection", "among the connections"))
LABEL_FRACTION = 0.23  # of a panel's width


def network_figure(
    layout: pd.DataFrame, panels: Sequence[Panel], style: Style, title: str | None = None
) -> Figure:
    with style.context():
        page = PanelGrid(style, title)
        columns = page.columns_for(len(panels), MIN_PANEL_WIDTH * style.font_size)
        width = page.cell_width(columns)
        colors = distinct_colors(layout["region"], style.colors)
        labels = region_labels(list(colors), width)
        scaled = scale_layout(layout, labels, width, width)
        height = scaled.bounds.height + 2
        stroke = EdgeStyle.fitting([(scaled, panel) for panel in panels])
        for ax, panel in zip(page.grid(len(panels), columns, height / width), panels, strict=True):
            scaled.frame(ax, width, height)
            draw_network(ax, scaled, panel, colors, stroke)
            page.heading(ax, panel.title, stroke.note(panel, *FLAGS))
        unit_keys = [*region_keys(colors, labels), *left_out_keys(layout, panels)]
        return page.finish(unit_keys, edge_keys(panels, TIMING_SUPPORT, stroke))


def left_out_keys(layout: pd.DataFrame, panels: Sequence[Panel]) -> list[Artist]:
    complete = all(panel.fitted(layout).all() for panel in panels)
    return [] if complete else [marker_key("Left out", "white")]


def region_labels(regions: list[str], width: float) -> dict[str, str]:
    # One or two labels go above their regions, where there is more room than at the sides.
    return short_labels(regions, width * (LABEL_FRACTION if len(regions) > 2 else 0.4))


def draw_network(
    ax: Axes, scaled: ScaledLayout, panel: Panel, colors: Mapping[str, str], stroke: EdgeStyle
) -> None:
    scaled.draw_regions(ax, list(colors.values()))
    draw_edges(ax, scaled, panel, TIMING_SUPPORT, stroke)
    own = scaled.layout["region"].map(colors)
    scaled.draw_nodes(ax, np.where(panel.fitted(scaled.layout), own, "white").tolist())
