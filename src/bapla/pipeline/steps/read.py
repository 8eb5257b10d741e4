"""Read a session's source, the only time that it is opened."""

import json
from pathlib import Path
from typing import Any

from bapla.config.sections import EventConfig, RegionConfig
from bapla.config.sources import parse_source
from bapla.errors import InputError
from bapla.io.epochs import missing_table
from bapla.pipeline.steps import Files
from bapla.report.provenance import describe_files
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
    # Only checked here, so that a misspelt one stops the run before any model is fitted.
    for model, columns in covariates.items() if events else ():
        for column in columns:
            recording.trials.column(column, f"models.{model}.covariates")
    for epoch, name in epoch_tables.items():
        if fault := missing_table(recording, epoch, name):
            raise InputError(fault)
    recording.save(outputs["recording"])
    size = {"n_units": len(recording.units), "n_spikes": sum(map(len, recording.spike_times))}
    size |= {"n_blanks": len(recording.blanks)} if len(recording.blanks) else {}
    if reader.is_streamed():
        described = {"other_files": [describe_files([file]) for file in files]} if files else {}
    else:
        described = describe_files([files[-1], *files[:-1]] if reader.asset() else files)
    write_text(outputs["source"], json.dumps(recording.source | described | size))
    # Snakemake keeps temporary files until the last checkpoint, which would be all the downloads.
    if spends_download:
        files[-1].unlink()
