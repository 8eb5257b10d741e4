"""The evidence figure: cross-correlograms, with the band expected under no interaction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bapla.analysis.correlogram import BAND_LEVEL, correlogram
from bapla.analysis.edges import strengths
from bapla.analysis.trials.aligned import AlignedEvent
from bapla.report.figures.empty import NO_EDGES
from bapla.report.figures.panel_grid import Legends, PanelGrid
from bapla.report.figures.style import FAINT_INK, INK, Style
from bapla.spikes.time_scales import jitter_ms

MIN_PANEL_WIDTH = 16  # in font sizes
MAX_PAIRS = 12
BAND = "#c6e1f3"
EXPECTED = "#2a8ccb"


@dataclass(frozen=True, eq=False)
class Pair:
    """One edge. `table` has lag_ms (target after source), count, expected, low and high."""

    title: str
    note: str
    table: pd.DataFrame
    warning: str = ""

    @classmethod
    def of_edge(cls, edge: pd.Series, table: pd.DataFrame) -> Self:
        """From a row of the edge table."""
        source, target = (f"{edge[end]} ({edge[f'{end}_region']})" for end in ("source", "target"))
        sign = "excitatory" if edge["estimate"] > 0 else "inhibitory"
        q_value = "q < 0.001" if edge["q_value"] < 0.001 else f"q = {edge['q_value']:.2g}"
        note = f"{edge['event']}, {edge['group']}\n{edge['model']}: {sign}, {q_value}"
        note += "\nBeyond jitter" if edge["beyond_jitter"] else "\nNot beyond jitter"
        warning = f"Possible artefact: {edge['artefact_kind']}" if edge["artefact"] else ""
        return cls(f"{source} → {target}", note, table, warning)


def pairs_of(edges: pd.DataFrame, aligned: Mapping[str, AlignedEvent]) -> list[Pair]:
    """Each edge with its correlogram in its own condition. `aligned` is by event."""
    pairs = []
    for _, edge in edges.iterrows():
        spikes = aligned[edge["event"]].spikes[edge["group"]]
        pairs.append(Pair.of_edge(edge, correlogram(spikes, edge["source"], edge["target"])))
    return pairs


def strongest_edges(edges: pd.DataFrame) -> pd.DataFrame:
    """The models take turns to pick their strongest significant edge between a new pair."""
    ranked = edges[edges["significant"].astype(bool)]
    ranked = ranked.iloc[np.argsort(-strengths(ranked).to_numpy(), kind="stable")]
    queues = {model: ranked[ranked["model"] == model] for model in edges["model"].unique()}
    picks: dict[frozenset[object], object] = {}
    for turn in range(MAX_PAIRS * len(queues)):
        queue = list(queues.values())[turn % len(queues)]
        for row, source, target in queue[["source", "target"]].itertuples():
            # One correlogram shows both directions.
            if (pair := frozenset((source, target))) not in picks:
                picks[pair] = row
                break
    return edges.loc[list(picks.values())[:MAX_PAIRS]]


def correlograms_figure(
    pairs: Sequence[Pair], style: Style, title: str | None = None, *, band: str
) -> Figure:
    """`band` says what lies between low and high."""
    with style.context():
        page = PanelGrid(style, title)
        if not pairs:
            return page.finish_empty(NO_EDGES)
        most = max(1, int(page.width / (MIN_PANEL_WIDTH * style.font_size)))
        columns = min(len(pairs), most)
        height = min(0.54 * page.cell_width(columns), page.row_height(len(pairs), columns))
        height = float(np.clip(height, 6 * style.font_size, 13 * style.font_size))
        return page.finish(*draw_pairs(page, pairs, columns, height, band))


def draw_pairs(
    page: PanelGrid, pairs: Sequence[Pair], columns: int, height: float, band: str
) -> Legends:
    for ax, pair in zip(page.grid(len(pairs), columns, np.inf, height), pairs, strict=True):
        _draw_correlogram(ax, pair.table)
        page.heading(ax, pair.title, pair.note, pair.warning)
    page.label_outer("Target after source (ms)", "Spike pairs")
    observed = Line2D([], [], label="Observed", color=INK, lw=0.7)
    expected = Line2D([], [], label="Expected with no interaction", color=EXPECTED, lw=0.6)
    return [[observed, expected, Patch(label=band, fc=BAND, lw=0)]]


def band_label(bin_size: float) -> str:
    return f"{BAND_LEVEL:.0%} range when jittered within {jitter_ms(bin_size):g} ms"


def _draw_correlogram(ax: Axes, table: pd.DataFrame) -> None:
    lags = table["lag_ms"].to_numpy(dtype=float)
    half = (lags[1] - lags[0]) / 2 if len(lags) > 1 else 0.5
    edges = np.append(lags - half, lags[-1] + half)
    ax.stairs(table["count"], edges, baseline=None, color=INK, lw=0.7, zorder=3)
    low = table["low"].to_numpy(dtype=float)
    ax.stairs(table["high"], edges, baseline=low, fill=True, color=BAND, lw=0)
    ax.plot(lags, table["expected"], color=EXPECTED, lw=0.6)
    ax.axvline(0, color=FAINT_INK, lw=0.5, ls=":")
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.06 * max(1, *table[["count", "high"]].max())))
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], symmetric=True))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], integer=True))
