"""Transmission in one condition against another, and against the source's last interval."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bapla.analysis.connections.transmission import INTERVALS_MS
from bapla.analysis.edges import PAIR, Tables
from bapla.report.figures.connections.marks import (
    bare_keys,
    columns_for,
    draw_intervals,
    pair_title,
    sign_keys,
)
from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import FAINT_INK, INK, NOT_SIGNIFICANT, WARNING, Style
from bapla.report.figures.text import wrap

MAX_PANELS = 6
N_EXAMPLES = 4
MAX_NAMED = 3
MIN_SPIKES = 50  # with fewer, a point would only set the scale of the axes
# Axes are linear near zero and logarithmic beyond, since a few synapses dwarf the rest.
LINEAR_PCT = 3
TICKS_PCT = np.array([-100, -30, -10, -3, 0, 3, 10, 30, 100])


def by_condition(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    tests = tables["transmission_differences"].dropna(subset="p_value")
    tests = tests.assign(fewer=tests[["first_spikes", "second_spikes"]].min(axis=1))
    sums = tests.groupby(["first", "second"], sort=False).sum(numeric_only=True)
    apart = sums["shared_spikes"] < sums["fewer"] / 4
    ranks = sums.assign(apart=apart)[["significant", "apart", "fewer"]]
    shown = ranks.sort_values(list(ranks), ascending=False, kind="stable").index[:MAX_PANELS]
    axes = page.grid(
        len(shown), columns_for(page, len(shown), style.font_size, 3), 1, 26 * style.font_size
    )
    for ax, (first, second) in zip(axes, shown, strict=True):
        own = tests[(tests["first"] == first) & (tests["second"] == second)]
        drawn = own[own["significant"] | (own["fewer"] >= MIN_SPIKES)]
        _draw_differences(ax, drawn)
        room = 0.75 * page.cell_width(columns_for(page, len(shown), style.font_size, 3))
        ax.set_xlabel(wrap(f"Transmission (%): {first}", room))
        ax.set_ylabel(wrap(f"Transmission (%): {second}", room))
        hidden = f"{len(own) - len(drawn):,} with under {MIN_SPIKES} spikes not drawn"
        heading = f"{own['significant'].sum():,} of {len(own):,} differ"
        differing = own[own["significant"]].sort_values("first_transmission")
        if 0 < len(differing) <= MAX_NAMED:
            # Beside its dot, a name would cover others. These read from left to right.
            heading += ": " + ", ".join(f"{a} → {b}" for a, b in differing[PAIR].to_numpy())
        notes = [hidden] if len(drawn) < len(own) else []
        if own["shared_spikes"].any():
            notes.append("Shared spikes count for the smaller")
        page.heading(ax, heading, "\n".join(notes))
    keys = [
        marker_key("Transmission differs", WARNING, edge=WARNING),
        marker_key("No significant difference", FAINT_INK, edge=FAINT_INK, scale=0.6),
        Line2D(
            [], [], color=NOT_SIGNIFICANT, lw=0.6, label="Interval of the difference, uncorrected"
        ),
    ]
    rest = f"{len(ranks) - len(shown)} more pairs of conditions are in the table"
    remarks = [Line2D([], [], ls="none", label=rest)] if len(ranks) > len(shown) else []
    return page.finish(keys, remarks)


def _draw_differences(ax: Axes, tests: pd.DataFrame) -> None:
    x = 100 * tests["first_transmission"]
    y = 100 * tests["second_transmission"]
    low = x - 100 * tests["difference_high"]
    high = x - 100 * tests["difference_low"]
    differs = tests["significant"].astype(bool)
    ends = np.arcsinh(np.array([-1, 1, *x, *y, *low[differs], *high[differs]]) / LINEAR_PCT)
    limits = LINEAR_PCT * np.sinh([ends.min() - 0.15, ends.max() + 0.15])
    ticks = TICKS_PCT[(limits[0] <= TICKS_PCT) & (limits[1] >= TICKS_PCT)]
    for axis, set_scale in ((ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)):
        set_scale("asinh", linear_width=LINEAR_PCT)
        axis.set_ticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
        axis.set_ticks([], minor=True)
    ax.plot(limits, limits, color=INK, lw=0.5, ls="--")
    ax.vlines(x[~differs], low[~differs], high[~differs], color="#dcdcdc", lw=0.3, zorder=1)
    ax.plot(x[~differs], y[~differs], "o", color=FAINT_INK, ms=1.8, mew=0)
    ax.vlines(x[differs], low[differs], high[differs], color=WARNING, lw=0.6, zorder=3)
    ax.plot(x[differs], y[differs], "o", color=WARNING, ms=3, mew=0, zorder=3)
    ax.set(xlim=limits, ylim=limits)


def by_interval(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    pooled = list(tables["plasticity_pooled"].groupby("sign"))
    edges = tables["connections"]
    precision = edges["transmission"].abs() / (
        edges["transmission_high"] - edges["transmission_low"]
    )
    examples = edges.loc[precision.nlargest(N_EXAMPLES + 2 - len(pooled)).index]
    count = len(pooled) + len(examples)
    axes = page.grid(
        count, columns_for(page, count, style.font_size, 3), np.inf, 13 * style.font_size
    )
    for ax, (sign, own) in zip(axes, pooled, strict=False):
        _draw_curve(ax, own, "ratio", str(sign), 1, 1)
        ax.set_ylabel("Relative transmission")
        page.heading(ax, f"All {(edges['sign'] == sign).sum():,} {sign}")
    curves = tables["plasticity"].groupby(PAIR)
    for ax, edge in zip(axes[len(pooled) :], examples.itertuples(), strict=True):
        own = curves.get_group((edge.source, edge.target))
        _draw_curve(
            ax, own[own["spikes"] >= MIN_SPIKES], "transmission", edge.sign, 100, edge.transmission
        )
        ax.set_ylabel("Transmission (%)")
        page.heading(ax, pair_title(edge))
    for ax in axes:
        ax.set_xlabel("Source's last interval (ms)")
    overall = Line2D([], [], color=INK, lw=0.5, ls="--", label="Over all intervals")
    return page.finish(
        [*sign_keys(edges["sign"]), overall, *bare_keys(tables["plasticity_pooled"], "ratio")]
    )


def _draw_curve(
    ax: Axes, table: pd.DataFrame, column: str, sign: str, scale: float, overall: float
) -> None:
    places = np.searchsorted(INTERVALS_MS, table["from_ms"]) + 0.5
    draw_intervals(ax, places, table, column, sign, scale, ls="-", lw=0.7)
    ax.axhline(scale * overall, color=INK, lw=0.5, ls="--")
    ax.axhline(0, color=NOT_SIGNIFICANT, lw=0.4, zorder=0)
    ax.set_xticks(range(1, len(INTERVALS_MS) - 1, 2), [f"{ms:g}" for ms in INTERVALS_MS[1:-1:2]])
    ax.set_xticks(range(len(INTERVALS_MS) - 1), minor=True)
    ax.set_xlim(0, len(INTERVALS_MS) - 1)
