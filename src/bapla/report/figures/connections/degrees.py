"""Degrees and reciprocity, beside those of graphs that keep distances and rates."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from bapla.analysis.connections.graph import DRAWS
from bapla.analysis.edges import Tables
from bapla.report.figures.connections.marks import columns_for
from bapla.report.figures.correlogram_grid import BAND, EXPECTED
from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import INK, Style


def against_null(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    tests = tables["connection_graph"].set_index("statistic")
    degrees = tables["connection_degrees"]
    axes = page.grid(3, columns_for(page, 3, style.font_size), np.inf, 14 * style.font_size)
    for ax, direction, label in zip(axes, ("in", "out"), ("Inputs", "Outputs"), strict=False):
        own = degrees[degrees["direction"] == direction]
        test = tests.loc[f"{direction}-degree variance"]
        own = own[own["observed"] + own["expected_high"] > 0]
        spans = own["expected_high"] - own["expected_low"]
        ax.bar(own["degree"], spans, 0.8, own["expected_low"], color=BAND, lw=0)
        ax.hlines(own["expected"], own["degree"] - 0.4, own["degree"] + 0.4, color=EXPECTED, lw=0.7)
        ax.plot(own["degree"], own["observed"], "o", color=INK, mew=0, clip_on=False)
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        ax.set(xlabel=f"{label} of a unit", ylabel="Units", ylim=(0, 1.5 * own["observed"].max()))
        ax.yaxis.set_major_formatter(ScalarFormatter())
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        page.heading(ax, f"{label}: variance {test['observed']:.3g}", _against(test))
    ax = axes[2]
    test = tests.loc["reciprocal pairs"]
    ax.bar(
        0, test["expected_high"] - test["expected_low"], 0.5, test["expected_low"], color=BAND, lw=0
    )
    ax.hlines(test["expected"], -0.25, 0.25, color=EXPECTED, lw=0.7)
    ax.plot(0, test["observed"], "o", color=INK, mew=0, clip_on=False)
    top = 1.15 * max(test["observed"], test["expected_high"], 1)
    ax.set(xlim=(-1, 1), xticks=[], ylim=(0, top), ylabel="Reciprocal pairs")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    page.heading(ax, f"Reciprocal pairs: {test['observed']:,.0f}", _against(test))
    null = Patch(
        fc=BAND, lw=0, label="Mean and range when connections are redrawn among like pairs"
    )
    return page.finish([marker_key("Observed", INK), null])


def p_value_text(test: pd.Series) -> str:
    relation = "≤" if test["p_value"] <= 1 / DRAWS else "="
    return f"p {relation} {test['p_value']:.2g}"


def _against(test: pd.Series) -> str:
    return f"By chance {test['expected']:.3g}; {p_value_text(test)}"
