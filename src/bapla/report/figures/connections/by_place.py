"""Connection probability, strength and latency, by distance, regions and cell types."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bapla.analysis.edges import REGION_PAIR, TYPE_PAIR, Tables
from bapla.errors import counted
from bapla.report.figures.connections.marks import SIGN_COLORS, bare_keys, draw_intervals, sign_keys
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import NOT_SIGNIFICANT, Style
from bapla.report.figures.text import line_height, wrap

MEASURES = {
    "probability": ("Probability", "Pairs connected (%)", 100),
    "transmission": ("Strength", "Median transmission (%)", 100),
    "latency_ms": ("Latency", "Median latency (ms)", 1),
}
MAX_ROWS = 20


def by_distance(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    table = tables["connection_distances"]
    bands = table["distance_band"]
    names = bands.where(~bands.str.contains(r"\d"), bands + " µm")
    return _draw_rows(page, table.assign(name=names), style, "")


def by_regions(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    return _by_pair(page, tables["connection_regions"], REGION_PAIR, style, "regions", fewest=1)


def by_types(page: PanelGrid, tables: Tables, style: Style) -> Figure:
    """Types are few, so even a pair of them with no connection is drawn."""
    return _by_pair(page, tables["connection_types"], TYPE_PAIR, style, "cell types", fewest=0)


def _by_pair(
    page: PanelGrid, table: pd.DataFrame, keys: list[str], style: Style, kind: str, fewest: int
) -> Figure:
    source, target = keys
    table = table.assign(name=table[source] + " → " + table[target])
    counts = table.groupby("name", sort=False)["connections"].sum()
    shown = counts[counts >= fewest].nlargest(MAX_ROWS).index
    note = (
        f"Not drawn: {counted(len(counts) - len(shown), 'pair')} of {kind}, with "
        f"{counted(counts.drop(shown).sum(), 'connection')} in all"
    )
    table = table.set_index("name").loc[shown].reset_index()
    return _draw_rows(page, table, style, note if len(shown) < len(counts) else "")


def _by_session(pooled: pd.DataFrame) -> pd.DataFrame:
    """With the estimates and intervals that take the session as the unit in the others' place."""
    own = {name.replace("_session", ""): pooled[name] for name in pooled if "_session" in name}
    return pooled.assign(**own)


def _draw_rows(page: PanelGrid, table: pd.DataFrame, style: Style, note: str) -> Figure:
    too_few = "connections"
    if "sessions" in table:
        table = _by_session(table)
        too_few = "sessions"
    totals = table.groupby("name", sort=False).agg(n=("connections", "sum"), of=("pairs", "first"))
    columns = 3 if page.width > 50 * style.font_size else 1
    room = page.width * (0.25 if columns > 1 else 0.45)
    labels = [
        f"{wrap(name, room, lines=1)}\n{n:,} of {of:,}" for name, n, of in totals.itertuples()
    ]
    axes = page.grid(len(MEASURES), columns, np.inf, (len(totals) + 0.3) * 2.3 * line_height())
    for index, (ax, (column, (heading, label, scale))) in enumerate(
        zip(axes, MEASURES.items(), strict=True)
    ):
        for shift, sign in zip((-0.14, 0.14), SIGN_COLORS, strict=True):
            own = table[table["sign"] == sign]
            draw_intervals(
                ax, totals.index.get_indexer(own["name"]) + shift, own, column, sign, scale, True
            )
        ax.axvline(0, color=NOT_SIGNIFICANT, lw=0.4, zorder=0)
        ax.set(ylim=(len(totals) - 0.5, -0.5), xlabel=label)
        if column != "transmission":
            ax.set_xlim(left=0)
        ax.set_yticks(range(len(totals)), labels)
        ax.set_yticks(np.arange(len(totals) - 1) + 0.5, minor=True)
        ax.grid(axis="y", which="minor", color="#ececec", lw=0.4)
        ax.tick_params("y", which="both", length=0, pad=6, labelleft=index % columns == 0)
        ax.locator_params("x", nbins=5)
        page.heading(ax, heading)
    remark = sign_keys(SIGN_COLORS)[0]
    remark.set(label=note, marker="none")
    return page.finish(
        [*sign_keys(SIGN_COLORS), *bare_keys(table, "latency_ms", too_few)],
        [remark] if note else [],
    )
