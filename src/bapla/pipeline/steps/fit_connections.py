"""Fit the timing model to a whole recording, or record why that cannot be done."""

import logging
from typing import Any

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.errors import InputError
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.progress import Progress
from bapla.pipeline.steps import Files
from bapla.spikes.recording import Recording

logger = logging.getLogger(__name__)


@compiling_in_turn("timing")
def run(inputs: Files, outputs: Files, choice: dict[str, Any], threads: int) -> None:
    spikes = WholeSpikes.of_recording(Recording.load(inputs["recording"]), **choice)
    logger.info("%d of %d units are included.", len(spikes.trains), len(spikes.units))
    try:
        fit = WholeFit.of(spikes, threads, Progress("fitted", "units"))
    except (InputError, MemoryError) as error:
        reason = str(error) if isinstance(error, InputError) else "Memory ran out. Use fewer units."
        logger.warning("The recording was not fitted whole: %s", reason)
        fit = WholeFit.failed(spikes.units, reason)
    fit.save(outputs["fit"])
