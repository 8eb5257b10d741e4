"""Refit one model to surrogates and to parts of the trials, and compare the groups."""

from itertools import combinations, product
from typing import Any

from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.checks import Checks
from bapla.analysis.trials.compare import compare_groups
from bapla.analysis.trials.holdout import hold_out
from bapla.config.models import parse_model
from bapla.pipeline.alignment import event_file
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.progress import Progress
from bapla.pipeline.steps import Files
from bapla.spikes.surrogates import controls_for, surrogate


def run(
    inputs: Files, outputs: Files, options: Any, event: str, repeats: int, seed: int, threads: int
) -> None:
    model, checks = parse_model(options), Checks()
    aligned = AlignedEvent.load(event_file(inputs["alignment"], event))
    groups = {group: aligned.fit_input(group, model, threads) for group in aligned.spikes}
    # One clock for all the refits, each of which may be too short to report itself.
    progress = Progress("", "units")
    with compiling_in_turn(model.kind):
        for group, data in groups.items():
            for control, repeat in product(controls_for(data.spikes), range(1, repeats + 1)):
                progress.task = f"{group}, {control} {repeat} of {repeats}"
                altered = surrogate(data.spikes, control, [seed, repeat])
                network = model.fit(data._replace(spikes=altered, progress=progress))
                checks.add_control(group, control, repeat, model.edge_tests(network))
            checks.held_out[group] = hold_out(model, data, seed)
        for first, second in combinations(groups, 2):
            differences = compare_groups(model, groups[first], groups[second])
            checks.add_differences(first, second, differences)
    checks.save(outputs["checks"])
