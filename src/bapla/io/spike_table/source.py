"""A table with a row for each spike."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bapla.config.sources import Observed, SampleRate, Source
from bapla.config.values import Text

if TYPE_CHECKING:
    from bapla.spikes.recording import Recording


class SpikeTableSource(Source):
    path_keys = ("spikes", "units", "trials")

    spikes: Text
    units: Text | None = None
    sample_rate: SampleRate | None = None
    trials: Text | None = None
    observed: Observed | None = None

    def read(self, files: list[Path], events: Any, region: Any, table: str) -> "Recording":
        from bapla.io.plain_sorting import read_plain_sorting
        from bapla.io.spike_table.reader import read_tables

        units = Path(self.units) if self.units else None
        read = partial(read_tables, Path(self.spikes), units, self.sample_rate)
        return read_plain_sorting(read, events, region, table, self.trials, bool(self.observed))

    def describe(self, session: str) -> str:
        return f"the table of sorted spikes of session {session}"
