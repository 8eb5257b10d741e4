"""An NWB file, on disk or in a dandiset."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from bapla.config.sources import Observed, Source
from bapla.config.values import Listed, Text
from bapla.io.nwb.folders import check_store, store_files

if TYPE_CHECKING:
    from bapla.spikes.recording import Recording

STEINMETZ_DANDISET = "000017"
# An address on this machine is taken for a tunnel or a mirror.
DANDI_HOSTS = ("api.dandiarchive.org", "localhost", "127.0.0.1")


class NwbSource(Source):
    shorthand = "file"
    path_keys = ("file", "trials")

    file: Text | None = None
    dandiset: str | None = None
    version: str | None = None
    path: Text | None = None
    stream: bool = False
    units_table: Annotated[list[Text], Listed] = Field(default_factory=list)
    trials: Text | None = None
    observed: Observed | None = None

    _api_url: str | None = None

    def read(self, files: list[Path], events: Any, region: Any, table: str) -> "Recording":
        from bapla.io.nwb.reader import read_recording

        def read_from(file: Any) -> "Recording":
            return read_recording(
                file,
                events,
                region,
                table,
                units_tables=self.units_table,
                trials_file=self.trials,
                only_trials=bool(self.observed),
            )

        if self.file and Path(self.file).is_dir():
            return read_from(Path(self.file))
        if not self.stream:
            return read_from(files[0] if self.file else files[-1])
        from bapla.io.dandi.lookup import find_asset
        from bapla.io.dandi.stream import open_stream

        asset = find_asset(str(self.dandiset), str(self.version), str(self.path), self._api_url)
        with open_stream(asset) as stream:
            recording = read_from(stream)
        return replace(recording, source=recording.source | stream.describe())

    def describe(self, session: str) -> str:
        file = f"the Neurodata Without Borders file (Rübel et al., 2022) of session {session}"
        if not self.dandiset:
            return file
        place = f"dandiset {self.dandiset}, version {self.version}, {self.path}"
        credit = "; Steinmetz et al., 2019" if self.dandiset == STEINMETZ_DANDISET else ""
        # Only DANDI's own published versions have a DOI of this form.
        if self._api_url and (host := urlsplit(self._api_url).hostname) not in DANDI_HOSTS:
            return f"{file} on the DANDI instance {host} ({place}{credit})"
        if self.version != "draft":
            place += f", doi:10.48324/dandi.{self.dandiset}/{self.version}"
        return f"{file} on the DANDI Archive ({place}{credit})"

    def local_files(self) -> list[Path]:
        files = super().local_files()
        if self.file and files[0].is_dir():
            check_store(files[0])
            return store_files(files[0]) + files[1:]
        return files

    def asset(self) -> dict[str, str] | None:
        if self.file or self.stream:
            return None
        return self.model_dump(include={"dandiset", "version", "path"})

    def is_streamed(self) -> bool:
        return self.stream

    def on_archive(self, api_url: str | None) -> Self:
        told = self.model_copy()
        told._api_url = api_url
        return told

    @field_validator("dandiset")
    @classmethod
    def _six_digits(cls, dandiset: str | None) -> str | None:
        if dandiset is None:
            return None
        if not (match := re.fullmatch(r"(?i:dandi:)?([0-9]{1,6})", dandiset)):
            raise ValueError(f"got {dandiset!r}. Give the dandiset's six digits, such as 000017.")
        return match[1].zfill(6)

    @field_validator("version")
    @classmethod
    def _draft_or_published(cls, version: str | None) -> str | None:
        if version is not None and not re.fullmatch(r"draft|[0-9]+\.[0-9]+\.[0-9]+", version):
            raise ValueError(f"got {version!r}. Give one such as 0.240329.1926, or draft.")
        return version

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        remote = {"dandiset": self.dandiset, "version": self.version, "path": self.path}
        given = [key for key, value in remote.items() if value is not None]
        remedy = "Give either file, for a local file, or dandiset, version and path."
        remedy += " Other sources have phy, spikes or sorting."
        if self.file is not None and given:
            raise ValueError(f"has both file and {given[0]}. {remedy}")
        if self.file is not None and self.stream:
            raise ValueError("stream applies to a file in a dandiset. Remove it.")
        if self.file is None and len(given) < len(remote):
            raise ValueError(f"lacks {' and '.join(k for k in remote if k not in given)}. {remedy}")
        return self
