"""Draw each model's networks and matrices on one layout, and the stationary model beside BAPLA."""

from typing import Any

from bapla.analysis.edges import rows_of
from bapla.config.models import Roles, parse_model
from bapla.pipeline.paths import slug
from bapla.pipeline.steps import Files
from bapla.report.figures.layout import network_layout
from bapla.report.figures.matrix import matrix_figure
from bapla.report.figures.network_diagram import network_figure
from bapla.report.figures.panel import Panel
from bapla.report.figures.saving import save_figure
from bapla.report.figures.stationarity import Comparison, stationarity_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import read_tables
from bapla.storage import read_json


def run(
    inputs: Files, outputs: Files, session: str, figures: Any, alpha: float, models: Any
) -> None:
    style = Style.from_config(figures, read_json(inputs["source"])["simulated"])
    tables = read_tables(inputs["tables"])
    fits = tables["summary"]
    edges = tables["edges"]
    units = tables["units"]
    edges = edges.assign(connection=edges["connection"].where(edges["review"] != "rejected"))
    style.warn_of_unused_colors(units["region"])
    units = rows_of(units, included=True)
    layout = network_layout(units, edges)
    conditions = list(dict.fromkeys(zip(fits["event"], fits["group"], strict=True)))

    models = {name: parse_model(entry) for name, entry in models.items()}
    for model in models:
        panels = [
            Panel(
                f"{event}, {group}",
                rows_of(units, event=event)["unit"],
                rows_of(edges, model=model, event=event, group=group),
                models[model].effect,
            )
            for event, group in conditions
        ]
        title = f"Session {session}, model {model}, alpha = {alpha:g}"
        for name, draw in (("network", network_figure), ("matrix", matrix_figure)):
            figure = draw(layout, panels, style, title)
            save_figure(figure, f"{name}-{slug(model)}", outputs["figures"], style)

    if both := Roles(models).stationary_and_trend:
        comparisons = [_compare(tables, *c, *both) for c in conditions]
        title = f"Session {session}, alpha = {alpha:g}"
        figure = stationarity_figure(layout, comparisons, style, title)
        save_figure(figure, "stationarity", outputs["figures"], style)


def _compare(tables: Any, event: str, group: str, stationary: str, trend: str) -> Comparison:
    edges, unit_fits = (
        rows_of(tables[t], event=event, group=group) for t in ("edges", "unit_fits")
    )
    return Comparison(
        f"{event}, {group}",
        rows_of(edges, model=stationary),
        rows_of(edges, model=trend),
        rows_of(unit_fits, model=trend).set_index("unit")["nonstationary"].astype(bool),
    )
