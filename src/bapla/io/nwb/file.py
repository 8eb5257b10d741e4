"""Open an NWB file for reading only."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import h5py

from bapla.errors import InputError
from bapla.io.nwb.folders import check_store
from bapla.storage import PathLike


@contextmanager
def open_nwb(source: PathLike | BinaryIO) -> Iterator[h5py.File]:
    """`source` is the path of a file or of a Zarr store, or a stream that prints as its name."""
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        from bapla.io.nwb.zarr_store import open_store

        check_store(Path(source))
        with open_store(Path(source)) as file:
            yield file
        return
    if isinstance(source, str | os.PathLike):
        _check_readable(Path(source))
    name = str(source)
    with _open_hdf5(source, name) as file:
        if "nwb_version" not in file.attrs:
            raise InputError(
                f"{name} is an HDF5 file but not an NWB 2 file: it has no nwb_version. "
                "Convert it to NWB, for example with NeuroConv."
            )
        try:
            yield file
        except (OSError, RuntimeError) as error:
            if re.search("plugin|required filter", str(error)):
                raise InputError(
                    f"{name} is compressed with a filter that HDF5 lacks here. Set "
                    "HDF5_PLUGIN_PATH to the plugins of hdf5plugin, or export it with gzip."
                ) from error
            raise InputError(f"{name} is damaged: {error}. Copy or download it again.") from error


def _check_readable(path: Path) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _open_hdf5(source: PathLike | BinaryIO, name: object, locking: bool | None = None) -> h5py.File:
    try:
        return h5py.File(source, "r", locking=locking)
    except OSError as error:
        cause = str(error)
    code = re.search(r"errno = (\d+)", cause)
    cannot_lock = "unable to lock" in cause.lower()
    if cannot_lock and locking is None and not (code and int(code[1]) == errno.EAGAIN):
        # Nobody holds the lock: the file system has none.
        return _open_hdf5(source, name, locking=False)
    if cannot_lock or "already open" in cause:
        raise InputError(f"{name} is being written by a program. Close it there.")
    if "signature not found" in cause:
        raise InputError(
            f"{name} is not an NWB file: its bytes are not HDF5. Give the .nwb file itself, and "
            "not a link, an archive or a placeholder for it. For a table of spikes or another "
            "sorter's file, use `spikes` or `sorting` in the config."
        )
    state = "truncated" if "truncated" in cause else f"damaged ({cause})"
    raise InputError(f"{name} is {state}. Copy or download it again.")
