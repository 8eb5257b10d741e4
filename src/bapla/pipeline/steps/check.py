"""Refit one model to surrogates and to parts of the trials, and compare the groups."""

from typing import Any

from bapla.analysis.trials.checks import run_checks
from bapla.config.models import parse_model
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.progress import Progress
from bapla.pipeline.results import load_event
from bapla.pipeline.steps import Files


def run(
    inputs: Files, outputs: Files, options: Any, event: str, repeats: int, seed: int, threads: int
) -> None:
    model = parse_model(options)
    aligned = load_event(inputs["alignment"], event)
    groups = {group: aligned.fit_input(group, model, threads) for group in aligned.spikes}
    with compiling_in_turn(model.kind):
        checks = run_checks(model, groups, repeats, seed, Progress("", "units").of_task)
    checks.save(outputs["checks"])
