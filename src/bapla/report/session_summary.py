"""A session's results in a few lines for the terminal, with what a reader should be wary of."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from bapla.analysis.edges import FIT, Tables
from bapla.analysis.trials.trend_check import trend_warnings
from bapla.config.models import parse_model
from bapla.report.connections_text import connections_overview
from bapla.report.table_formats import CONTROL_NAMES, plain_table

CONTROLS_KEY = (
    "The last two columns are the mean number of significant edges in the null controls, where "
    "every edge is false."
)
LINE_WIDTH = 100


def session_summary(
    session: str, config: Mapping[str, Any], tables: Tables, simulated: bool
) -> str:
    lines = [f"Session {session}" + (" (SIMULATED data)" if simulated else "")]
    lines += connections_overview(tables) if "connection_summary" in tables else []
    lines += [*_cautions(config, tables), *_fits(config, tables)] if "summary" in tables else []
    return "\n".join(lines)


def _fits(config: Mapping[str, Any], tables: Tables) -> list[str]:
    table = tables["summary"][[*FIT, "trials", "units", "edges", "significant", "beyond_jitter"]]
    key = (
        f"Significant is at the level {config['alpha']:g}. Of those edges, beyond_jitter counts "
        "the ones that neither the mean response nor slow shared input explains."
    )
    if config["controls"]["repeats"]:
        controls = tables["controls"].set_index(FIT)[list(CONTROL_NAMES)].astype(float)
        table = table.join(controls.rename(columns=CONTROL_NAMES), on=FIT)
        key = f"{key} {CONTROLS_KEY}"
    return [plain_table(table), textwrap.fill(key, LINE_WIDTH)]


def _cautions(config: Mapping[str, Any], tables: Tables) -> Iterator[str]:
    edges = tables["edges"]
    models = {name: parse_model(entry) for name, entry in config["models"].items()}
    yield from (
        textwrap.fill(text, LINE_WIDTH) for text in trend_warnings(tables["summary"], models)
    )
    most = config["trials"]["most_active"]
    for event, trials in tables["summary"].groupby("event", sort=False)["trials"].max().items():
        if most and trials < most:
            yield f"For {event}, every group kept {trials} trials, not {most}: one had no more."
    if flagged := (edges["artefact"] & edges["significant"]).sum():
        yield f"Significant edges that look like spike-sorting artefacts: {flagged} (edges.csv)."
    if stalled := (~tables["unit_fits"]["converged"].astype(bool)).sum():
        yield f"Fits of a unit that did not converge: {stalled} (unit_fits.csv)."
