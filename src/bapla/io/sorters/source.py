"""A sorting in any format that SpikeInterface reads, or an ALF folder."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bapla.config.sources import Observed, SampleRate, Source
from bapla.config.values import Text
from bapla.errors import InputError
from bapla.io.sorters.formats import ALF, find_format, main_path, sorting_files

if TYPE_CHECKING:
    from bapla.io.plain_sorting import PlainSorting
    from bapla.spikes.recording import Recording


class SortingSource(Source):
    path_keys = ("sorting", "trials")

    sorting: Text
    format: Text | None = None
    sample_rate: SampleRate | None = None
    trials: Text | None = None
    observed: Observed | None = None

    def read(self, files: list[Path], events: Any, region: Any, table: str) -> "Recording":
        from bapla.io.plain_sorting import read_plain_sorting

        return read_plain_sorting(
            self._read_sorting, events, region, table, self.trials, bool(self.observed)
        )

    def describe(self, session: str) -> str:
        if (format := self._format()) == ALF:
            return f"the folder of sorted spikes, in the ALF format, of session {session}"
        return f"the sorting of session {session} ({format} format, through SpikeInterface)"

    def local_files(self) -> list[Path]:
        format = self._format()
        if format != ALF and find_spec("spikeinterface") is None:
            raise self._lacks_extra()
        trials = [Path(self.trials)] if self.trials else []
        return sorting_files(Path(self.sorting), format) + trials

    def _format(self) -> str:
        path = Path(self.sorting)
        if self.format:
            return self.format.lower()
        if format := find_format(path):
            return format
        if not path.exists():
            raise InputError(f"There is no {path}. Give its path from here or from the config's.")
        raise InputError(
            f"The files of {path} do not show its format. Give SpikeInterface's name for it, as "
            "in format: neuroscope."
        )

    def _read_sorting(self) -> "PlainSorting":
        format = self._format()
        path = main_path(Path(self.sorting), format)
        if format == ALF:
            from bapla.io.sorters.alf import read_alf

            return read_alf(path, self.sample_rate)
        try:
            from bapla.io.sorters.extractors import read_sorting
        except ImportError as error:  # too old a version, or a broken one
            raise self._lacks_extra() from error
        return read_sorting(path, format, self.sample_rate)

    def _lacks_extra(self) -> InputError:
        return InputError(
            f"{self.sorting} is a sorting in the {self._format()} format, which is read through "
            "SpikeInterface. Install it: pip install 'bapla[spikeinterface]'"
        )
