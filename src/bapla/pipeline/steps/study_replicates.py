"""Run the replicates of one setting of the simulation study."""

from typing import Any

from bapla.pipeline.progress import Progress
from bapla.pipeline.steps import Files
from bapla.simulation.study.experiments import EXPERIMENTS
from bapla.storage import write_store


def run(outputs: Files, name: str, experiment: str, arguments: dict[str, Any]) -> None:
    tables = EXPERIMENTS[experiment](**arguments, progress=Progress(name, "replicates"))
    columns = {key: table.to_dict("list") for key, table in tables.items()}
    write_store(outputs["replicates"], "study", columns)
