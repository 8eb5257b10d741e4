"""The config's entry for a session that a caller names by its path alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bapla.config.sources import source_class
from bapla.errors import InputError
from bapla.io.nwb.folders import refuse_zarr


def local_entry(paths: Sequence[Path], **keys: Any) -> dict[str, Any]:
    """A session's entry for a file or for folders, with those of the `keys` that are given."""
    for path in paths:
        refuse_zarr(path)
    if not paths or (len(paths) > 1 and not all(path.is_dir() for path in paths)):
        raise InputError("Give one NWB file, or the folders of a sorter.")
    names = [str(path) for path in paths]
    kind = "phy" if paths[0].is_dir() else "file"
    given = {key: value for key, value in keys.items() if value is not None}
    if unknown := [key for key in given if key not in source_class(kind).model_fields]:
        raise InputError(f"{unknown[0]} does not apply to {names[0]}. Leave it out.")
    return {kind: names if len(names) > 1 else names[0]} | given
