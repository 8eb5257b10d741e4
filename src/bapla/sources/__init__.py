"""The sources of spikes. docs/architecture.md says how to add one."""

from pkgutil import resolve_name
from typing import Any

from bapla.sources.base import Source

# By the key that marks a session as theirs. A session with none of these keys is the first's.
SOURCES: dict[str, type[Source]] = {
    "file": resolve_name("bapla.sources.nwb:NwbSource"),
}


def parse_source(entry: Any) -> Source:
    """From a session's entry in the config."""
    if isinstance(entry, Source):
        return entry
    keys = [key for key in SOURCES if isinstance(entry, dict) and entry.get(key) is not None]
    return SOURCES[keys[0] if keys else next(iter(SOURCES))].model_validate(entry)
