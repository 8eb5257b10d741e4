"""Refit a whole recording after jitter, and in halves."""

from bapla.analysis.connections.checks import run_checks
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.steps import Files
from bapla.spikes.recording import Recording
from bapla.storage import write_store


@compiling_in_turn("timing")
def run(inputs: Files, outputs: Files, jitter: bool, seed: int, threads: int) -> None:
    fit = WholeFit.load(inputs["fit"])
    checks = {}
    if not fit.failure:
        spikes = fit.spikes_in(Recording.load(inputs["recording"]))
        checks = run_checks(spikes, fit, jitter, seed, threads)
    write_store(outputs["checks"], "connection checks", checks)
