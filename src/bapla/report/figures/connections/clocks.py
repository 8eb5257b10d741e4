"""The pooled correlogram of each pair of probes, early and late in the recording."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bapla.analysis.connections.probe_tables import PROBE_PAIR
from bapla.analysis.edges import Tables
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import Style
from bapla.spikes.probe_clocks import GOOD, POOR, UNKNOWN

MAX_PANELS = 12
QUARTERS = {"early": ("First quarter", "#0072b2"), "late": ("Last quarter", "#d55e00")}


def shown_pairs(tables: Tables) -> pd.DataFrame:
    """The pairs of probes that fail come first."""
    checks = tables["probe_clocks"]
    ranks = checks["verdict"].map([POOR, UNKNOWN, GOOD].index)
    return checks.iloc[ranks.argsort(kind="stable")].head(MAX_PANELS)


def by_probes(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    checks = shown_pairs(tables)
    columns = page.columns_for(len(checks), 18 * style.font_size, 0.6)
    axes = page.grid(len(checks), columns, 0.6, 20 * style.font_size)
    correlograms = tables["probe_correlograms"].groupby(PROBE_PAIR)
    for ax, check in zip(axes, checks.itertuples(), strict=True):
        own = correlograms.get_group((check.first_probe, check.second_probe))
        ax.axvline(0, color="#b0b0b0", lw=0.6)
        for name, (_, color) in QUARTERS.items():
            ax.plot(own["lag_ms"], own[name] / max(own[name].mean(), 1e-9), color=color, lw=0.8)
        title = f"{check.second_probe} after {check.first_probe}"
        if check.verdict == POOR:
            fault = f"Offset {check.offset_ms:.2g} ms, drift {check.drift_ppm:.2g} ppm"
            page.heading(ax, title, warning=fault)
        else:
            agree = check.verdict == GOOD
            page.heading(ax, title, "The clocks agree" if agree else "The spikes cannot tell")
    page.label_outer("Lag (ms)", "Spike pairs, over their mean")
    return page.finish([Line2D([], [], color=c, label=label) for label, c in QUARTERS.values()])
