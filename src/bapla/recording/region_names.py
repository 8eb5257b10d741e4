"""The name of a region, from a location as a file spells it."""

import re

import numpy as np
from numpy.typing import NDArray

from bapla.recording.filtering import MISSING_WORDS
from bapla.recording.recording import UNKNOWN_REGION

REGION_KEYS = ("brain_region", "brain_area", "region", "area", "structure", "acronym", "location")
FIELD = re.compile(r"""["']?(\w+)["']?\s*:\s*(?:"([^"]*)"|'([^']*)'|([^;}]*))""")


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
