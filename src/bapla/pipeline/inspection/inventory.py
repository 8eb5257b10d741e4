"""What a file, a DANDI address or a sorter's folder offers a config, read once."""

import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from bapla.config.sections import RegionConfig
from bapla.config.sources import parse_source
from bapla.errors import InputError, listed
from bapla.io.dandi.address import is_address, parse_address
from bapla.io.local_entry import local_entry, table_beside
from bapla.io.nwb.columns import UNREADABLE
from bapla.io.nwb.contents import INVALID_TIMES, Contents
from bapla.io.nwb.electrodes import LINK, Wiring, WrongSource
from bapla.io.nwb.file import open_nwb
from bapla.io.nwb.reader import read_recording
from bapla.io.nwb.regions import locate_units, region_sources
from bapla.io.nwb.series import count_times, read_series
from bapla.io.nwb.units import filled_tables, read_wirings
from bapla.io.onsets import Onsets
from bapla.io.region_names import places_in_table, region_columns, region_names
from bapla.pipeline.inspection.column_roles import columns_on_other_clocks
from bapla.pipeline.inspection.formatting import collect_notes
from bapla.spikes.recording import Recording
from bapla.storage import PathLike

logger = logging.getLogger(__name__)

# Longer series are sampled signals, such as a running speed.
MAX_ONSETS = 100_000
# Filters that assign nothing. They set aside a link that is wrong, which would be an error.
NO_REGIONS = RegionConfig(where={"unknown": {}})

Regions = list[tuple[RegionConfig, NDArray[np.str_]]]


@dataclass(frozen=True, eq=False)
class Inventory:
    name: str
    entry: dict[str, Any]  # the session's, in a config
    recording: Recording  # without events
    region: RegionConfig  # with which it was read
    regions: Regions  # each value of units.region that gives any, the likeliest first
    series: dict[str, Onsets] = field(default_factory=dict)
    link_fault: str = ""
    is_steinmetz: bool = False
    api_url: str | None = None

    @property
    def is_nwb(self) -> bool:
        return "file" in self.entry or "dandiset" in self.entry


def read_inventory(
    sources: PathLike | Sequence[PathLike], dandi_api: str | None = None, **keys: Any
) -> Inventory:
    """`keys` are those of a session's entry: trials, observed, units, format and sample_rate."""
    given = [*map(str, [sources] if isinstance(sources, str | os.PathLike) else sources)]
    keys |= {key: str(Path(keys[key]).absolute()) for key in ("trials", "units") if keys.get(key)}
    inventory = _read(given, dandi_api, keys)
    for table in inventory.recording.interval_tables.values():
        # A table that cannot serve as trials is reported where it is tried.
        with suppress(InputError):
            for note in columns_on_other_clocks(table):
                logger.warning("In the %s table, %s", table.name, note)
    return inventory


def _read(given: list[str], dandi_api: str | None, keys: dict[str, Any]) -> Inventory:
    if len(given) == 1 and is_address(given[0]):
        return _of_address(given[0], dandi_api, keys)
    paths = [Path(path).absolute() for path in given]
    entry = local_entry(paths, **keys)
    if "file" in entry:
        return _of_nwb(paths[0], paths[0].name, entry)
    if "spikes" in entry and "trials" not in entry:
        entry |= table_beside(paths[0], "trials")
    source = parse_source(entry)
    recording = source.read(source.local_files(), {}, RegionConfig(), "trials")
    columns = recording.unit_columns
    regions = [
        (own, region_names(places_in_table(columns, own))) for own in region_columns(columns)
    ]
    # Unless the folder has a column of that name, "region" only repeats the first of the others.
    regions = [each for each in regions if each[0].column != "region"] or regions
    return Inventory(paths[0].resolve().name, entry, recording, RegionConfig(), regions)


def _of_address(text: str, api_url: str | None, keys: dict[str, Any]) -> Inventory:
    from bapla.io.dandi.lookup import find_asset, find_asset_by_id
    from bapla.io.dandi.stream import open_stream

    api_url, dandiset, version, path, asset_id = parse_address(text, api_url)
    if asset_id:
        asset = find_asset_by_id(asset_id, api_url)
    else:
        asset = find_asset(str(dandiset), version, str(path), api_url)
    version = asset.version or version or "draft"
    entry = {"dandiset": dandiset, "version": version, "path": asset.remote.path, "stream": True}
    entry |= {key: keys[key] for key in ("trials", "observed") if keys.get(key)}
    with open_stream(asset) as stream:
        return replace(_of_nwb(stream, PurePosixPath(stream.name).name, entry), api_url=api_url)


def _of_nwb(file: Path | BinaryIO, name: str, entry: dict[str, Any]) -> Inventory:
    with open_nwb(file) as nwb:
        contents = Contents(nwb)
        tables = _choose_units_tables(contents)
        with collect_notes(logging.ERROR):
            wirings = read_wirings(contents, tables)
            regions = _regions(wirings)
        wiring = wirings[0]
        fault = ""
        series = _series(contents)
        try:
            wiring.rows(LINK)
        except WrongSource as error:
            fault = str(error)
        sound = [own for own, _ in regions] or wiring.sound_sources()
        fallback = NO_REGIONS if wiring.has_link else LINK
        region = sound[0] if sound else fallback
        is_steinmetz = wiring.is_steinmetz
    recording = read_recording(
        file,
        {},
        region,
        units_tables=tables,
        trials_file=entry.get("trials"),
        only_trials="observed" in entry,
    )
    entry = entry | ({"units_table": tables} if tables else {})
    return Inventory(name, entry, recording, region, regions, series, fault, is_steinmetz)


def _choose_units_tables(contents: Contents) -> list[str]:
    """With no main table: all if each is of other probes, since else they sort the same spikes."""
    names = filled_tables(contents)
    if len(names) == 1 or names[0] == "units":
        return []
    probes = []
    with collect_notes(logging.ERROR):
        for wiring in read_wirings(contents, names):
            source = next(iter(wiring.sound_sources()), NO_REGIONS)
            probes.append(set(locate_units(wiring, source)["probe"]))
    are_apart = not any(one & other for one, other in combinations(probes, 2))
    logger.warning(
        "The file has no main units table, but %s. %s Change that with the session's units_table.",
        listed(names),
        "They lie on different probes, and are joined." if are_apart else "Only the first is read.",
    )
    return names if are_apart else names[:1]


def _regions(wirings: list[Wiring]) -> Regions:
    found = []
    for source in region_sources(wirings[0]):
        with suppress(InputError):
            own = [locate_units(wiring, source)["region"].to_numpy(str) for wiring in wirings]
            found.append((source, np.concatenate(own)))
    return found


def _series(contents: Contents) -> dict[str, Onsets]:
    found = {}
    for name, group in contents.series.items():
        if (
            name not in (INVALID_TIMES, *contents.interval_tables)
            and count_times(group) <= MAX_ONSETS
        ):
            try:
                found[name] = read_series(group, name)
            except UNREADABLE as fault:
                logger.info("The series '%s' is not listed. %s", name, fault)
    return found
