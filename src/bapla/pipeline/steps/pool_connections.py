"""The connections of all sessions together."""

from typing import Any

from bapla.analysis.connections.tables import pooled_tables
from bapla.pipeline.steps import Files
from bapla.report.figures.connections import connections_figure
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import read_sessions, write_tables
from bapla.storage import read_json

STACKED = (
    *("connections", "connection_summary"),
    *("connection_distances", "connection_regions", "connection_types"),
)


def run(inputs: Files, outputs: Files, sessions: list[str], alpha: float, figures: Any) -> None:
    simulated = [read_json(path)["simulated"] for path in inputs["sources"]]
    stacked = {name: read_sessions(inputs[name], sessions, simulated) for name in STACKED}
    pooled = pooled_tables(stacked, alpha)
    write_tables(outputs["stacked"], stacked)
    write_tables(outputs["pooled"], pooled, any(simulated))

    style = Style.from_config(figures, any(simulated))
    fitted = (stacked["connection_summary"]["reason"] == "").sum()
    title = f"Pooled over {fitted} of {len(sessions)} sessions, alpha = {alpha:g}"
    for name in ("connection-distances", "connection-regions", "connection-types"):
        figure = connections_figure(name, stacked | pooled, style, title)
        save_figure(figure, name, outputs["figures"], style)
