"""Measure each connection in each condition, and after each interval of its source."""

from typing import Any

from bapla.analysis.connections.conditions import conditions_of
from bapla.analysis.connections.transmission import transmission_tables
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.config.sections import EpochConfig
from bapla.pipeline.alignment import skip_reason
from bapla.pipeline.results import load_event
from bapla.pipeline.steps import Files
from bapla.report.table_formats import read_csv, write_tables
from bapla.spikes.recording import Recording


def run(
    inputs: Files, outputs: Files, alpha: float, epochs: dict[str, Any], events: list[str]
) -> None:
    recording = Recording.load(inputs["recording"])
    spikes = WholeFit.load(inputs["fit"]).spikes_in(recording)
    if events and skip_reason(inputs["alignment"]):
        events = []
    conditions = conditions_of(
        recording,
        spikes.epochs,
        epochs={name: EpochConfig.model_validate(epoch) for name, epoch in epochs.items()},
        events=(load_event(inputs["alignment"], event) for event in events),
    )
    tables = transmission_tables(spikes, read_csv(inputs["connections"]), conditions, alpha)
    write_tables(outputs["tables"], tables, recording.simulated)
