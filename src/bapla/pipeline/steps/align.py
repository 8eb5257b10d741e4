"""Cut a session into trials around each event, or record why it has too little data."""

import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.paths import SessionPaths
from bapla.pipeline.resources import Workload
from bapla.recording.recording import Recording
from bapla.storage import write_text
from bapla.trials.funnel import TooLittleData
from bapla.trials.select import align_event

logger = logging.getLogger(__name__)


@compiling_in_turn("align")
def run(session: str, events: list[str], spent_downloads: dict[str, str], **protocol: Any) -> None:
    if session in spent_downloads:
        Path(spent_downloads[session]).unlink(missing_ok=True)
    paths = SessionPaths(session)
    recording = Recording.load(paths.recording)
    try:
        aligned = [align_event(recording, event, **protocol) for event in events]
    except TooLittleData as error:
        logger.info("%s", error)
        write_text(paths.skipped, str(error))
        return
    for event in aligned:
        event.save(paths.aligned(event.event))
    conditions = [spikes for event in aligned for spikes in event.spikes.values()]
    largest = Workload(
        units=max(spikes.n_units for spikes in conditions),
        spikes=max(len(spikes.positions) for spikes in conditions),
        rows=max(spikes.n_trials * spikes.n_bins for spikes in conditions),
    )
    write_text(paths.sizes, json.dumps(asdict(largest)))
