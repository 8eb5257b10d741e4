"""Draw the figures of a whole recording's connections."""

from typing import Any

from bapla.pipeline.steps import Files
from bapla.report.figures.connections import FIGURES, connections_figure
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import read_tables
from bapla.storage import read_json


def run(inputs: Files, outputs: Files, session: str, figures: Any, alpha: float) -> None:
    style = Style.from_config(figures, read_json(inputs["source"])["simulated"])
    tables = read_tables(inputs["tables"])
    title = f"Session {session}, alpha = {alpha:g}"
    style.warn_of_unused_colors(tables["connection_units"]["region"])
    failure = tables["connection_summary"]["reason"][0]
    for name in FIGURES:
        figure = connections_figure(name, tables, style, title, failure)
        save_figure(figure, name, outputs["figures"], style)
