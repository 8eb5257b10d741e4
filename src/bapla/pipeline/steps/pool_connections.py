"""The connections of all sessions together."""

from typing import Any

import pandas as pd

from bapla.analysis.connections.anatomy import BANDS, REGIONS, describe_classes
from bapla.analysis.edges import not_rejected
from bapla.pipeline.steps import Files
from bapla.report.figures.connections import connections_figure
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import read_sessions, write_csv
from bapla.storage import read_json


def run(inputs: Files, outputs: Files, sessions: list[str], alpha: float, figures: Any) -> None:
    simulated = [read_json(path)["simulated"] for path in inputs["sources"]]
    tables = {
        name: read_sessions(inputs[name], sessions, simulated)
        for name in ("connections", "connection_summary")
    }
    for path in outputs["stacked"]:
        write_csv(path, tables[path.stem])

    classes = {"connection_distances": ["distance_band"], "connection_regions": REGIONS}
    for name, keys in classes.items():
        pairs = read_sessions(inputs[name], sessions, simulated).query("sign == 'excitatory'")
        pairs = pairs[[*keys, "pairs"]].sort_values(keys, key=_in_order)
        tables[name] = describe_classes(pairs, not_rejected(tables["connections"]), alpha)
    for path in outputs["pooled"]:
        write_csv(path, tables[path.stem], any(simulated))

    style = Style.from_config(figures, any(simulated))
    fitted = (tables["connection_summary"]["reason"] == "").sum()
    title = f"Pooled over {fitted} of {len(sessions)} sessions, alpha = {alpha:g}"
    for name in ("connection-distances", "connection-regions"):
        save_figure(connections_figure(name, tables, style, title), name, outputs["figures"], style)


def _in_order(column: pd.Series) -> pd.Series:
    return column.map(BANDS.index) if column.name == "distance_band" else column
