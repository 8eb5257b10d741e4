"""The figures of a whole recording's connections, each drawn from the tables alone."""

from collections.abc import Callable, Mapping

import pandas as pd
from matplotlib.figure import Figure

from bapla.figures.connections import anatomy, conditions, correlograms, graph, maps, units
from bapla.figures.panel_grid import PanelGrid
from bapla.figures.style import Style
from bapla.tables.edges import not_rejected

Tables = Mapping[str, pd.DataFrame]

FIGURES: dict[str, Callable[[PanelGrid, Tables, Style], Figure]] = {
    "connections": maps.network,
    "connection-probes": maps.along_probes,
    "connection-correlograms": correlograms.sheet,
    "transmission": conditions.by_condition,
    "plasticity": conditions.by_interval,
    "connection-distances": anatomy.by_distance,
    "connection-regions": anatomy.by_regions,
    "connection-degrees": graph.against_null,
    "connection-units": units.by_class,
}


def connections_figure(
    name: str, tables: Tables, style: Style, title: str | None = None, failure: str = ""
) -> Figure:
    tables = {key: not_rejected(table) for key, table in tables.items()}
    with style.context():
        page = PanelGrid(style, title)
        if failure:
            return page.finish_empty(f"The recording was not fitted whole: {failure}")
        if tables["connections"].empty:
            return page.finish_empty("There is no connection to draw.")
        return FIGURES[name](page, tables, style)
