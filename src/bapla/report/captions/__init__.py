"""A caption for each figure, with the run's own numbers, ready to paste."""

from collections.abc import Mapping
from typing import Any

from bapla.analysis.edges import Tables
from bapla.report.captions.connections import connection_captions
from bapla.report.captions.overview import overview_caption
from bapla.report.captions.trials import trial_captions
from bapla.report.table_formats import SIMULATED, escape_markdown


def session_captions(config: Mapping[str, Any], tables: Tables, skip_reason: str) -> dict[str, str]:
    """By the figures' names. `skip_reason` is why there are no trials, if they were skipped."""
    captions = {"overview": overview_caption(config, tables, skip_reason)}
    if "connections" in tables:
        captions |= connection_captions(tables, config["alpha"])
    if "summary" in tables:
        captions |= trial_captions(config, tables)
    return captions


def captions_markdown(captions: Mapping[str, str], simulated: bool) -> str:
    label = f" {SIMULATED}" if simulated else ""
    parts = [
        f"## {escape_markdown(name)}\n\n{escape_markdown(text + label)}\n"
        for name, text in captions.items()
    ]
    return "\n".join(["# Captions\n", *parts])
