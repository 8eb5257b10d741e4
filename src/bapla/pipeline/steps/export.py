"""Write a session's networks as GraphML, and its results as an NWB file of their own."""

from typing import Any

from bapla.exports.graphml import write_graphml
from bapla.exports.nwb import write_results
from bapla.pipeline.steps import Files
from bapla.storage import read_json
from bapla.tables.edges import FIT, rows_of
from bapla.tables.formats import read_tables


def run(inputs: Files, outputs: Files, session: str, alpha: float, origin: Any) -> None:
    source = read_json(inputs["source"])
    tables = {
        name: table.drop(columns="simulated", errors="ignore")
        for name, table in read_tables([*inputs["tables"], *inputs["connections"]]).items()
    }
    about = {"session": session, "alpha": alpha, "simulated": source["simulated"]}
    fits = tables["summary"][FIT].to_dict("records") if inputs["tables"] else []
    for labels, path in zip(fits, outputs["graphml"], strict=True):
        units = rows_of(tables["units"], event=labels["event"], included=True)
        edges = rows_of(tables["edges"], **labels).drop(columns=FIT)
        write_graphml(
            path, units.drop(columns=["event", "included", "reason"]), edges, **labels | about
        )
    write_results(outputs["nwb"], tables, session, alpha, source, origin)
