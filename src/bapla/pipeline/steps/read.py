"""Read a session's source, the only time that it is opened."""

import json
from pathlib import Path
from typing import Any

from bapla.config.sections import EventConfig, RegionConfig
from bapla.config.sources import Source, parse_source
from bapla.io.epochs import missing_table
from bapla.pipeline.steps import Files
from bapla.report.provenance import describe_files
from bapla.spikes.recording import Recording
from bapla.storage import write_text


def run(
    inputs: Files,
    outputs: Files,
    source: Any,
    undeclared: list[str],
    events: dict[str, Any],
    region: Any,
    table: str,
    covariates: dict[str, list[str]],
    epoch_tables: dict[str, str],
    spends_download: bool,
    dandi_api: str | None,
) -> None:
    files = [*map(Path, undeclared), *inputs["files"]]
    wanted = {name: EventConfig.model_validate(event) for name, event in events.items()}
    reader = parse_source(source).on_archive(dandi_api)
    recording = reader.read(files, wanted, RegionConfig.model_validate(region), table)
    # Only checked here, so that a misspelt name stops the run before any model is fitted.
    if events:
        for model, columns in covariates.items():
            for column in columns:
                recording.trials.column(column, f"models.{model}.covariates")
    for epoch, name in epoch_tables.items():
        if fault := missing_table(recording, epoch, name):
            raise fault
    recording.save(outputs["recording"])
    about = recording.source | _describe_input(reader, files) | _size(recording)
    write_text(outputs["source"], json.dumps(about))
    # Snakemake keeps temporary files until the last checkpoint, which would be all the downloads.
    if spends_download:
        files[-1].unlink()


def _describe_input(reader: Source, files: list[Path]) -> dict[str, Any]:
    """The main file's path and checksum, and those of the others. A stream describes itself."""
    if reader.is_streamed():
        return {"other_files": [describe_files([file]) for file in files]} if files else {}
    if reader.asset():
        *own, downloaded = files
        return describe_files([downloaded, *own])
    return describe_files(files)


def _size(recording: Recording) -> dict[str, int]:
    size = {"n_units": len(recording.units), "n_spikes": sum(map(len, recording.spike_times))}
    if len(recording.blanks):
        size["n_blanks"] = len(recording.blanks)
    return size
