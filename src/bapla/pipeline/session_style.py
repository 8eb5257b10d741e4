"""The style of a session's figures, from a job's files and settings."""

from typing import Any

from bapla.pipeline.steps import Files
from bapla.report.figures.style import Style
from bapla.report.palette import read_palette
from bapla.storage import read_json


def session_style(inputs: Files, figures: dict[str, Any]) -> Style:
    """With the run's colours. `inputs` has the session's `source` and the run's `palette`."""
    colors = read_palette(inputs["palette"])
    return Style.from_config(figures | {"colors": colors}, read_json(inputs["source"])["simulated"])
