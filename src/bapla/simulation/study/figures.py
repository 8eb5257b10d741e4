"""The study's figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import NDArray

from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import INK, Style
from bapla.simulation.study.scenarios import NETWORK_NAMES

COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^Dv<"
LABELS = {
    "rmse": "RMSE of the weights",
    "mse_intercept": "MSE of the intercept",
    "mse_trend": "MSE of the trend",
}


def networks_figure(networks: dict[str, NDArray[np.float64]], style: Style) -> Figure:
    """Units on a ring, in order, so that a chain and blocks show as such."""
    signs = {True: ("Excitatory", INK, "-"), False: ("Inhibitory", COLORS[1], (0, (3, 1.5)))}
    with style.context():
        page = PanelGrid(style)
        for ax, (name, gamma) in zip(page.grid(3, 3), networks.items(), strict=True):
            angle = 2 * np.pi * (np.arange(len(gamma)) + 0.5) / len(gamma)
            places = np.column_stack([np.sin(angle), np.cos(angle)])
            edges = np.argwhere((gamma != 0) & ~np.eye(len(gamma), dtype=bool))
            for target, source in edges:
                _, color, dashes = signs[bool(gamma[target, source] > 0)]
                path: dict[str, Any] = {"connectionstyle": "arc3,rad=0.15", "color": color}
                path |= {"shrinkA": 7, "shrinkB": 7, "mutation_scale": 7}
                ends = places[source], places[target]
                ax.add_patch(FancyArrowPatch(*ends, arrowstyle="-", ls=dashes, lw=0.6, **path))
                ax.add_patch(FancyArrowPatch(*ends, arrowstyle="-|>", lw=0, **path))
            ax.plot(*places.T, "o", ms=12, mfc="#e8e8e8", mec=INK, mew=0.5)
            for unit, (x, y) in enumerate(places, start=1):
                ax.text(x, y, str(unit), ha="center", va="center_baseline")
            ax.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15))
            ax.set_axis_off()
            page.heading(ax, NETWORK_NAMES[name], f"{len(edges)} edges")
        return page.finish([Line2D([], [], label=n, color=c, ls=s) for n, c, s in signs.values()])


def sensitivity_figure(means: pd.DataFrame, n_basis: int, style: Style) -> Figure:
    with style.context():
        page = PanelGrid(style)
        axes = iter(page.grid(4, 4, 0.9))
        for trend, of_trend in means.groupby("trend", sort=False):
            for measure in ("rmse", "mse_trend"):
                ax = next(axes)
                lines = []
                ax.axvline(n_basis, color="#999999", lw=0.5, ls="--")
                for index, (bins, rows) in enumerate(of_trend.groupby("bins")):
                    lines += ax.plot(
                        rows["n_basis"], rows[measure], **_look(index, f"n = {bins:,}")
                    )
                _log_axis(ax)
                ax.set(xlabel="Splines, m", ylabel=LABELS[measure])
                page.heading(ax, f"{str(trend).capitalize()} trend")
        return page.finish(lines)


def trends_figure(bands: pd.DataFrame, n_basis: int, style: Style) -> Figure:
    """The shortest and the longest recording of each trend."""
    shown = bands[bands["bins"].isin([bands["bins"].min(), bands["bins"].max()])]
    panels = list(shown.groupby(["trend", "bins"], sort=False))
    with style.context():
        page = PanelGrid(style)
        axes = page.grid(len(panels), len(panels), 0.9)
        for ax, ((trend, bins), rows) in zip(axes, panels, strict=True):
            ax.fill_between(rows["time"], rows["low"], rows["high"], color="#b8d8ea", lw=0)
            lines = ax.plot(rows["time"], rows["mean"], color=COLORS[0], label="Mean estimate")
            lines += ax.plot(rows["time"], rows["truth"], "--", color=INK, lw=0.8, label="Truth")
            ax.set(xlim=(0, 1), xticks=[0, 0.5, 1])
            page.heading(ax, f"{str(trend).capitalize()} trend", f"n = {bins:,}, m = {n_basis}")
        page.label_outer("Time, t/n", "Trend (log odds)")
        return page.finish([*lines, Patch(color="#b8d8ea", label="95% of replicates")])


def consistency_figure(table: pd.DataFrame, style: Style) -> Figure:
    """The errors of Table 1's smallest networks, as the recording grows."""
    shown = table[table["units"] == table["units"].min()].sort_values("bins", kind="stable")
    networks = list(table["network"].unique())
    highest = table["intercept"].max()
    with style.context():
        page = PanelGrid(style)
        for ax, measure in zip(page.grid(3, 3, 0.8), LABELS, strict=True):
            lines = []
            for (name, intercept), rows in shown.groupby(["network", "intercept"], sort=False):
                label = f"{NETWORK_NAMES[name]}, intercept {intercept:g}".replace(" -", " −")
                look = _look(networks.index(name), label)
                look |= {} if intercept == highest else {"ls": "--", "mfc": "white"}
                lines += ax.plot(rows["bins"], rows[measure], **look)
            _log_axis(ax)
            ax.set(xscale="log", xlabel="Bins, n", ylabel=LABELS[measure])
            ax.set_xticks(shown["bins"].unique(), [f"{n:,}" for n in shown["bins"].unique()])
            ax.xaxis.set_minor_locator(NullLocator())
            page.heading(ax, f"{shown['units'].min()} units")
        return page.finish(lines)


def _look(index: int, label: str) -> dict[str, Any]:
    turn = index % len(COLORS)
    return {"color": COLORS[turn], "marker": MARKERS[turn], "ms": 2.8, "mew": 0.6, "label": label}


def _log_axis(ax: Axes) -> None:
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_locator(NullLocator())
