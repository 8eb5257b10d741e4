"""Draw the figure that tells a session's story."""

from typing import Any

from bapla.config.models import Roles, parse_model
from bapla.pipeline.alignment import skip_reason
from bapla.pipeline.results import load_event
from bapla.pipeline.session_style import session_style
from bapla.pipeline.steps import Files
from bapla.report.figures.overview import overview_figure
from bapla.report.figures.saving import save_figure
from bapla.report.table_formats import read_tables


def run(
    inputs: Files, outputs: Files, session: str, figures: Any, alpha: float, models: Any
) -> None:
    style = session_style(inputs, figures)
    tables = read_tables([*inputs["tables"], *inputs["connections"]])
    events = tables["summary"]["event"].unique() if "summary" in tables else []
    aligned = {event: load_event(inputs["alignments"][0], event) for event in events}
    model = Roles({name: parse_model(entry) for name, entry in models.items()}).main
    skipped = "".join(map(skip_reason, inputs["alignments"]))
    title = f"Session {session}, alpha = {alpha:g}"
    figure = overview_figure(tables, aligned, model, style, title, skipped)
    save_figure(figure, "overview", outputs["figures"], style)
