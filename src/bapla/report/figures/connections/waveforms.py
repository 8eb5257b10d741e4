"""Each unit's putative class, beside its waveform's duration and its rate."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from bapla.analysis.edges import Tables
from bapla.report.figures.connections.marks import SIGN_COLORS, SIGN_MARKERS
from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import Style

# In the order of drawing.
COLORS = {"unknown": "#c4c4c4", **SIGN_COLORS, "mixed": "#e69f00"}
MARKERS = {"unknown": ".", **SIGN_MARKERS, "mixed": "D"}


def by_class(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    units = tables["connection_units"].query("included")
    has_waveforms = units["waveform_duration"].notna().any()
    (ax,) = page.grid(1, 1, 0.7, 22 * style.font_size)
    names = [name for name in COLORS if (units["putative_class"] == name).any()]
    keys = []
    rng = np.random.default_rng(0)
    for index, name in enumerate(names):
        own = units[units["putative_class"] == name]
        x = own["waveform_duration"] if has_waveforms else index + rng.uniform(-0.3, 0.3, len(own))
        ax.plot(x, own["rate_hz"], MARKERS[name], color=COLORS[name], ms=3.2, mew=0)
        label = f"{name.capitalize()} ({len(own):,})"
        keys.append(marker_key(label, COLORS[name], MARKERS[name], edge=COLORS[name]))
    if has_waveforms:
        ax.set_xlabel("Waveform duration (in the file's unit)")
    else:
        ax.set_xticks(range(len(names)), [name.capitalize() for name in names])
    ax.set(yscale="log", ylabel="Firing rate (Hz)")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    narrow = units["rate_hz"].max() < 10 * units["rate_hz"].min()
    ax.yaxis.set_minor_formatter(StrMethodFormatter("{x:g}") if narrow else NullFormatter())
    note = "" if has_waveforms else "The source gives no waveform durations"
    page.heading(ax, "Putative class, from the signs of a unit's outputs", note)
    return page.finish(keys)
