"""A folder that is given for an NWB file: a Zarr store, or a mistake. Light to import."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from bapla.errors import InputError

# Version 2 of Zarr has the first three, and version 3 the last.
METADATA = (".zattrs", ".zgroup", ".zarray", "zarr.json")
MAX_CHUNKS_TRACKED = 50


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in METADATA)


def zarr_metadata(node: Path, name: str) -> dict[str, Any]:
    """One of a group's or an array's files, or nothing if it has none of that name."""
    if not (node / name).is_file():
        return {}
    try:
        return dict(json.loads((node / name).read_bytes()))
    except (ValueError, TypeError):
        raise InputError(f"{node / name} is damaged. Copy or download it again.") from None


def zarr_attributes(node: Path) -> dict[str, Any]:
    return zarr_metadata(node, ".zattrs") or zarr_metadata(node, "zarr.json").get("attributes", {})


def zarr_shape(node: Path) -> list[int] | None:
    """None for a group."""
    return (zarr_metadata(node, ".zarray") or zarr_metadata(node, "zarr.json")).get("shape")


def zarr_nodes(group: Path) -> Iterator[Path]:
    """Every group and array below it, each after its parent, but for the copy of NWB's schema."""
    for node in sorted(group.iterdir()):
        if node.name != "specifications" and is_zarr(node):
            yield node
            if zarr_shape(node) is None and not node.is_symlink():
                yield from zarr_nodes(node)


def store_files(store: Path) -> list[Path]:
    """Those to track. A signal can have a million chunks, so its metadata stand for them."""
    files = [store / name for name in METADATA if (store / name).is_file()]
    for node in zarr_nodes(store):
        own = [node / name for name in METADATA if (node / name).is_file()]
        if zarr_shape(node) is not None:
            every = (path for path in node.rglob("*") if path.is_file())
            found = list(every if node.name == "spike_times" else islice(every, MAX_CHUNKS_TRACKED))
            own = found if node.name == "spike_times" or len(found) < MAX_CHUNKS_TRACKED else own
        files += sorted(own)
    return files


def check_store(path: Path) -> None:
    if "nwb_version" not in zarr_attributes(path):
        raise InputError(
            f"{path} is a folder, and no NWB-Zarr store. Give an NWB file, or a sorter's folder "
            "as `phy` or `sorting`."
        )
