"""One page with a session's story: its networks, its connections and the evidence for each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bapla.analysis.connections.tables import strongest
from bapla.analysis.edges import CONDITION, PAIR, Tables, graded, not_rejected, rows_of, strengths
from bapla.analysis.trials.aligned import AlignedEvent
from bapla.report.figures.connections.correlogram_grid import draw_correlograms
from bapla.report.figures.connections.maps import draw_connections
from bapla.report.figures.controls import CONTROLS, draw_controls
from bapla.report.figures.correlogram_grid import band_label, draw_pairs, pairs_of
from bapla.report.figures.empty import NO_CONTROLS, why_no_connections
from bapla.report.figures.layout import network_layout
from bapla.report.figures.network_diagram import draw_conditions
from bapla.report.figures.panel import condition_panels
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import MM, Style
from bapla.spikes.time_scales import jitter_ms

MAX_CONDITIONS = 4
MAX_CORRELOGRAMS = 4


@dataclass(frozen=True, eq=False)
class Contents:
    """What the overview shows, which its caption describes. A part that a run lacks is empty."""

    model: str
    fits: pd.DataFrame  # rows of the summary
    edges: pd.DataFrame  # their significant edges, graded
    examples: pd.DataFrame  # one of those that is beyond jitter, and one that is not
    correlograms: pd.DataFrame  # rows of connection_correlograms

    @classmethod
    def of(cls, tables: Tables, model: str) -> Self:
        fits = edges = examples = correlograms = pd.DataFrame()
        if "summary" in tables:
            fits = rows_of(tables["summary"], model=model)[:MAX_CONDITIONS]
            edges = graded(rows_of(tables["edges"], model=model).merge(fits[CONDITION]))
            examples = _examples(edges)
        if "connections" in tables and not why_no_connections("connections", tables):
            stored = tables["connection_correlograms"]
            found = not_rejected(tables["connections"]).merge(stored[PAIR].drop_duplicates())
            sound = found[found["artefact"] == ""]
            shown = strongest(sound if len(sound) else found, MAX_CORRELOGRAMS)
            correlograms = shown[PAIR].merge(stored)
        return cls(model, fits, edges, examples, correlograms)


def _examples(edges: pd.DataFrame) -> pd.DataFrame:
    """The strongest edge beyond jitter, and the one that jitter explains best.

    A suspected artefact serves only for want of another.
    """
    beyond = edges["beyond_jitter"].astype(bool)
    merit = strengths(edges).where(beyond, edges["jitter_q_value"])
    # Many q-values tie at 1, and the weakest of those edges has the least of a peak.
    order = np.lexsort([strengths(edges), -merit, edges["artefact"], ~beyond])
    return edges.iloc[order].drop_duplicates("beyond_jitter")


def overview_figure(
    tables: Tables,
    aligned: Mapping[str, AlignedEvent],
    model: str,
    style: Style,
    title: str,
    skip_reason: str = "",
) -> Figure:
    """At a journal's full width, whatever the style's. `skip_reason` is why there are no trials."""
    style = replace(style, width="double")
    contents = Contents.of(tables, model)
    with style.context():
        page = PanelGrid(style, title)
        page.letters_all = True
        if skip_reason:
            page.remark(f"The trials were skipped. {skip_reason}")
        if len(contents.fits):
            _draw_networks(page, tables, contents, style)
            _draw_evidence(page, tables, contents, aligned, style)
        if "connections" in tables:
            _draw_whole_recording(page, tables, contents, style)
        return page.close()


def _draw_networks(page: PanelGrid, tables: Tables, contents: Contents, style: Style) -> None:
    n_conditions = len(rows_of(tables["summary"], model=contents.model))
    cut = (
        f" (the first {MAX_CONDITIONS} of {n_conditions})" if n_conditions > MAX_CONDITIONS else ""
    )
    page.subtitle(f"Networks of the model {contents.model}, by condition{cut}")
    layout = network_layout(rows_of(tables["units"], included=True), tables["edges"])
    shown = tables | {"summary": contents.fits, "edges": contents.edges}
    panels = condition_panels(shown, contents.model)
    # Without connections, the networks have the room of both.
    is_alone = contents.correlograms.empty
    columns = min(len(panels), 2) if is_alone else len(panels)
    page.place(
        *draw_conditions(page, layout, panels, style, columns, (62 if is_alone else 48) * MM)
    )


def _draw_evidence(
    page: PanelGrid,
    tables: Tables,
    contents: Contents,
    aligned: Mapping[str, AlignedEvent],
    style: Style,
) -> None:
    bin_size = next(iter(aligned.values())).bin_size
    page.subtitle("Evidence for those networks")
    with page.column(0, 0.55):
        if pairs := pairs_of(contents.examples, aligned):
            page.place(*draw_pairs(page, pairs, 2, 24 * MM, band_label(bin_size)))
    with page.column(0.58 if pairs else 0, 1):
        fits = rows_of(tables["control_fits"], model=contents.model).merge(contents.fits[CONDITION])
        page.place(*draw_controls(page, fits, style, jitter_ms(bin_size), "Controls"))
        if (fits["control"] == "real").all():
            page.remark(NO_CONTROLS)


def _draw_whole_recording(
    page: PanelGrid, tables: Tables, contents: Contents, style: Style
) -> None:
    page.subtitle("Connections in the whole recording")
    if reason := why_no_connections("connections", tables):
        page.remark(reason)
        return
    tables = {name: not_rejected(table) for name, table in tables.items()}
    with page.column(0, 0.46):
        page.place(*draw_connections(page, tables, style, 76 * MM))
    with page.column(0.48, 1):
        if len(contents.correlograms):
            shown = tables | {"connection_correlograms": contents.correlograms}
            page.place(*draw_correlograms(page, shown, 2, 15 * MM))
            page.skip()
        _draw_checks(page, tables["connection_summary"].iloc[0], style)


def _draw_checks(page: PanelGrid, found: pd.Series, style: Style) -> None:
    counts = {"Intact": found["connections"] + found["rejected"], "Jittered": found["jittered"]}
    shown = pd.Series(counts, dtype=float).dropna()
    (ax,) = page.grid(1, 1, np.inf, 1.5 * len(shown) * style.font_size)
    bars = ax.barh(shown.index, shown, 0.75, color=[CONTROLS["real"][1], CONTROLS["scrambled"][1]])
    ax.bar_label(bars, [f"{count:,.0f}" for count in shown], padding=2)
    ax.set(xticks=[], xlim=(0, 1.15 * shown.max()), ylim=(len(shown) - 0.5, -0.5))
    ax.spines["bottom"].set_visible(False)
    ax.tick_params("y", length=0)
    note = ""
    if pd.notna(confirmed := found["confirmed_pct"]):
        note = f"Of those in one half of the recording, the other confirms {confirmed:.0f}%"
    page.heading(ax, "Control: connections found", note)
    page.place()
