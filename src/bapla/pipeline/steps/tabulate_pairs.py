"""List every tested pair, drawn or not, one fit at a time."""

from typing import Any

from bapla.analysis.edges import labelled, with_anatomy
from bapla.pipeline.results import Results
from bapla.pipeline.steps import Files
from bapla.report.table_formats import write_csv


def run(inputs: Files, outputs: Files, alpha: float, models: Any, events: list[str]) -> None:
    results = Results(inputs, models, events)
    # Models have different columns, and the header is written first. One fit of each tells.
    columns = [*dict.fromkeys(c for name in models for c in next(results.fits(name))[1].edges())]
    tables = ((labels, fit.edges(alpha).reindex(columns=columns)) for labels, fit in results.fits())
    pairs = (labelled(with_anatomy(table, results.units), **labels) for labels, table in tables)
    write_csv(outputs["pairs"], pairs, results.simulated)
    differences = (
        labelled(with_anatomy(table, results.units), **labels, **groups)
        for labels, checks in results.checks()
        for groups, table in checks.difference_tables(alpha)
    )
    if outputs["differences"]:
        write_csv(outputs["differences"], differences, results.simulated)
