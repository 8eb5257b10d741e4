"""List every tested pair, drawn or not."""

from typing import Any

from bapla.analysis.trials.tables import all_differences, all_pairs
from bapla.pipeline.results import load_fits
from bapla.pipeline.steps import Files
from bapla.report.table_formats import write_csv


def run(inputs: Files, outputs: Files, alpha: float, models: Any, events: list[str]) -> None:
    fits = load_fits(inputs, models, events)
    write_csv(outputs["pairs"], all_pairs(fits, alpha), fits.simulated)
    if outputs["differences"]:
        write_csv(outputs["differences"], all_differences(fits, alpha), fits.simulated)
