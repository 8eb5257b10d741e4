"""The stored trials, fits and checks of a session, as the tables and figures read them."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.checks import Checks
from bapla.config.models import Roles, parse_model
from bapla.io.load import load
from bapla.network import FittedNetwork
from bapla.pipeline.alignment import event_file
from bapla.pipeline.steps import Files

Labels = dict[str, str]


class Results:
    """Fits and checks are loaded one at a time: each holds several numbers for every pair.

    The inputs list them by model, then by event, then by group.
    """

    def __init__(self, inputs: Files, models: dict[str, Any], events: list[str]) -> None:
        self.inputs, self.models = inputs, {name: parse_model(models[name]) for name in models}
        self.aligned = {e: AlignedEvent.load(event_file(inputs["alignment"], e)) for e in events}
        self.roles = Roles(self.models)
        first = self.aligned[events[0]]
        # Regions and positions are the same in every event's table.
        self.units, self.groups, self.simulated = first.units, list(first.spikes), first.simulated

    def fits(self, only: str | None = None) -> Iterator[tuple[Labels, FittedNetwork]]:
        """Those of all models, or of the one named."""
        names = product(self.models, self.aligned, self.groups)
        for (model, event, group), path in zip(names, self.inputs["fits"], strict=True):
            if only in (None, model):
                yield {"model": model, "event": event, "group": group}, load(path)

    def checks(self) -> Iterator[tuple[Labels, Checks]]:
        names = product(self.models, self.aligned)
        for (model, event), path in zip(names, self.inputs["checks"], strict=True):
            yield {"model": model, "event": event}, Checks.load(path)
