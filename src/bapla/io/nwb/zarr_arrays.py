"""The values of one array of a Zarr store. No code in a store is ever run."""

import io
import math
import pickle
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr
from numpy.typing import NDArray

from bapla.io.nwb.folders import zarr_metadata

OBJECT_CODECS = ("vlen-utf8", "vlen-bytes", "json2")


def read_array(node: Path) -> NDArray[Any]:
    metadata = zarr_metadata(node, ".zarray")
    if metadata.get("dtype") == "|O":
        return _read_objects(node, metadata)
    codecs = [*(metadata.get("filters") or ()), metadata.get("compressor") or {}]
    if any(codec.get("id") == "pickle" for codec in codecs):
        raise ValueError("it holds pickled records")
    array = zarr.open_array(node, mode="r")
    # Zarr reads a lost chunk as zeros. It also omits a chunk of zeros, which times never fill.
    if node.name == "spike_times" and array.size > 1 and array.nchunks_initialized < array.nchunks:
        raise ValueError("some of its chunks are missing")
    return np.asarray(array[...])


def _read_objects(node: Path, metadata: dict[str, Any]) -> NDArray[np.object_]:
    """Text and references as hdmf-zarr wrote them in version 2, which zarr 3 does not all open."""
    (length,) = metadata["shape"]
    (codec,) = metadata["filters"]
    compressor = metadata["compressor"]
    if compressor and compressor["id"] == "pickle":
        raise ValueError("it is compressed by pickle")
    items = []
    for index in range(math.ceil(length / metadata["chunks"][0])):
        chunk = (node / str(index)).read_bytes()
        chunk = numcodecs.get_codec(compressor).decode(chunk) if compressor else chunk
        if codec["id"] in OBJECT_CODECS:
            items += list(numcodecs.get_codec(codec).decode(chunk))
        elif codec["id"] == "pickle":
            items += _plain_items(bytes(chunk))
        else:
            raise ValueError(f"its codec {codec['id']} is unknown")
    return np.fromiter(items, object, length)


class _Inert(dict[str, Any]):
    """Stands for every class and function that a pickle names, and only keeps what it is given."""

    def __init__(self, *_: object) -> None:
        self.state: Any = None

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type[_Inert]:
        return _Inert


def _plain_items(chunk: bytes) -> list[Any]:
    """The items of a pickled array, which numpy puts last in its state."""
    try:
        return list(_InertUnpickler(io.BytesIO(chunk)).load().state[-1])
    except (pickle.UnpicklingError, EOFError) as error:
        raise ValueError(str(error)) from None
