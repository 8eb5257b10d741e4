"""Refit a whole recording after jitter, and in halves."""

import logging
from typing import Any

from bapla.analysis.connections.checks import run_checks
from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.steps import Files
from bapla.spikes.recording import Recording
from bapla.storage import write_store

logger = logging.getLogger(__name__)


@compiling_in_turn("timing")
def run(
    inputs: Files, outputs: Files, choice: dict[str, Any], jitter: bool, seed: int, threads: int
) -> None:
    checks = {}
    if not WholeFit.load(inputs["fit"]).failure:
        spikes = WholeSpikes.of_recording(Recording.load(inputs["recording"]), **choice)
        try:
            checks = run_checks(spikes, jitter, seed, threads)
        except MemoryError:
            logger.warning("Memory ran out, so the connections have no checks. Use fewer units.")
    write_store(outputs["checks"], "connection checks", checks)
