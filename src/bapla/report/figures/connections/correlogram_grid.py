"""The strongest connections' correlograms, at the model's resolution and with its fit."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bapla.analysis.edges import Tables
from bapla.report.figures.connections.marks import SIGN_COLORS, columns_for, pair_title
from bapla.report.figures.panel_grid import Legends, PanelGrid
from bapla.report.figures.style import FAINT_INK, INK, Style

COUNTS = "#c4c4c4"
DEAD_TIME = "#8fc4e8"
REACH_MS = 10  # or more, to show all of a late effect


def sheet(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    pairs = tables["connection_correlograms"].groupby(["source", "target"], sort=False)
    columns = columns_for(page, len(pairs), style.font_size)
    height = np.clip(
        page.row_height(len(pairs), columns), 6 * style.font_size, 10 * style.font_size
    )
    return page.finish(*draw_correlograms(page, tables, columns, height))


def draw_correlograms(page: PanelGrid, tables: Tables, columns: int, height: float) -> Legends:
    pairs = tables["connection_correlograms"].groupby(["source", "target"], sort=False)
    edges = tables["connections"].set_index(["source", "target"], drop=False)
    for ax, (pair, lags) in zip(page.grid(len(pairs), columns, np.inf, height), pairs, strict=True):
        edge = edges.loc[pair]
        end_ms = edge["latency_ms"] + 1.5 * edge["duration_ms"]
        lags = lags[lags["lag_ms"].abs() <= max(REACH_MS, 6 * lags["width_ms"].max(), end_ms)]
        borders = np.append(lags["lag_ms"] - lags["width_ms"] / 2, -lags["lag_ms"].iloc[0])
        borders[-1] += lags["width_ms"].iloc[-1] / 2
        # The central bin can be a sample narrower than the others.
        count, background, effect = (
            lags[name] * lags["width_ms"].max() / lags["width_ms"]
            for name in ("count", "background", "effect")
        )
        ax.stairs(count, borders, fill=True, color=COUNTS, lw=0)
        fitted = (background + effect).clip(lower=0)
        ax.plot(lags["lag_ms"], fitted, color=SIGN_COLORS[edge["sign"]], lw=0.7)
        ax.plot(lags["lag_ms"], background, color=INK, lw=0.7)
        if lags["dead_time"].any():
            end_ms = (lags["lag_ms"] + lags["width_ms"] / 2)[lags["dead_time"]].max()
            ax.axvspan(-end_ms, end_ms, color=DEAD_TIME, alpha=0.45, lw=0)
        ax.axvline(0, color=FAINT_INK, lw=0.5, ls=":")
        ax.set(xlim=borders[[0, -1]], ylim=(0, 1.05 * max(count.max(), fitted.max(), 1)))
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], symmetric=True))
        ax.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10], integer=True))
        note = f"{100 * edge['transmission']:+.1f}% at {edge['latency_ms']:.1f} ms".replace(
            "-", "−"
        )
        warning = f"Possible artefact: {edge['artefact']}" if edge["artefact"] else ""
        page.heading(ax, pair_title(edge), note, warning)
    page.label_outer("Target after source (ms)", "Spike pairs")
    fits: list[Artist] = [
        Line2D([], [], color=color, lw=0.7, label=f"With the {sign} connection")
        for sign, color in SIGN_COLORS.items()
        if (edges.loc[list(pairs.groups), "sign"] == sign).any()
    ]
    if tables["connection_correlograms"]["dead_time"].any():
        fits.append(Patch(fc=DEAD_TIME, alpha=0.45, lw=0, label="Dead time, not tested"))
    observed = Patch(fc=COUNTS, lw=0, label=f"Observed, in {lags['width_ms'].max():.2g} ms bins")
    return [[observed, Line2D([], [], color=INK, lw=0.7, label="Fitted baseline"), *fits]]
