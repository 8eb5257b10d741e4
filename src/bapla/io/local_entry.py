"""The config's entry for a session that a caller names by its path alone."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bapla.config.sources import TABLE_SUFFIXES, source_class
from bapla.errors import InputError
from bapla.io.nwb.folders import is_zarr
from bapla.io.sorters.formats import find_format

logger = logging.getLogger(__name__)


def local_entry(paths: Sequence[Path], **keys: Any) -> dict[str, Any]:
    """A session's entry for a file or for folders, with those of the `keys` that are given."""
    given = {key: value for key, value in keys.items() if value is not None}
    kinds = {"sorting" if "format" in given else _kind(path) for path in paths}
    if not paths or (len(paths) > 1 and kinds != {"phy"}):
        raise InputError("Give one file or folder. Only Kilosort and Phy folders can be joined.")
    (kind,) = kinds
    names = [str(path) for path in paths]
    if unknown := [key for key in given if key not in source_class(kind).model_fields]:
        raise InputError(f"{unknown[0]} does not apply to {names[0]}. Leave it out.")
    entry: dict[str, Any] = {kind: names if len(names) > 1 else names[0]}
    if kind == "sorting":
        entry["format"] = find_format(paths[0])
    if kind == "spikes" and "units" not in given:
        entry |= table_beside(paths[0], "units")
    return entry | given


def _kind(path: Path) -> str:
    if path.suffix.lower() in TABLE_SUFFIXES and not path.is_dir():
        return "spikes"
    if (path / "spike_times.npy").is_file():
        return "phy"
    if find_format(path):
        return "sorting"
    if path.is_dir() and not is_zarr(path):
        _refuse_parent(path)
        return "phy"
    return "file"


def _refuse_parent(folder: Path) -> None:
    """An ALF session keeps each probe in a folder of its own."""
    depths = ("*", "*/*", "*/*/*")
    found = {p.parent for depth in depths for p in folder.glob(f"{depth}/spikes.times*.npy")}
    if found:
        raise InputError(
            f"{folder} holds no spikes itself. Give one of {', '.join(map(str, sorted(found)))}."
        )


def table_beside(spikes: Path, key: str) -> dict[str, str]:
    """Such as {"units": "rat1_units.csv"}, if that lies beside rat1_spikes.csv."""
    stem, n_found = re.subn(r"spike(s|[ _-]?times)", key, spikes.stem.lower())
    if not n_found or not spikes.is_file():
        return {}
    for path in sorted(spikes.parent.iterdir()):
        if path.stem.lower() == stem and path.suffix.lower() in TABLE_SUFFIXES:
            logger.info("%s lies beside the spikes, and is taken for their %s.", path, key)
            return {key: str(path)}
    return {}
