"""The name of a region: from a location as a file spells it, from filters, or merged."""

import logging
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from bapla.config.sections import RegionConfig
from bapla.errors import InputError, suggest
from bapla.io.filtering import MISSING_WORDS, passes, show_value
from bapla.spikes.recording import UNKNOWN_REGION
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

REGION_KEYS = ("brain_region", "brain_area", "region", "area", "structure", "acronym", "location")
FIELD = re.compile(r"""["']?(\w+)["']?\s*:\s*(?:"([^"]*)"|'([^']*)'|([^;}]*))""")
REGION_COLUMN = re.compile(r"region|area$|structure|acronym|location")
# The end of a layer's name in the Allen atlas, in full and as an acronym. CA1 is no layer.
LAYER = re.compile(
    r"(?i:[ ,/_-]+((layer[ _]?|L)([1-6](/[1-6])?[ab]?|[IV]+(/[IV]+)?[ab]?)"
    r"|(molecular|polymorph|pyramidal|granular|granule cell|Purkinje) layer|stratum [\w -]+))$"
    r"|(?<=^DG)-(mo|po|sg)$|(?<=^CA[123])(slm|so|sp|sr)$"
)
CORTICAL_ACRONYM = re.compile(
    r"((?:FRP|MO|SS|GU|VIS|AUD|ACA|PL|ILA|ORB|AI|RSP|TEa|PERI|ECT|ENT)C?[a-z-]*)[1-6](/[1-6])?[ab]?"
)


def region_columns(units: Table) -> list[RegionConfig]:
    """The columns that seem to name regions, as values of units.region."""
    return [
        RegionConfig(column=name)
        for name, values in units.columns.items()
        if values.dtype.kind == "U" and REGION_COLUMN.search(name.lower()) and names_any(values)
    ]


def names_any(places: NDArray[np.str_]) -> bool:
    return bool((region_names(places) != UNKNOWN_REGION).any())


def places_in_table(units: Table, source: RegionConfig) -> NDArray[np.str_]:
    """Each unit's location by the source's column or filters, and no text where it has none."""
    if source.column is not None:
        return np.array([show_value(v) for v in units.column(source.column, "units.region")], str)
    places = np.full(len(units), "", object)
    for region, where in source.where.items():
        chosen = passes(units, where, f"units.region.where.{region}")
        if (taken := chosen & (places != "")).any():
            raise InputError(
                f"unit {units.ids[taken][0]} passes the filters "
                f"of both {places[taken][0]} and {region}. Narrow one.",
                key="units.region.where",
            )
        places[chosen] = region
    return places.astype(str)


def merge_regions(
    regions: NDArray[np.str_], merge: str | Mapping[str, list[str]]
) -> NDArray[np.str_]:
    """By units.region.merge: "layers", or each new name with the names that it replaces."""
    present = np.unique(regions).tolist()
    if isinstance(merge, str):
        names = {name: _without_layer(name) for name in present}
    else:
        names = _merged_names(present, merge)
    merged = np.array([names.get(name, name) for name in regions], str)
    if merge:
        logger.info("Merged %d regions into %d.", len(present), len(np.unique(merged)))
    return merged


def _without_layer(name: str) -> str:
    acronym = CORTICAL_ACRONYM.fullmatch(name)
    return acronym[1] if acronym else LAYER.sub("", name)


def _merged_names(present: list[str], merge: Mapping[str, list[str]]) -> dict[str, str]:
    names: dict[str, str] = {}
    for region, patterns in merge.items():
        for pattern in patterns:
            found = [name for name in present if name == pattern or fnmatchcase(name, pattern)]
            if not found:
                hint = suggest(pattern, present)
                logger.warning("units.region.merge: no region is '%s'. %s", pattern, hint)
            for name in found:
                if names.setdefault(name, region) != region:
                    raise InputError(
                        f"'{name}' belongs to both {names[name]} and {region}. Narrow one.",
                        key="units.region.merge",
                    )
    return names


def region_names(places: NDArray[np.str_]) -> NDArray[np.str_]:
    """Some files pack several fields into a location, as `key: value; ...` or as JSON."""
    parsed = {place: _region_and_side(place) for place in map(str, np.unique(places))}
    both_sides = len({side for _, side in parsed.values() if side}) > 1
    names = {
        place: f"{region} {side}" if both_sides and side else region
        for place, (region, side) in parsed.items()
    }
    return np.array([names[place] for place in places], str)


def _region_and_side(place: str) -> tuple[str, str]:
    fields = {key.lower(): "".join(value).strip() for key, *value in FIELD.findall(place)}
    region = next((fields[key] for key in REGION_KEYS if key in fields), place.strip())
    if region.lower() in (*MISSING_WORDS, UNKNOWN_REGION):
        return UNKNOWN_REGION, ""
    side = fields.get("hemisphere", "") if region != place.strip() else ""
    return region, "" if side.lower() in MISSING_WORDS else side


def regions_in_table(units: Table, region: RegionConfig) -> NDArray[np.str_]:
    """For a source without electrodes, whose default is the likeliest column."""
    if not (region.column or region.where):
        region = next(iter(region_columns(units)), region)
    return region_names(places_in_table(units, region))
