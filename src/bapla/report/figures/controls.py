"""The null controls: edges found in the real spikes, beside those found in surrogates."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bapla.report.figures.empty import NO_CONTROLS, NO_EDGES
from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import Legends, PanelGrid
from bapla.report.figures.style import INK, Style, small_font
from bapla.report.figures.text import line_height, text_width, widest, wrap

# Greys, since a colour would read as a region's.
CONTROLS = {
    "real": ("Intact spikes", "#333333"),
    "shuffled": ("Trials shuffled", "#d2d2d2"),
    "scrambled": ("Spikes jittered within {:g} ms", "#949494"),
}
MIN_PANEL_WIDTH = 15  # in font sizes
BAR = 1 / (len(CONTROLS) + 0.7)  # of the distance between conditions


def controls_figure(
    table: pd.DataFrame, style: Style, title: str | None = None, *, jitter_ms: float
) -> Figure:
    """A panel for each model.

    `table` has a row for each fit, with model, event, group, control and significant.
    """
    with style.context():
        page = PanelGrid(style, title)
        if (table["control"] == "real").all():
            page.remark(NO_CONTROLS)
        elif not table["significant"].any():
            page.remark(NO_EDGES)
        return page.finish(*draw_controls(page, table, style, jitter_ms))


def draw_controls(
    page: PanelGrid, table: pd.DataFrame, style: Style, jitter_ms: float, heading: str = ""
) -> Legends:
    """Each panel is headed by its model's name, unless there is a `heading`."""
    conditions = pd.MultiIndex.from_frame(table[["event", "group"]]).unique()
    models = table["model"].unique()
    room = 0.28 * page.width
    names = [
        f"{wrap(event, room, lines=1)}\n{wrap(group, room, lines=1)}" for event, group in conditions
    ]
    across = (page.width - widest(names)) / (MIN_PANEL_WIDTH * style.font_size)
    rows = -(-len(models) // max(1, int(across)))
    columns = -(-len(models) // rows) if rows else 1
    height = len(conditions) * 0.95 * line_height(small_font()) / BAR
    width = page.cell_width(columns) - widest(names) / columns - 4 * style.font_size
    largest = max(table["significant"].to_numpy(dtype=float).max(initial=0), 1)
    label_room = text_width(f"{largest:,.1f}", small_font()) + 5

    for index, ax in enumerate(page.grid(len(models), columns, np.inf, height)):
        _draw_counts(ax, table[table["model"] == models[index]], conditions)
        ax.set_xlim(0, 1.04 * largest)
        ticks = int(np.clip(width / (label_room + style.font_size), 1, 5))
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
        ax.set_ylim(len(conditions) - 0.5, -0.5)
        ax.set_yticks(range(len(names)), names)
        ax.tick_params("y", length=0, pad=label_room + 3, labelleft=index % columns == 0)
        page.heading(ax, heading or str(models[index]))
    page.label_outer("Significant edges", "")

    keys: list[Artist] = [
        marker_key(label.format(jitter_ms), color, "s", edge=color)
        for control, (label, color) in CONTROLS.items()
        if (table["control"] == control).any()
    ]
    if table.duplicated(["model", "event", "group", "control"]).any():
        keys.append(marker_key("One repeat (bars are means)", INK, "."))
    return [keys]


def _draw_counts(ax: Axes, fits: pd.DataFrame, conditions: pd.Index) -> None:
    for (event, group, control), repeats in fits.groupby(["event", "group", "control"]):
        counts = repeats["significant"].to_numpy(dtype=float)
        y = list(conditions).index((event, group)) + BAR * (list(CONTROLS).index(control) - 1)
        ax.barh(y, counts.mean(), 0.9 * BAR, color=CONTROLS[control][1], lw=0)
        if len(counts) > 1:
            offsets = np.linspace(-0.25, 0.25, len(counts)) * BAR
            ax.plot(counts, y + offsets, "o", color=INK, ms=1.7, mew=0, clip_on=False, zorder=3)
        # At the foot of the bar: beside a repeat's dot, the mean would be read as that repeat.
        ax.annotate(
            f"{counts.mean():,.1f}".removesuffix(".0"),
            (0, y),
            (-3, 0),
            textcoords="offset points",
            ha="right",
            va="center_baseline",
            size=small_font(),
        )
