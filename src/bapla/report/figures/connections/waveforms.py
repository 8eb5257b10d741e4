"""The widths of the units' spikes and their threshold, beside the signs of the units' outputs."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from bapla.analysis.edges import Tables
from bapla.report.figures.connections.marks import SIGN_COLORS, SIGN_MARKERS, columns_for
from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import Style

# In the order of drawing.
COLORS = {"unknown": "#c4c4c4", **SIGN_COLORS, "mixed": "#e69f00"}
MARKERS = {"unknown": ".", **SIGN_MARKERS, "mixed": "D"}
LABELS = {name: name.capitalize() for name in COLORS} | {"unknown": "No output"}
WIDTH_LABEL = "Trough to peak (ms)"
BIN_MS = 1 / 30  # a sample at the usual rate, so that widths in whole samples fill every bin


def by_class(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    units = tables["connection_units"].query("included")
    threshold = tables["connection_summary"]["type_threshold_ms"].iloc[0]
    has_widths = units["trough_to_peak_ms"].notna().any()
    count = 2 if has_widths else 1
    axes = page.grid(count, columns_for(page, count, style.font_size), 0.7, 22 * style.font_size)
    keys = _draw_rates(axes[-1], units)
    if has_widths:
        _draw_widths(axes[0], units["trough_to_peak_ms"].dropna())
        axes[1].set_xlim(axes[0].get_xlim())
        page.heading(axes[0], "Width of the spike", _division(units, threshold))
    note = "" if has_widths else "The source gives no trough-to-peak times"
    page.heading(axes[-1], "Putative class, from the signs of a unit's outputs", note)
    if has_widths and pd.notna(threshold):
        for ax in axes:
            line = ax.axvline(threshold, color="black", lw=0.6, ls="--")
        line.set_label(f"Threshold, {threshold:g} ms")
        keys.append(line)
    return page.finish(keys)


def _division(units: pd.DataFrame, threshold: float) -> str:
    counts = units["cell_type"].value_counts()
    if pd.notna(threshold):
        return ", ".join(f"{count:,} {name}" for name, count in counts.sort_index().items())
    if (units["cell_type"] == "unknown").all():
        return "The widths do not divide into two types"
    return "The cell types come from a column"


def _draw_widths(ax: Axes, widths: pd.Series) -> None:
    edges = BIN_MS * (np.arange(np.ceil(widths.max() / BIN_MS) + 2) + 0.5)
    ax.hist(widths, edges.tolist(), color="#808080")
    ax.set(xlim=(0, edges[-1]), xlabel=WIDTH_LABEL, ylabel="Units")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _draw_rates(ax: Axes, units: pd.DataFrame) -> list[Artist]:
    """Against the best measure of width that there is, or else in a strip for each class."""
    measures = {
        "trough_to_peak_ms": WIDTH_LABEL,
        "waveform_duration": "Waveform duration (in the file's unit)",
    }
    measure = next((name for name in measures if units[name].notna().any()), None)
    names = [name for name in COLORS if (units["putative_class"] == name).any()]
    keys: list[Artist] = []
    rng = np.random.default_rng(0)
    for index, name in enumerate(names):
        own = units[units["putative_class"] == name]
        x = own[measure] if measure else index + rng.uniform(-0.3, 0.3, len(own))
        ax.plot(x, own["rate_hz"], MARKERS[name], color=COLORS[name], ms=3.2, mew=0)
        label = f"{LABELS[name]} ({len(own):,})"
        keys.append(marker_key(label, COLORS[name], MARKERS[name], edge=COLORS[name]))
    if measure:
        ax.set_xlabel(measures[measure])
    else:
        ax.set_xticks(range(len(names)), [LABELS[name] for name in names])
    ax.set(yscale="log", ylabel="Firing rate (Hz)")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    narrow = units["rate_hz"].max() < 10 * units["rate_hz"].min()
    ax.yaxis.set_minor_formatter(StrMethodFormatter("{x:g}") if narrow else NullFormatter())
    return keys
