"""Write the tables of a whole recording's connections, and their graph."""

import logging
from typing import Any

from bapla.analysis.connections.select import included_units
from bapla.analysis.connections.tables import connection_tables
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.review import read_review
from bapla.config.sections import CellTypesConfig
from bapla.pipeline.steps import Files
from bapla.report.graphml import write_graphml
from bapla.report.table_formats import write_tables
from bapla.spikes.recording import Recording
from bapla.storage import read_store

logger = logging.getLogger(__name__)


def run(
    inputs: Files,
    outputs: Files,
    session: str,
    alpha: float,
    seed: int,
    cell_types: Any = None,
    review: str | None = None,
) -> None:
    fit = WholeFit.load(inputs["fit"])
    recording = Recording.load(inputs["recording"])
    _, checks = read_store(inputs["checks"], "connection checks")
    verdicts = read_review(review, fit.units["unit"])
    types = CellTypesConfig.model_validate(cell_types)
    tables = connection_tables(fit, recording.unit_columns, checks, verdicts, alpha, seed, types)
    if others := len(verdicts) - (tables["connections"]["review"] != "").sum():
        logger.warning("%s: verdicts on pairs that are not connections: %d.", review, others)
    write_tables(outputs["tables"], tables, recording.simulated)

    nodes = included_units(tables["connection_units"]).drop(columns=["included", "reason"])
    (summary,) = tables["connection_summary"].drop(columns="units").to_dict("records")
    about = {"session": session, "alpha": alpha, "simulated": recording.simulated}
    write_graphml(outputs["graphml"], nodes, tables["connections"], **about, **summary)
