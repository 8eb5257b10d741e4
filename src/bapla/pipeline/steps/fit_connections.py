"""Fit the timing model to a whole recording, or record why that cannot be done."""

import logging
from typing import Any

import numpy as np

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.whole_fit import Options, WholeFit
from bapla.config.sections import ConnectionsConfig, EpochConfig
from bapla.errors import InputError
from bapla.io.epochs import epoch_intervals
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.progress import Progress
from bapla.pipeline.steps import Files
from bapla.spikes.intervals import merge
from bapla.spikes.recording import Recording

logger = logging.getLogger(__name__)


@compiling_in_turn("timing")
def run(
    inputs: Files,
    outputs: Files,
    where: Any,
    connections: dict[str, Any],
    excluded: dict[str, Any],
    threads: int,
) -> None:
    settings = ConnectionsConfig.model_validate(connections)
    recording = Recording.load(inputs["recording"])
    left_out = [
        epoch_intervals(recording, name, EpochConfig.model_validate(epoch))
        for name, epoch in excluded.items()
    ]
    time_left_out = merge(np.concatenate([np.empty((0, 2)), *left_out]))
    spikes = WholeSpikes.of_recording(
        recording, where, settings.min_spikes, time_left_out, settings.where
    )
    logger.info("%d of %d units are included.", len(spikes.trains), len(spikes.units))
    options = Options(threads, settings.max_latency, Progress("fitted", "units"))
    # Only a fault of the data is a result. Another, such as too little memory, must fail the
    # job, so that it is tried again.
    try:
        fit = WholeFit.of(spikes, options, recording.every_onset())
    except InputError as error:
        logger.warning("The recording was not fitted whole: %s", error)
        fit = WholeFit.failed(spikes.units, str(error))
    fit.save(outputs["fit"])
