"""Each unit's region, probe and place on it."""

import logging
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.nwb.columns import as_text, ragged_column
from bapla.nwb.electrodes import (
    ELECTRODE_COLUMN,
    LINK,
    NO_ROW,
    STEINMETZ_SOURCE,
    Rows,
    Wiring,
    WrongSource,
    describe_source,
)
from bapla.recording.filtering import passes, show_value
from bapla.recording.recording import UNKNOWN_REGION
from bapla.recording.region_names import region_names
from bapla.settings.sections import RegionConfig

logger = logging.getLogger(__name__)

REGION_COLUMN = re.compile(r"region|area$|structure|acronym|location")
MICROMETRES = re.compile(r"\b[uµμ]m\b|micro", re.IGNORECASE)


def locate_units(wiring: Wiring, source: RegionConfig) -> pd.DataFrame:
    """unit, region, probe, x_um and y_um, in the file's order."""
    if source.column is not None or source.where:
        rows = np.full(len(wiring.units), NO_ROW)
        # Filters are the remedy for wrong electrodes, so those are not used for positions either.
        if not source.where and (sound := wiring.sound_sources()):
            rows = wiring.rows(sound[0])
        places = _from_filters(wiring, source) if source.where else _from_column(wiring, source)
    else:
        rows = _checked_rows(wiring, source)
        places = wiring.electrode_text("location", rows)
        if source == LINK and not wiring.has_link:
            places = _from_groups(wiring)
    regions = region_names(places)
    if unknown := int((regions == UNKNOWN_REGION).sum()):
        others = [other for other in region_sources(wiring) if other != source]
        hint = f" Try units.region: {describe_source(others[0])}." if others else ""
        level = logging.WARNING if hint and unknown == len(regions) else logging.INFO
        logger.log(level, "%d of %d units have no region.%s", unknown, len(regions), hint)
    probes = wiring.unit_probes
    x, y = _positions(wiring, rows).T
    return pd.DataFrame(
        {
            "unit": wiring.units.ids,
            "region": regions,
            "probe": wiring.electrode_text("group", rows) if probes is None else probes,
            "x_um": x,
            "y_um": y,
        }
    )


def region_sources(wiring: Wiring) -> list[RegionConfig]:
    """The values of units.region that give some unit a region, with the likeliest first."""
    columns = [
        RegionConfig(column=name)
        for name, values in wiring.units.columns.items()
        if values.dtype.kind == "U" and REGION_COLUMN.search(name.lower()) and _names_any(values)
    ]
    by_group = [LINK] if not wiring.has_link and _names_any(_from_groups(wiring)) else []
    by_electrode = [
        source
        for source in wiring.sound_sources()
        if _names_any(wiring.electrode_text("location", wiring.rows(source)))
    ]
    return columns + by_electrode + by_group


def _names_any(places: NDArray[np.str_]) -> bool:
    return bool((region_names(places) != UNKNOWN_REGION).any())


def _from_column(wiring: Wiring, source: RegionConfig) -> NDArray[np.str_]:
    name = str(source.column)
    values = wiring.units.column(name, "units.region")
    if values.dtype.kind != "U" and (name == "electrodes" or ELECTRODE_COLUMN.search(name.lower())):
        raise InputError(f"units.region: '{name}' holds electrodes, not regions. {_remedy(wiring)}")
    return np.array([show_value(value) for value in values], str)


def _from_groups(wiring: Wiring) -> NDArray[np.str_]:
    if "electrode_group" not in wiring.units.columns:
        return np.full(len(wiring.units), "")
    groups, _ = ragged_column(wiring.stored_units, "electrode_group")
    return np.array([as_text(getattr(group, "location", "")) for group in groups[:]])


def _from_filters(wiring: Wiring, source: RegionConfig) -> NDArray[np.str_]:
    places = np.full(len(wiring.units), "", object)
    for region, where in source.where.items():
        chosen = passes(wiring.units, where, f"units.region.where.{region}")
        if (taken := chosen & (places != "")).any():
            raise InputError(
                f"units.region.where: unit {wiring.units.ids[taken][0]} passes the filters "
                f"of both {places[taken][0]} and {region}. Narrow one."
            )
        places[chosen] = region
    return places.astype(str)


def _checked_rows(wiring: Wiring, source: RegionConfig) -> Rows:
    named = "The units' electrodes link" if source == LINK else describe_source(source)
    try:
        rows = wiring.rows(source)
    except WrongSource as fault:
        raise InputError(
            f"units.region: {named} {fault}, so its regions would be wrong. " + _remedy(wiring)
        ) from None
    by_peak = "peak_channel" in (source.electrode_row, source.electrode_id)
    if wiring.is_steinmetz and by_peak and STEINMETZ_SOURCE in wiring.sound_sources():
        if (rows != wiring.rows(STEINMETZ_SOURCE)).any():
            logger.warning(
                "This is the layout of dandiset 000017, where peak_channel counts rows from 1. "
                "Units at a region's border get the wrong one unless units.region is %s.",
                describe_source(STEINMETZ_SOURCE),
            )
    elif source == LINK:
        _report_spread_links(wiring)
    _report_restarting_rows(wiring, rows)
    return rows


def _remedy(wiring: Wiring) -> str:
    if sources := region_sources(wiring):
        return f"Set units.region: {describe_source(sources[0])}."
    return "Name a column with units.region: {column: ...}, or assign regions with {where: ...}."


def _report_spread_links(wiring: Wiring) -> None:
    regions = region_names(wiring.electrode_text("location", np.arange(len(wiring.electrodes))))
    inside = (rows[(rows >= 0) & (rows < len(regions))] for rows in wiring.linked_rows)
    if spread := sum(len(set(regions[rows])) > 1 for rows in inside):
        best = next(iter(region_sources(wiring)), LINK)
        logger.warning(
            "%d units are linked to electrodes in several regions, and take that of the first.%s",
            spread,
            "" if best == LINK else f" units.region: {describe_source(best)} is more exact.",
        )


def _report_restarting_rows(wiring: Wiring, rows: Rows) -> None:
    """Channels counted anew on each probe, but stored as rows, put every unit on the first."""
    used = np.unique(wiring.electrode_text("group", rows[rows != NO_ROW]))
    restarts = np.flatnonzero(np.diff(rows) < 0) + 1
    if wiring.unit_probes is None and len(used) == 1 and 0 < len(restarts) < len(wiring.probes):
        logger.warning(
            "Every unit is placed on %s, one of %d probes, and the electrode numbers start again "
            "at unit %d. If the units from there on belong to another probe, their regions are "
            "wrong: assign them by id with units.region: {where: ...}.",
            used[0],
            len(wiring.probes),
            wiring.units.ids[restarts[0]],
        )


def _positions(wiring: Wiring, rows: Rows) -> NDArray[np.float64]:
    positions = wiring.electrode_positions(rows)
    if np.isfinite(positions).any():
        return positions
    for name in ("cluster_depths", "depth"):
        depths = wiring.units.columns.get(name, np.empty(0, str))
        in_micrometres = depths.dtype.kind in "iuf" and (
            wiring.is_steinmetz or MICROMETRES.search(wiring.stored_units[name].description)
        )
        if in_micrometres and len(np.unique(depths)) > 1:
            return np.column_stack([np.zeros(len(depths)), depths])
    return positions
