"""Draw the figures of a whole recording's connections."""

from typing import Any

from bapla.figures.connections import FIGURES, connections_figure
from bapla.figures.saving import save_figure
from bapla.figures.style import Style
from bapla.pipeline.steps import Files
from bapla.storage import read_json
from bapla.tables.formats import read_tables


def run(inputs: Files, outputs: Files, session: str, figures: Any, alpha: float) -> None:
    style = Style.from_config(figures, read_json(inputs["source"])["simulated"])
    tables, title = read_tables(inputs["tables"]), f"Session {session}, alpha = {alpha:g}"
    style.warn_of_unused_colors(tables["connection_units"]["region"])
    failure = tables["connection_summary"]["reason"][0]
    for name in FIGURES:
        figure = connections_figure(name, tables, style, title, failure)
        save_figure(figure, name, outputs["figures"], style)
