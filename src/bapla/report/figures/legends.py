"""Legends that take as many columns as their width allows."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerLine2D
from matplotlib.lines import Line2D

from bapla.report.figures.style import INK
from bapla.report.figures.text import explained, text_width, wrap

# In font sizes.
HANDLE_PAD = 0.5
COLUMN_GAP = 1.3
HEAD = [(0.5, 0), (-1, 0.55), (-1, -0.55), (0.5, 0)]


class ArrowKey(Line2D):
    """A line that a legend draws with a head."""


class _ArrowHandler(HandlerLine2D):
    def create_artists(self, *arguments: Any) -> list[Artist]:  # type: ignore[override]
        line: Any = super().create_artists(*arguments)[0]
        line.set(marker=HEAD, markersize=0.8 * mpl.rcParams["font.size"], mew=0.45, markevery=[-1])
        line.set_path_effects(arguments[1].get_path_effects())
        line.set_xdata(0.9 * np.asarray(line.get_xdata()))
        return [line]


def add_legend(
    parent: Figure | Axes, handles: Sequence[Artist], width: float, **placement: Any
) -> Legend:
    size = mpl.rcParams["font.size"]
    has_lines = any(isinstance(item, Line2D) and item.get_linestyle() != "None" for item in handles)
    handle_length = 2.0 if has_lines else 1.0
    indent = (handle_length + HANDLE_PAD) * size
    labels = [wrap(handle.get_label(), width - indent) for handle in handles]
    widths = np.array([text_width(label) + indent + COLUMN_GAP * size for label in labels])

    def fits(columns: int) -> bool:
        needed = sum(column.max() for column in np.array_split(widths, columns))
        return needed - COLUMN_GAP * size <= width

    shapes = (ceil(len(labels) / rows) for rows in range(1, len(labels) + 1))
    legend = Legend(
        parent,
        handles,
        labels,
        ncols=next(filter(fits, shapes), 1),
        fontsize=size,
        frameon=False,
        handler_map={ArrowKey: _ArrowHandler()},
        handlelength=handle_length,
        handletextpad=HANDLE_PAD,
        columnspacing=COLUMN_GAP,
        labelspacing=0.35,
        borderpad=0,
        borderaxespad=0,
        **placement,
    )
    if isinstance(parent, Axes):
        parent.legend_ = legend
    else:
        parent.legends.append(legend)
    return legend


def marker_key(
    label: str, color: str, marker: str = "o", edge: str = INK, scale: float = 1
) -> Line2D:
    size = 0.75 * scale * mpl.rcParams["font.size"]
    width = 0.9 if marker == "x" else 0.4
    return Line2D(
        [], [], label=label, ls="none", marker=marker, ms=size, mfc=color, mec=edge, mew=width
    )


def region_keys(
    colors: Mapping[str, str], labels: Mapping[str, str], marker: str = "o"
) -> list[Artist]:
    return [
        marker_key(explained(region, labels[region]), color, marker)
        for region, color in colors.items()
        if region
    ]
