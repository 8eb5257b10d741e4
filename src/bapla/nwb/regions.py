"""Each unit's region, probe and place on it."""

import logging
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.config.schema import RegionConfig
from bapla.errors import InputError
from bapla.nwb.columns import as_text, ragged_column
from bapla.nwb.electrodes import (
    ELECTRODE_COLUMN,
    LINK,
    NO_ROW,
    STEINMETZ_SOURCE,
    ElectrodeMap,
    Rows,
    WrongSource,
    describe_source,
)
from bapla.recording.filtering import passes, show_value
from bapla.recording.recording import UNKNOWN_REGION
from bapla.recording.region_names import region_names

logger = logging.getLogger(__name__)

REGION_COLUMN = re.compile(r"region|area$|structure|acronym|location")
MICROMETRES = re.compile(r"\b[uµμ]m\b|micro", re.IGNORECASE)


def locate_units(electrode_map: ElectrodeMap, source: RegionConfig) -> pd.DataFrame:
    """unit, region, probe, x_um and y_um, in the file's order."""
    if source.column is not None or source.where:
        rows = np.full(len(electrode_map.units), NO_ROW)
        # Filters are the remedy for wrong electrodes, so those are not used for positions either.
        if not source.where and (sound := electrode_map.sound_sources()):
            rows = electrode_map.rows(sound[0])
        places = (
            _from_filters(electrode_map, source)
            if source.where
            else _from_column(electrode_map, source)
        )
    else:
        rows = _checked_rows(electrode_map, source)
        places = electrode_map.electrode_text("location", rows)
        if source == LINK and not electrode_map.has_link:
            places = _from_groups(electrode_map)
    regions = region_names(places)
    if unknown := int((regions == UNKNOWN_REGION).sum()):
        others = [other for other in region_sources(electrode_map) if other != source]
        hint = f" Try units.region: {describe_source(others[0])}." if others else ""
        level = logging.WARNING if hint and unknown == len(regions) else logging.INFO
        logger.log(level, "%d of %d units have no region.%s", unknown, len(regions), hint)
    probes = electrode_map.unit_probes
    x, y = _positions(electrode_map, rows).T
    return pd.DataFrame(
        {
            "unit": electrode_map.units.ids,
            "region": regions,
            "probe": electrode_map.electrode_text("group", rows) if probes is None else probes,
            "x_um": x,
            "y_um": y,
        }
    )


def region_sources(electrode_map: ElectrodeMap) -> list[RegionConfig]:
    """The values of units.region that give some unit a region, with the likeliest first."""
    columns = [
        RegionConfig(column=name)
        for name, values in electrode_map.units.columns.items()
        if values.dtype.kind == "U" and REGION_COLUMN.search(name.lower()) and _names_any(values)
    ]
    by_group = (
        [LINK] if not electrode_map.has_link and _names_any(_from_groups(electrode_map)) else []
    )
    by_electrode = [
        source
        for source in electrode_map.sound_sources()
        if _names_any(electrode_map.electrode_text("location", electrode_map.rows(source)))
    ]
    return columns + by_electrode + by_group


def _names_any(places: NDArray[np.str_]) -> bool:
    return bool((region_names(places) != UNKNOWN_REGION).any())


def _from_column(electrode_map: ElectrodeMap, source: RegionConfig) -> NDArray[np.str_]:
    name = str(source.column)
    values = electrode_map.units.column(name, "units.region")
    if values.dtype.kind != "U" and (name == "electrodes" or ELECTRODE_COLUMN.search(name.lower())):
        raise InputError(
            f"units.region: '{name}' holds electrodes, not regions. {_remedy(electrode_map)}"
        )
    return np.array([show_value(value) for value in values], str)


def _from_groups(electrode_map: ElectrodeMap) -> NDArray[np.str_]:
    if "electrode_group" not in electrode_map.units.columns:
        return np.full(len(electrode_map.units), "")
    groups, _ = ragged_column(electrode_map.stored_units, "electrode_group")
    return np.array([as_text(getattr(group, "location", "")) for group in groups[:]])


def _from_filters(electrode_map: ElectrodeMap, source: RegionConfig) -> NDArray[np.str_]:
    places = np.full(len(electrode_map.units), "", object)
    for region, where in source.where.items():
        chosen = passes(electrode_map.units, where, f"units.region.where.{region}")
        if (taken := chosen & (places != "")).any():
            raise InputError(
                f"units.region.where: unit {electrode_map.units.ids[taken][0]} passes the filters "
                f"of both {places[taken][0]} and {region}. Narrow one."
            )
        places[chosen] = region
    return places.astype(str)


def _checked_rows(electrode_map: ElectrodeMap, source: RegionConfig) -> Rows:
    named = "The units' electrodes link" if source == LINK else describe_source(source)
    try:
        rows = electrode_map.rows(source)
    except WrongSource as fault:
        raise InputError(
            f"units.region: {named} {fault}, so its regions would be wrong. "
            + _remedy(electrode_map)
        ) from None
    by_peak = "peak_channel" in (source.electrode_row, source.electrode_id)
    if electrode_map.is_steinmetz and by_peak and STEINMETZ_SOURCE in electrode_map.sound_sources():
        if (rows != electrode_map.rows(STEINMETZ_SOURCE)).any():
            logger.warning(
                "This is the layout of dandiset 000017, where peak_channel counts rows from 1. "
                "Units at a region's border get the wrong one unless units.region is %s.",
                describe_source(STEINMETZ_SOURCE),
            )
    elif source == LINK:
        _report_spread_links(electrode_map)
    _report_restarting_rows(electrode_map, rows)
    return rows


def _remedy(electrode_map: ElectrodeMap) -> str:
    if sources := region_sources(electrode_map):
        return f"Set units.region: {describe_source(sources[0])}."
    return "Name a column with units.region: {column: ...}, or assign regions with {where: ...}."


def _report_spread_links(electrode_map: ElectrodeMap) -> None:
    regions = region_names(
        electrode_map.electrode_text("location", np.arange(len(electrode_map.electrodes)))
    )
    inside = (rows[(rows >= 0) & (rows < len(regions))] for rows in electrode_map.linked_rows)
    if spread := sum(len(set(regions[rows])) > 1 for rows in inside):
        best = next(iter(region_sources(electrode_map)), LINK)
        logger.warning(
            "%d units are linked to electrodes in several regions, and take that of the first.%s",
            spread,
            "" if best == LINK else f" units.region: {describe_source(best)} is more exact.",
        )


def _report_restarting_rows(electrode_map: ElectrodeMap, rows: Rows) -> None:
    """Channels counted anew on each probe, but stored as rows, put every unit on the first."""
    used = np.unique(electrode_map.electrode_text("group", rows[rows != NO_ROW]))
    restarts = np.flatnonzero(np.diff(rows) < 0) + 1
    if (
        electrode_map.unit_probes is None
        and len(used) == 1
        and 0 < len(restarts) < len(electrode_map.probes)
    ):
        logger.warning(
            "Every unit is placed on %s, one of %d probes, and the electrode numbers start again "
            "at unit %d. If the units from there on belong to another probe, their regions are "
            "wrong: assign them by id with units.region: {where: ...}.",
            used[0],
            len(electrode_map.probes),
            electrode_map.units.ids[restarts[0]],
        )


def _positions(electrode_map: ElectrodeMap, rows: Rows) -> NDArray[np.float64]:
    positions = electrode_map.electrode_positions(rows)
    if np.isfinite(positions).any():
        return positions
    for name in ("cluster_depths", "depth"):
        depths = electrode_map.units.columns.get(name, np.empty(0, str))
        in_micrometres = depths.dtype.kind in "iuf" and (
            electrode_map.is_steinmetz
            or MICROMETRES.search(electrode_map.stored_units[name].description)
        )
        if in_micrometres and len(np.unique(depths)) > 1:
            return np.column_stack([np.zeros(len(depths)), depths])
    return positions
