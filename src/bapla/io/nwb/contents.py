"""Find a file's units, intervals and series by what they hold, whatever type they claim."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import h5py

from bapla.errors import InputError, suggest
from bapla.io.nwb.columns import UNREADABLE, StoredTable, attribute, child, column_names

logger = logging.getLogger(__name__)

PROBES = "general/extracellular_ephys"
INVALID_TIMES = "invalid_times"
ONSET_COLUMNS = ("start_time", "timestamp", "event_times", "timestamps", "event_time", "time")
# These hold no spikes or times, and can hold thousands of objects.
NOT_SEARCHED = ("general", "specifications")
# A name is spelled without these, as pynwb shows it.
FOLDERS = ("acquisition", "analysis", "intervals", "presentation", "processing", "stimulus")

Groups = dict[str, h5py.Group]


class Contents:
    def __init__(self, file: h5py.File) -> None:
        self.file = file
        self._groups = dict(_walk(file, "", {file}))
        self._columns = {path: column_names(group) for path, group in self._groups.items()}

    @cached_property
    def units_tables(self) -> Groups:
        """The main one first."""
        found = self._by_name(
            lambda path, group: (
                "spike_times" in self._columns[path]
                or attribute(group, "neurodata_type") == "Units"
            )
        )
        return dict(sorted(found.items(), key=lambda item: item[0] != "units"))

    @cached_property
    def interval_tables(self) -> Groups:
        return self._by_name(
            lambda path, _: (
                {"start_time", "stop_time"} <= set(self._columns[path])
                and "spike_times" not in self._columns[path]
                and not path.endswith(INVALID_TIMES)
            )
        )

    @cached_property
    def series(self) -> Groups:
        """Whatever lists times: series with timestamps, and tables of intervals or of events."""
        return self._by_name(
            lambda path, group: "timestamps" in group or bool(onset_column(self._columns[path]))
        )

    @cached_property
    def sampled(self) -> Groups:
        return self._by_name(lambda _, group: "starting_time" in group)

    @property
    def electrodes(self) -> StoredTable | None:
        group = child(self.file, f"{PROBES}/electrodes")
        return None if group is None else StoredTable(group, "electrodes")

    @property
    def invalid_times(self) -> StoredTable | None:
        group = self._groups.get(f"intervals/{INVALID_TIMES}")
        return None if group is None else StoredTable(group, INVALID_TIMES)

    def _by_name(self, is_wanted: Callable[[str, h5py.Group], bool]) -> Groups:
        """Groups that share a name go by their path."""
        paths = sorted(path for path, group in self._groups.items() if is_wanted(path, group))
        lasts = Counter(path.split("/")[-1] for path in paths)
        found: Groups = {}
        for path in sorted(paths, key=lambda path: path.split("/")[::-1]):
            *parents, last = path.split("/")
            name = "/".join([*(p for p in parents if p not in FOLDERS and lasts[last] > 1), last])
            found[path if name in found else name] = self._groups[path]
        return found


def onset_column(names: list[str]) -> str | None:
    return next((name for name in ONSET_COLUMNS if name in names), None)


def pick(items: Mapping[str, h5py.Group], wanted: str, kind: str, setting: str) -> str:
    """The key of the item that `wanted` names, alone or with the groups that hold it."""
    if wanted in items:
        return wanted
    *parents, last = wanted.strip("/").split("/")
    found = [name for name in items if name.split("/")[-1] == last]
    found = [n for n in found if set(parents) <= {*FOLDERS, "root", *items[n].name.split("/")}]
    if len(found) > 1:
        raise InputError(f"'{wanted}' is ambiguous. Give one of: {', '.join(found)}.", key=setting)
    if not found:
        raise InputError(
            f"the file has no {kind} '{wanted}'. {suggest(wanted, items)}", key=setting
        )
    return found[0]


def _walk(group: h5py.Group, above: str, seen: set[h5py.Group]) -> Iterator[tuple[str, h5py.Group]]:
    """Every group that can be opened. A link within the file leads to one found anyway."""
    try:
        links = {name: group.get(name, getlink=True) for name in group}
    except UNREADABLE as error:
        logger.warning("The group /%s cannot be read, and is passed over: %s", above, error)
        return
    for name, link in links.items():
        path = f"{above}{name}"
        if path in NOT_SEARCHED or isinstance(link, h5py.SoftLink):
            continue
        if (found := child(group, name)) is None:
            logger.info("/%s is a broken link or is damaged, and is passed over.", path)
        elif isinstance(found, h5py.Group) and found not in seen:
            seen.add(found)
            yield path, found
            if not column_names(found):
                yield from _walk(found, f"{path}/", seen)
