"""The figures of a whole recording's connections, each drawn from the tables alone."""

from collections.abc import Callable

from matplotlib.figure import Figure

from bapla.analysis.edges import Tables, not_rejected
from bapla.report.figures.connections import (
    by_condition,
    by_place,
    clocks,
    correlogram_grid,
    degrees,
    maps,
    waveforms,
)
from bapla.report.figures.empty import why_no_connections
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import Style

FIGURES: dict[str, Callable[[PanelGrid, Tables, Style], Figure]] = {
    "connections": maps.network,
    "connection-probes": maps.along_probes,
    "connection-correlograms": correlogram_grid.sheet,
    "transmission": by_condition.by_condition,
    "plasticity": by_condition.by_interval,
    "connection-distances": by_place.by_distance,
    "connection-regions": by_place.by_regions,
    "connection-types": by_place.by_types,
    "connection-degrees": degrees.against_null,
    "connection-units": waveforms.by_class,
    "probe-clocks": clocks.by_probes,
}


def connections_figure(name: str, tables: Tables, style: Style, title: str | None = None) -> Figure:
    tables = {key: not_rejected(table) for key, table in tables.items()}
    with style.context():
        page = PanelGrid(style, title)
        if reason := why_no_connections(name, tables):
            return page.finish_empty(reason)
        return FIGURES[name](page, tables, style)
