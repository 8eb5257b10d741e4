"""Open an NWB file for reading only, and find things in it by name."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
from hdmf.build import ConstructError
from hdmf.common import DynamicTable
from pynwb import NWBHDF5IO, NWBFile
from pynwb.epoch import TimeIntervals
from pynwb.misc import Units

from bapla.errors import InputError, suggest
from bapla.storage import PathLike

MAX_CAUSE_LENGTH = 300
NO_TABLE = (
    "The file has no trials or other intervals table, so there is nothing to align to. Remove "
    "the config's events to find only the connections, or use bapla.align in Python."
)


@contextmanager
def open_nwb(path: PathLike) -> Iterator[NWBFile]:
    path = Path(path)
    with _open_hdf5(path) as file, warnings.catch_warnings():
        # pynwb remarks on every departure from the standard, mostly in parts that are not read.
        warnings.filterwarnings("ignore", module="pynwb|hdmf|bapla.nwb.file")
        try:
            io = NWBHDF5IO(file=file, mode="r", load_namespaces=True)
            nwb = io.read()
        except MemoryError:
            raise
        except Exception as error:
            cause = str(error.__cause__ or error)[-MAX_CAUSE_LENGTH:]
            part = f"'{error.args[0].name}' in " if isinstance(error, ConstructError) else ""
            raise InputError(
                f"pynwb cannot read {part}{path}: {cause}. The file is damaged or breaks the NWB "
                "standard; copy or export it again."
            ) from error
        try:
            yield nwb
        except OSError as error:
            raise InputError(f"{path} is damaged: {error}. Copy or download it again.") from error


def _open_hdf5(path: Path) -> h5py.File:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give an NWB file; convert NWB-Zarr to HDF5 first.")
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if not h5py.is_hdf5(path):
        size = path.stat().st_size
        raise InputError(
            f"{path} is not an NWB file: its {size:,} bytes are not HDF5. Give the .nwb file "
            "itself, and not a link, an archive or a placeholder for it."
        )
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        if "unable to lock" in str(error).lower() or "already open" in str(error):
            raise InputError(f"{path} is being written by a program. Close it there.") from None
        state = "truncated" if "truncated" in str(error) else f"damaged ({error})"
        raise InputError(f"{path} is {state}. Copy or download it again.") from None
    if "nwb_version" not in file.attrs:
        file.close()
        raise InputError(
            f"{path} is an HDF5 file but not an NWB 2 file: it has no nwb_version. "
            "Convert it to NWB, for example with NeuroConv."
        )
    return file


def find_units(nwb: NWBFile) -> Units:
    """The file's units table: the main one, or else the only one."""
    tables = {"units": nwb.units} if nwb.units is not None else _by_name(nwb, Units)
    if len(tables) > 1:
        raise InputError(
            f"The file has no main units table, and several others: {', '.join(tables)}. "
            "Export it with the one to analyse as its units."
        )
    units = next(iter(tables.values()), None)
    if units is None or not len(units):
        raise InputError("The file has no units. Give a file that holds sorted spikes.")
    if "spike_times" not in units.colnames:
        raise InputError(
            f"The units table has no spike times: its columns are {', '.join(units.colnames)}. "
            "Give a file whose units have a spike_times column."
        )
    return units


def interval_tables(nwb: NWBFile) -> dict[str, DynamicTable]:
    tables = _by_name(nwb, TimeIntervals)
    return {name: table for name, table in tables.items() if name != "invalid_times"}


def event_series(nwb: NWBFile) -> dict[str, Any]:
    """Whatever lists times: series with timestamps, and tables of intervals or of events."""
    return {
        name: item
        for name, item in _by_name(nwb, object).items()
        if getattr(item, "timestamps", None) is not None or onset_column(item)
    }


def onset_column(item: object) -> str | None:
    names = item.colnames if isinstance(item, DynamicTable) else ()
    return next((name for name in ("start_time", "timestamp") if name in names), None)


def pick(items: Mapping[str, Any], wanted: str, kind: str, setting: str) -> Any:
    """The item that `wanted` names, alone or with the groups that hold it."""
    if wanted in items:
        return items[wanted]
    parts = wanted.strip("/").split("/")
    found = [name for name in items if name.split("/")[-1] == parts[-1]]
    found = [name for name in found if set(parts[:-1]) <= set(_parents(items[name]))]
    if len(found) > 1:
        raise InputError(f"{setting}: '{wanted}' is ambiguous. Give one of: {', '.join(found)}.")
    if not found:
        raise InputError(f"{setting}: the file has no {kind} '{wanted}'. {suggest(wanted, items)}")
    return items[found[0]]


def _parents(item: Any) -> list[str]:
    """The names of the groups above an item, as pynwb or an HDF5 browser shows them."""
    names = ["acquisition", "analysis", "intervals", "presentation", "processing", "stimulus"]
    while (item := item.parent) is not None:
        names.append(item.name)
    return names


def _by_name(nwb: NWBFile, kind: type[Any]) -> dict[str, Any]:
    """Items that share a name go by their path, but for the one at the top of the file."""
    namesakes: dict[str, list[Any]] = {}
    for item in nwb.all_children():
        if isinstance(item, kind) and not isinstance(item.parent, DynamicTable):
            namesakes.setdefault(item.name, []).append(item)
    found: dict[str, Any] = {}
    for name, items in sorted(namesakes.items()):
        for item in items:
            path = name if len(items) == 1 else _path(item)
            found[path if path not in found else f"{len(found)}/{path}"] = item
    return found


def _path(item: Any) -> str:
    top = item.parent is None or item.parent.parent is None
    return str(item.name) if top else f"{_path(item.parent)}/{item.name}"
