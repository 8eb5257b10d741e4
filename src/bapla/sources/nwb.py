"""An NWB file, on disk or in a dandiset."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import field_validator, model_validator

from bapla.settings.values import Text
from bapla.sources.base import Source

if TYPE_CHECKING:
    from bapla.recording.recording import Recording

STEINMETZ_DANDISET = "000017"


class NwbSource(Source):
    shorthand = "file"
    path_keys = ("file",)

    file: Text | None = None
    dandiset: str | None = None
    version: str | None = None
    path: Text | None = None

    def read(self, files: list[Path], events: Any, region: Any, table: str) -> "Recording":
        from bapla.nwb.reader import read_recording

        return read_recording(files[0], events, region, table)

    def describe(self, session: str) -> str:
        credit = "; Steinmetz et al., 2019" if self.dandiset == STEINMETZ_DANDISET else ""
        place = f" (dandiset {self.dandiset}, version {self.version}, {self.path}{credit})"
        file = f"the Neurodata Without Borders file (Rübel et al., 2022) of session {session}"
        return file + place if self.dandiset else file

    def asset(self) -> dict[str, str] | None:
        return None if self.file else self.model_dump(exclude={"file"})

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
        if self.file is not None and given:
            raise ValueError(f"has both file and {given[0]}. {remedy}")
        if self.file is None and len(given) < len(remote):
            raise ValueError(f"lacks {' and '.join(k for k in remote if k not in given)}. {remedy}")
        return self
