"""Read a session's NWB file, the only time that it is opened."""

import json
from pathlib import Path
from typing import Any

from bapla.exports.provenance import describe_input
from bapla.nwb.reader import read_recording
from bapla.pipeline.paths import SessionPaths
from bapla.storage import write_text


def run(
    session: str,
    file: str,
    events: dict[str, Any],
    region: Any,
    table: str,
    covariates: dict[str, list[str]],
) -> None:
    paths = SessionPaths(session)
    recording = read_recording(file, events, region, table)
    # Only checked here, so that a misspelt one stops the run before any model is fitted.
    for model, columns in covariates.items():
        for column in columns:
            recording.trials.column(column, f"models.{model}.covariates")
    recording.save(paths.recording)
    write_text(paths.source, json.dumps(recording.source | describe_input(Path(file))))
