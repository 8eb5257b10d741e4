"""Write the tables of a session's trials."""

import logging
from typing import Any

from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.review import read_review
from bapla.analysis.trials.tables import trial_tables
from bapla.analysis.trials.trend_check import trend_warnings
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.results import load_fits
from bapla.pipeline.steps import Files
from bapla.report.summary_table import caption, for_print
from bapla.report.table_formats import latex_table, markdown_table, read_csv, write_tables
from bapla.storage import write_text

logger = logging.getLogger(__name__)


@compiling_in_turn("jitter")
def run(
    inputs: Files,
    outputs: Files,
    session: str,
    alpha: float,
    models: Any,
    events: list[str],
    review: str | None = None,
) -> None:
    fits = load_fits(inputs, models, events)
    whole = WholeFit.load(inputs["whole_fit"]) if inputs["whole_fit"] else None
    tables = trial_tables(
        fits,
        artefacts=read_csv(inputs["artefacts"]),
        connections=whole.network.drawn_edges(alpha) if whole and not whole.failure else None,
        review=read_review(review, fits.units["unit"]),
        alpha=alpha,
    )
    for warning in trend_warnings(tables["summary"], fits.models):
        logger.warning("%s", warning)
    write_tables(outputs["tables"], tables, fits.simulated)
    summary = for_print(tables["summary"])
    title = caption(session, alpha, fits.simulated)
    write_text(outputs["markdown"], markdown_table(summary, title))
    write_text(outputs["latex"], latex_table(summary, title))
