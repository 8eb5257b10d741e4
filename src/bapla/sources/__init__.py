"""The sources of spikes. docs/architecture.md says how to add one."""

from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bapla.errors import InputError
from bapla.nwb.folders import refuse_zarr
from bapla.sources.base import Source

# By the key that marks a session as theirs. A session with none of these keys is the first's.
SOURCES: dict[str, type[Source]] = {
    "file": resolve_name("bapla.sources.nwb:NwbSource"),
    "phy": resolve_name("bapla.sources.phy:PhySource"),
}


def parse_source(entry: Any) -> Source:
    """From a session's entry in the config."""
    if isinstance(entry, Source):
        return entry
    keys = [key for key in SOURCES if isinstance(entry, dict) and entry.get(key) is not None]
    return SOURCES[keys[0] if keys else next(iter(SOURCES))].model_validate(entry)


def local_entry(paths: Sequence[Path], **keys: Any) -> dict[str, Any]:
    """A session's entry for a file or for folders, with those of the `keys` that are given."""
    for path in paths:
        refuse_zarr(path)
    if not paths or (len(paths) > 1 and not all(path.is_dir() for path in paths)):
        raise InputError("Give one NWB file, or the folders of a sorter.")
    names = [str(path) for path in paths]
    kind, given = (
        "phy" if paths[0].is_dir() else "file",
        {k: v for k, v in keys.items() if v is not None},
    )
    if unknown := [key for key in given if key not in SOURCES[kind].model_fields]:
        raise InputError(f"{unknown[0]} does not apply to {names[0]}. Leave it out.")
    return {kind: names if len(names) > 1 else names[0]} | given
