"""Fit one model to one condition."""

from typing import Any

from bapla.config.models import parse_model
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.progress import Progress
from bapla.pipeline.results import load_event
from bapla.pipeline.steps import Files


def run(inputs: Files, outputs: Files, options: Any, event: str, group: str, threads: int) -> None:
    model = parse_model(options)
    aligned = load_event(inputs["alignment"], event)
    data = aligned.fit_input(group, model, threads)._replace(progress=Progress("fitted", "units"))
    with compiling_in_turn(model.kind):
        model.fit(data).save(outputs["fit"])
