"""Open the files of a session's trials, as the jobs that `align`, `fit` and `check` wrote them."""

from pathlib import Path
from typing import Any

from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.fits import TrialFits
from bapla.config.models import parse_model
from bapla.pipeline.alignment import event_file
from bapla.pipeline.steps import Files


def load_event(folder: Path, event: str) -> AlignedEvent:
    return AlignedEvent.load(event_file(folder, event))


def load_fits(inputs: Files, models: dict[str, Any], events: list[str]) -> TrialFits:
    return TrialFits(
        aligned={event: load_event(inputs["alignment"], event) for event in events},
        models={name: parse_model(entry) for name, entry in models.items()},
        fit_files=inputs["fits"],
        check_files=inputs.get("checks", []),
    )
