"""A session's entry in the config, and what every source of spikes offers. Light to import.

docs/architecture.md says how to add one.
"""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import field_validator

from bapla.config.sections import EventConfig, RegionConfig
from bapla.config.values import Section, Text, number, one_of

if TYPE_CHECKING:
    from bapla.spikes.recording import Recording

# Each source's class, by the key that marks a session as its own.
SOURCES = {
    "file": "bapla.io.nwb.source:NwbSource",
    "phy": "bapla.io.phy.source:PhySource",
    "spikes": "bapla.io.spike_table.source:SpikeTableSource",
    "sorting": "bapla.io.sorters.source:SortingSource",
}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".pqt", ".pq")
# The forms that DANDI accepts.
SPECIES = re.compile(r"[A-Z][a-z]* [a-z]+|http://purl\.obolibrary\.org/obo/NCBITaxon_\d+")
MIN_SAMPLE_RATE = 1000
SampleRate = Annotated[
    float, number("samples a second, such as 30000", lambda x: x >= MIN_SAMPLE_RATE)
]
Observed = Annotated[Literal["trials"], one_of("trials")]


class Source(Section):
    """A session's entry in the config, whose keys are the fields, and the way to read it."""

    path_keys: ClassVar[tuple[str, ...]] = ()  # the keys that hold a path, or a list of them

    review: Text | None = None  # verdicts on connections; `read` has no use for them
    species: Text | None = None  # for results.nwb alone

    @field_validator("species")
    @classmethod
    def _latin_name(cls, species: str | None) -> str | None:
        if species is not None and not SPECIES.fullmatch(species):
            raise ValueError(f"got {species!r}. Give the Latin name, such as Mus musculus.")
        return species

    @abstractmethod
    def read(
        self, files: list[Path], events: Mapping[str, EventConfig], region: RegionConfig, table: str
    ) -> Recording:
        """`files` are the `local_files`, and then the downloaded `asset` if there is one."""

    @abstractmethod
    def describe(self, session: str) -> str:
        """The words that complete "Spike times were read from" in the methods."""

    def local_files(self) -> list[Path]:
        """The user's files that `read` opens. A change to one has the session read again."""
        return [Path(path) for key in self.path_keys if (path := getattr(self, key))]

    def asset(self) -> dict[str, str] | None:
        """The dandiset, version and path of a file to download first."""
        return None

    def is_streamed(self) -> bool:
        """Whether `read` itself fetches from the archive."""
        return False

    def on_archive(self, api_url: str | None) -> Self:
        """The same source, told which archive to stream from."""
        return self

    def located(self, config_folder: Path) -> Self:
        found: dict[str, object] = {}
        for key in filter(vars(self).get, [*self.path_keys, "review"]):
            if isinstance(given := getattr(self, key), list):
                found[key] = [locate(path, config_folder) for path in given]
            else:
                found[key] = locate(given, config_folder)
        return self.model_copy(update=found)


def source_class(key: str) -> type[Source]:
    return resolve_name(SOURCES[key])


def parse_source(entry: Any) -> Source:
    """From a session's entry in the config. One with no source's key is an NWB file."""
    if isinstance(entry, Source):
        return entry
    if isinstance(entry, str) and entry.lower().endswith(TABLE_SUFFIXES):
        entry = {"spikes": entry}
    given = entry if isinstance(entry, dict) else {}
    key = next((key for key in SOURCES if given.get(key) is not None), "file")
    return source_class(key).model_validate(entry)


def locate(given: str, config_folder: Path) -> str:
    """A path that the working folder lacks is taken from the config's folder.

    One found nowhere is kept, since the workflow may be about to make the file.
    """
    with suppress(OSError, RuntimeError):
        path = Path(given).expanduser()
        beside = not path.exists() and (config_folder / path).exists()
        return str((config_folder / path).absolute() if beside else path)
    return given
