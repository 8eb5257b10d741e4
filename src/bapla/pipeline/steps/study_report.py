"""Write the simulation study's tables and figures."""

import logging
from collections import defaultdict
from typing import Any

import pandas as pd

from bapla.pipeline.steps import Files
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import write_tables
from bapla.simulation.study import figures as draw
from bapla.simulation.study.scenarios import NETWORK_NAMES, paper_network
from bapla.simulation.study.summary import average, side_by_side, table_one
from bapla.storage import read_store, write_text

logger = logging.getLogger(__name__)

DRAWN_UNITS = 10


def run(inputs: Files, outputs: Files, seed: int, n_basis: int, figures: dict[str, Any]) -> None:
    gathered = defaultdict(list)
    for part in inputs["replicates"]:
        for name, columns in read_store(part, "study")[1].items():
            gathered[name].append(pd.DataFrame(columns))
    records = {name: pd.concat(tables, ignore_index=True) for name, tables in gathered.items()}
    if failed := sum(table["unconverged"].sum() for table in records.values() if "rmse" in table):
        logger.warning("%d fits of a unit did not converge. They count in the means.", failed)

    tables = {
        "table1": table_one(records["table"]),
        "sensitivity": average(records["sensitivity"], ["trend", "bins", "n_basis"]),
        "trends": records["trends"],
        "recording": average(
            records["recording"], ["units", "trials", "bins", "response_ms", "fit"]
        ),
    }
    write_tables(outputs["tables"], tables, simulated=True)
    write_text(outputs["markdown"], side_by_side(tables["table1"]))

    style = Style.from_config(figures, simulated=True)
    networks = {name: paper_network(name, DRAWN_UNITS, seed) for name in NETWORK_NAMES}
    drawn = {
        "networks": draw.networks_figure(networks, style),
        "sensitivity": draw.sensitivity_figure(tables["sensitivity"], n_basis, style),
        "trends": draw.trends_figure(tables["trends"], n_basis, style),
        "consistency": draw.consistency_figure(tables["table1"], style),
    }
    for name, figure in drawn.items():
        save_figure(figure, name, outputs["figures"], style)
    folder = outputs["markdown"].parent
    logger.info("The study's tables and figures are in %s.", folder, extra={"notice": True})
