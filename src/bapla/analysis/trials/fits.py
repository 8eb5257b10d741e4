"""A session's stored trials, fits and checks, as the tables and figures read them."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.checks import Checks
from bapla.config.models import Model, Roles
from bapla.io.load import load
from bapla.network import FittedNetwork

Labels = dict[str, str]


class TrialFits:
    """Networks and checks are loaded one at a time: each holds several numbers for every pair.

    The files are listed by model, then by event, and for the networks then by group.
    """

    def __init__(
        self,
        aligned: dict[str, AlignedEvent],
        models: dict[str, Model],
        fit_files: list[Path],
        check_files: list[Path],
    ) -> None:
        self.aligned = aligned
        self.models = models
        self.roles = Roles(models)
        self.fit_files = fit_files
        self.check_files = check_files
        # Groups, regions and positions are the same for every event.
        first = next(iter(aligned.values()))
        self.units = first.units
        self.groups = list(first.spikes)
        self.simulated = first.simulated

    def networks(self, only: str | None = None) -> Iterator[tuple[Labels, FittedNetwork]]:
        """Those of all models, or of the one named."""
        names = product(self.models, self.aligned, self.groups)
        for (model, event, group), path in zip(names, self.fit_files, strict=True):
            if only in (None, model):
                yield {"model": model, "event": event, "group": group}, load(path)

    def checks(self) -> Iterator[tuple[Labels, Checks]]:
        names = product(self.models, self.aligned)
        for (model, event), path in zip(names, self.check_files, strict=True):
            yield {"model": model, "event": event}, Checks.load(path)
