"""Draw each model's networks and matrices on one layout, and the stationary model beside BAPLA."""

from typing import Any

from bapla.analysis.edges import CONDITION, graded, rows_of
from bapla.config.models import Roles, parse_model
from bapla.pipeline.paths import slug
from bapla.pipeline.session_style import session_style
from bapla.pipeline.steps import Files
from bapla.report.figures.layout import network_layout
from bapla.report.figures.matrix import matrix_figure
from bapla.report.figures.network_diagram import network_figure
from bapla.report.figures.panel import condition_panels
from bapla.report.figures.saving import save_figure
from bapla.report.figures.stationarity import Comparison, stationarity_figure
from bapla.report.table_formats import read_tables


def run(
    inputs: Files, outputs: Files, session: str, figures: Any, alpha: float, models: Any
) -> None:
    style = session_style(inputs, figures)
    tables = read_tables(inputs["tables"])
    layout = network_layout(rows_of(tables["units"], included=True), tables["edges"])
    significant = tables | {"edges": graded(tables["edges"])}
    models = {name: parse_model(entry) for name, entry in models.items()}
    for model in models:
        title = f"Session {session}, model {model}, alpha = {alpha:g}"
        for name, draw, shown in (
            ("network", network_figure, significant),
            ("matrix", matrix_figure, tables),
        ):
            figure = draw(
                layout, condition_panels(shown, model, models[model].effect), style, title
            )
            save_figure(figure, f"{name}-{slug(model)}", outputs["figures"], style)

    if both := Roles(models).stationary_and_trend:
        conditions = tables["summary"][CONDITION].drop_duplicates().to_numpy()
        comparisons = [_compare(tables, event, group, *both) for event, group in conditions]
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
