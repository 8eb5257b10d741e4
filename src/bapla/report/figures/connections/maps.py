"""The connections as a region-coloured network, and at the units' places along each probe."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from bapla.analysis.edges import Tables
from bapla.errors import counted
from bapla.report.figures.arrows import edge_keys
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.connections.marks import SIGN_COLORS
from bapla.report.figures.edge_style import EdgeStyle
from bapla.report.figures.grades import BY_SIGNIFICANCE
from bapla.report.figures.layout import in_order, network_layout
from bapla.report.figures.legends import region_keys
from bapla.report.figures.network_diagram import draw_network, region_labels
from bapla.report.figures.panel import Panel
from bapla.report.figures.panel_grid import Legends, PanelGrid
from bapla.report.figures.scaled_layout import scale_layout
from bapla.report.figures.style import INK, Style

MAX_ARROWS = 400  # a figure of one panel has room for so many


def network(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    return page.finish(*draw_connections(page, tables, style, 0.9 * page.width))


def draw_connections(page: PanelGrid, tables: Tables, style: Style, tallest: float) -> Legends:
    edges = tables["connections"]
    units = tables["connection_units"].query("included")
    joined = units[units["unit"].isin(edges[["source", "target"]].to_numpy().ravel())]
    layout = network_layout(joined, edges)
    colors = _colors(units, style)
    colors = {region: colors[region] for region in layout["region"].unique()}
    panel = Panel("", joined["unit"], edges)
    labels = region_labels(list(colors), page.width)
    scaled = scale_layout(layout, labels, page.width, tallest)
    stroke = EdgeStyle.fitting([(scaled, panel)])
    stroke = replace(stroke, arrows=max(stroke.arrows, min(len(edges), MAX_ARROWS)))
    height = scaled.bounds.height + 2
    (ax,) = page.grid(1, 1, height / page.width)
    scaled.frame(ax, page.width, height)
    draw_network(ax, scaled, panel, colors, stroke)
    note = ""
    n_unconnected = len(units) - len(joined)
    if n_unconnected > 1:
        note += f"The other {counted(n_unconnected, 'unit')} have none, and are not drawn"
    if len(edges) > stroke.arrows:
        note += f"\nThe {stroke.arrows} strongest are arrows"
    heading = f"{counted(len(edges), 'connection')} among {counted(len(joined), 'unit')}"
    page.heading(ax, heading, note)
    return [region_keys(colors, labels), edge_keys([panel], BY_SIGNIFICANCE, stroke)]


def along_probes(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    edges = tables["connections"]
    units = tables["connection_units"].query("included")
    colors = _colors(units, style)
    placed = units.dropna(subset="y_um")
    probes = in_order(placed["probe"])
    height = np.clip(page.row_height(len(probes), 1), 8 * style.font_size, 24 * style.font_size)
    for ax, probe in zip(page.grid(len(probes), 1, np.inf, height), probes, strict=True):
        own = placed[placed["probe"] == probe].set_index("unit")
        ends = [edges[end].isin(own.index) for end in ("source", "target")]
        inside = edges[ends[0] & ends[1]]
        others = (ends[0] != ends[1]).sum()
        _draw_arcs(ax, own, inside, colors)
        note = f"{counted(len(own), 'unit')}, {counted(len(inside), 'connection')}"
        note += f"; {others:,} more join a unit elsewhere" if others else ""
        page.heading(ax, probe or "Probe", note)
    page.label_outer("Position along the probe (µm)", "")
    keys = [
        Line2D([], [], color=color, lw=0.7, label=f"{sign.capitalize()} ({side})")
        for (sign, color), side in zip(SIGN_COLORS.items(), ("above", "below"), strict=True)
    ]
    keys.append(Line2D([], [], color=INK, lw=1.3, label="The target's end"))
    shown = {region: colors[region] for region in in_order(placed["region"])}
    return page.finish(region_keys(shown, {region: region for region in shown}), keys)


def _colors(units: pd.DataFrame, style: Style) -> dict[str, str]:
    return distinct_colors(in_order(units["region"]), style.colors)


def _draw_arcs(ax: Axes, units: pd.DataFrame, edges: pd.DataFrame, colors: dict[str, str]) -> None:
    along = units["y_um"]
    across = _across_band(units)
    span = max(np.ptp(along), 1)
    arcs = _arcs(along, across, edges, span)
    look = {"colors": edges["sign"].map(SIGN_COLORS).tolist(), "capstyle": "butt"}
    ax.add_collection(LineCollection(list(arcs), lw=0.35, alpha=0.7, **look))
    ax.add_collection(LineCollection(list(arcs[:, -9:]), lw=0.9, **look))
    ax.scatter(along, across, 7, units["region"].map(colors), ec=INK, lw=0.2, zorder=3)
    heights = arcs[:, :, 1]
    ax.set(
        xlim=(along.min() - 0.02 * span, along.max() + 0.02 * span),
        ylim=(heights.min(initial=-0.3) - 0.05, heights.max(initial=0.3) + 0.05),
        yticks=[],
    )
    ax.spines["left"].set_visible(False)


def _across_band(units: pd.DataFrame) -> pd.Series:
    """Where each unit lies across a thin band. Units of one column are staggered."""
    across = units["x_um"]
    if across.nunique() <= 1:
        across = units["y_um"].rank(method="first") % 4
    width = np.ptp(across.dropna()) or 1
    centred = (across - across.min()) / width - 0.5
    return 0.16 * centred.fillna(0)


def _arcs(
    along: pd.Series, across: pd.Series, edges: pd.DataFrame, span: float
) -> NDArray[np.float64]:
    """(edges, points, 2). Each arc rises with the root of its length."""

    def at(end: str, coordinate: pd.Series) -> NDArray[np.float64]:
        return coordinate[edges[end]].to_numpy(float)[:, None]

    step_along = at("target", along) - at("source", along)
    step_across = at("target", across) - at("source", across)
    length = np.abs(step_along)
    rise = 0.2 + 0.75 * np.sqrt(length / length.max(initial=1))
    side = np.where(edges["sign"] == "excitatory", 1, -1)[:, None]

    angle = np.linspace(0, np.pi, 49)
    progress = (1 - np.cos(angle)) / 2
    # Two units at one depth still get an open loop.
    bulge = 0.004 * span * np.sin(2 * angle) * np.where(step_along > 0, -1, 1)
    x = at("source", along) + step_along * progress + bulge
    y = at("source", across) + step_across * progress + side * rise * np.sin(angle)
    return np.dstack([x, y])
