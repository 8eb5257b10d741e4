"""Write the tables of a whole recording's connections, and their graph."""

import logging

from bapla.analysis.connections.tables import connection_table, connection_tables, summary_table
from bapla.analysis.connections.unit_classes import with_waveforms
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.review import read_review, with_review
from bapla.pipeline.steps import Files
from bapla.report.graphml import write_graphml
from bapla.report.table_formats import write_csv
from bapla.spikes.recording import Recording
from bapla.storage import read_store

logger = logging.getLogger(__name__)


def run(
    inputs: Files, outputs: Files, session: str, alpha: float, seed: int, review: str | None = None
) -> None:
    fit, recording = WholeFit.load(inputs["fit"]), Recording.load(inputs["recording"])
    verdicts = read_review(review, fit.units["unit"])
    connections = with_review(connection_table(fit, alpha), verdicts)
    if others := len(verdicts) - (connections["review"] != "").sum():
        logger.warning("%s: verdicts on pairs that are not connections: %d.", review, others)
    tables = connection_tables(fit, connections, alpha, seed)
    units = with_waveforms(tables["connection_units"], recording.unit_columns)
    checks = read_store(inputs["checks"], "connection checks")[1]
    summary = summary_table(fit, tables, checks, alpha)
    tables |= {"connection_units": units, "connection_summary": summary}
    for path in outputs["tables"]:
        write_csv(path, tables[path.stem], recording.simulated)

    about = {"session": session, "alpha": alpha, "simulated": recording.simulated}
    nodes = units[units["included"]].drop(columns=["included", "reason"])
    about |= summary.drop(columns="units").to_dict("records")[0]
    write_graphml(outputs["graphml"], nodes, connections, **about)
