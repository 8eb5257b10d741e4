"""The folder that Kilosort or Phy wrote, or several on one clock."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from bapla.config.sources import Observed, SampleRate, Source
from bapla.config.values import Listed, Text
from bapla.io.phy.folder import check_folder, folder_files

if TYPE_CHECKING:
    from bapla.spikes.recording import Recording


class PhySource(Source):
    path_keys = ("phy", "trials")

    phy: Annotated[list[Text], Listed] = Field(min_length=1)
    sample_rate: Annotated[list[SampleRate], Listed] | None = None
    trials: Text | None = None
    observed: Observed | None = None

    def read(self, files: list[Path], events: Any, region: Any, table: str) -> "Recording":
        from bapla.io.phy.reader import read_folders

        return read_folders(
            [*map(Path, self.phy)],
            events,
            region,
            table,
            sample_rate=self.sample_rate,
            trials_file=Path(self.trials) if self.trials else None,
            only_trials=bool(self.observed),
        )

    def describe(self, session: str) -> str:
        folders = "folder" if len(self.phy) == 1 else f"{len(self.phy)} folders"
        return f"the {folders} of sorted spikes, in Phy's format, of session {session}"

    def local_files(self) -> list[Path]:
        for folder in self.phy:
            check_folder(Path(folder))
        sorted_files = [file for folder in self.phy for file in folder_files(Path(folder))]
        return sorted_files + ([Path(self.trials)] if self.trials else [])
