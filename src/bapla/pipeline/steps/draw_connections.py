"""Draw the figures of a whole recording's connections."""

from typing import Any

from bapla.pipeline.session_style import session_style
from bapla.pipeline.steps import Files
from bapla.report.figures.connections import FIGURES, connections_figure
from bapla.report.figures.saving import save_figure
from bapla.report.table_formats import read_tables


def run(inputs: Files, outputs: Files, session: str, figures: Any, alpha: float) -> None:
    style = session_style(inputs, figures)
    tables = read_tables(inputs["tables"])
    title = f"Session {session}, alpha = {alpha:g}"
    for name in FIGURES:
        figure = connections_figure(name, tables, style, title)
        save_figure(figure, name, outputs["figures"], style)
