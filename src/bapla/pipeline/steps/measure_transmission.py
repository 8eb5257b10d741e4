"""Measure each connection in each condition, and after each interval of its source."""

from typing import Any

from bapla.analysis.connections.conditions import conditions_of
from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.transmission import measure
from bapla.analysis.trials.aligned import AlignedEvent
from bapla.config.sections import EpochConfig
from bapla.pipeline.alignment import event_file, skip_reason
from bapla.pipeline.steps import Files
from bapla.report.table_formats import read_csv, write_csv
from bapla.spikes.recording import Recording


def run(
    inputs: Files,
    outputs: Files,
    choice: dict[str, Any],
    alpha: float,
    epochs: dict[str, Any],
    events: list[str],
) -> None:
    recording = Recording.load(inputs["recording"])
    spikes = WholeSpikes.of_recording(recording, **choice)
    events = [] if events and skip_reason(inputs["alignment"]) else events
    conditions = conditions_of(
        recording,
        spikes.epochs,
        {name: EpochConfig.model_validate(epoch) for name, epoch in epochs.items()},
        (AlignedEvent.load(event_file(inputs["alignment"], event)) for event in events),
    )
    tables = measure(spikes, read_csv(inputs["connections"]), conditions, alpha)
    for path in outputs["tables"]:
        write_csv(path, tables[path.stem], recording.simulated)
