"""Cut a session into trials around each event, or record why it has too little data."""

import json
import logging
from typing import Any

from bapla.analysis.trials.funnel import TooLittleData
from bapla.analysis.trials.select import align_event
from bapla.pipeline.alignment import SKIPPED, event_file
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.resources import SIZES
from bapla.pipeline.steps import Files
from bapla.spikes.recording import Recording
from bapla.storage import write_text

logger = logging.getLogger(__name__)


@compiling_in_turn("align")
def run(inputs: Files, outputs: Files, events: list[str], protocol: dict[str, Any]) -> None:
    recording = Recording.load(inputs["recording"])
    folder = outputs["alignment"]
    try:
        aligned = [align_event(recording, event, **protocol) for event in events]
    except TooLittleData as error:
        logger.info("%s", error)
        write_text(folder / SKIPPED, str(error))
        return
    for event in aligned:
        event.save(event_file(folder, event.event))
    conditions = [spikes for event in aligned for spikes in event.spikes.values()]
    largest = {
        "units": max(spikes.n_units for spikes in conditions),
        "spikes": max(len(spikes.positions) for spikes in conditions),
        "rows": max(spikes.n_trials * spikes.n_bins for spikes in conditions),
    }
    write_text(folder / SIZES, json.dumps(largest))
