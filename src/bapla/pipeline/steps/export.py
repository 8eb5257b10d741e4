"""Write a session's results as an NWB file of their own."""

from typing import Any

from bapla.pipeline.steps import Files
from bapla.report.results_nwb import write_results
from bapla.report.table_formats import read_tables
from bapla.storage import read_json


def run(inputs: Files, outputs: Files, session: str, alpha: float, origin: Any) -> None:
    tables = {
        name: table.drop(columns="simulated", errors="ignore")
        for name, table in read_tables([*inputs["tables"], *inputs["connections"]]).items()
    }
    write_results(outputs["nwb"], tables, session, alpha, read_json(inputs["source"]), origin)
