"""Write the network of each fit to trials as GraphML."""

from bapla.analysis.edges import FIT, rows_of
from bapla.pipeline.steps import Files
from bapla.report.graphml import write_graphml
from bapla.report.table_formats import read_tables
from bapla.storage import read_json


def run(inputs: Files, outputs: Files, session: str, alpha: float) -> None:
    tables = {
        name: table.drop(columns="simulated", errors="ignore")
        for name, table in read_tables(inputs["tables"]).items()
    }
    simulated = read_json(inputs["source"])["simulated"]
    about = {"session": session, "alpha": alpha, "simulated": simulated}
    fits = tables["summary"][FIT].to_dict("records")
    for labels, path in zip(fits, outputs["graphml"], strict=True):
        units = rows_of(tables["units"], event=labels["event"], included=True)
        edges = rows_of(tables["edges"], **labels).drop(columns=FIT)
        write_graphml(
            path, units.drop(columns=["event", "included", "reason"]), edges, **labels | about
        )
