"""Each unit's region, probe and place on it."""

import logging
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.config.sections import RegionConfig
from bapla.errors import InputError
from bapla.io.nwb.columns import attribute, child
from bapla.io.nwb.contents import PROBES
from bapla.io.nwb.electrodes import (
    ELECTRODE_COLUMN,
    LINK,
    NO_ROW,
    STEINMETZ_SOURCE,
    Wiring,
    WrongSource,
    describe_source,
)
from bapla.io.nwb.layout import Rows
from bapla.io.region_names import names_any, places_in_table, region_columns, region_names
from bapla.spikes.recording import UNKNOWN_REGION

logger = logging.getLogger(__name__)

MICROMETRES = re.compile(r"\b[uµμ]m\b|micro", re.IGNORECASE)
MAX_SITE_UM = 50  # electrodes so close together, as a tetrode's are, count as one place


def locate_units(wiring: Wiring, source: RegionConfig) -> pd.DataFrame:
    """region (not yet merged), probe, x_um and y_um, in the file's order."""
    source = source.model_copy(update={"merge": {}})
    if source.column is not None or source.where:
        rows = np.full(len(wiring.units), NO_ROW)
        by_link = False
        # Filters are the remedy for wrong electrodes, so those are not used for positions either.
        if not source.where and (sound := wiring.sound_sources()):
            rows = wiring.rows(sound[0])
            by_link = sound[0] == LINK
        places = _from_table(wiring, source)
    else:
        rows = _checked_rows(wiring, source)
        by_link = source == LINK
        places = wiring.electrode_text("location", rows)
        if by_link:
            places = _shared_places(wiring, places) if wiring.has_link else _from_groups(wiring)
    regions = region_names(places)
    if unknown := int((regions == UNKNOWN_REGION).sum()):
        others = [other for other in region_sources(wiring) if other != source]
        hint = f" Try units.region: {describe_source(others[0])}." if others else ""
        level = logging.WARNING if hint and unknown == len(regions) else logging.INFO
        logger.log(level, "%d of %d units have no region.%s", unknown, len(regions), hint)
    probes = wiring.unit_probes
    if probes is None:
        probes = _shared_probes(wiring, rows) if by_link else wiring.electrode_text("group", rows)
    x, y = _positions(wiring, rows, by_link).T
    return pd.DataFrame({"region": regions, "probe": probes, "x_um": x, "y_um": y})


def region_sources(wiring: Wiring) -> list[RegionConfig]:
    """The values of units.region that give some unit a region, with the likeliest first."""
    by_group = [LINK] if not wiring.has_link and names_any(_from_groups(wiring)) else []
    by_electrode = [
        source
        for source in wiring.sound_sources()
        if names_any(wiring.electrode_text("location", wiring.rows(source)))
    ]
    return region_columns(wiring.units) + by_electrode + by_group


def _from_table(wiring: Wiring, source: RegionConfig) -> NDArray[np.str_]:
    if name := source.column:
        is_number = wiring.units.column(name, "units.region").dtype.kind != "U"
        if is_number and (name == "electrodes" or ELECTRODE_COLUMN.search(name.lower())):
            remedy = _remedy(wiring)
            raise InputError(
                f"'{name}' holds electrodes, not regions. {remedy}", key="units.region"
            )
    return places_in_table(wiring.units, source)


def _from_groups(wiring: Wiring) -> NDArray[np.str_]:
    names = wiring.units.columns.get("electrode_group", np.full(len(wiring.units), "")).astype(str)
    file = wiring.contents.file
    places = {name: attribute(child(file, f"{PROBES}/{name}"), "location") for name in set(names)}
    return np.array([places[name] for name in names], str)


def _checked_rows(wiring: Wiring, source: RegionConfig) -> Rows:
    named = "The units' electrodes link" if source == LINK else describe_source(source)
    try:
        rows = wiring.rows(source)
    except WrongSource as fault:
        raise InputError(
            f"{named} {fault}, so its regions would be wrong. " + _remedy(wiring),
            key="units.region",
        ) from None
    if (strays := wiring.strays(source)).any():
        best = next(iter(wiring.sound_sources()), source)
        logger.warning(
            "%d of %d units get no region: their electrode is on another probe than their "
            "electrode_group, first in unit %d.%s",
            strays.sum(),
            len(strays),
            wiring.units.ids[strays][0],
            "" if best == source else f" Try units.region: {describe_source(best)}.",
        )
    by_peak = "peak_channel" in (source.electrode_row, source.electrode_id)
    is_known = wiring.is_steinmetz and by_peak and STEINMETZ_SOURCE in wiring.sound_sources()
    if is_known and (rows != wiring.rows(STEINMETZ_SOURCE)).any():
        logger.warning(
            "This is the layout of dandiset 000017, where peak_channel counts rows from 1. "
            "Units at a region's border get the wrong one unless units.region is %s.",
            describe_source(STEINMETZ_SOURCE),
        )
    _report_restarting_rows(wiring, rows)
    return rows


def _remedy(wiring: Wiring) -> str:
    if sources := region_sources(wiring):
        return f"Set units.region: {describe_source(sources[0])}."
    return "Name a column with units.region: {column: ...}, or assign regions with {where: ...}."


def _differ(wiring: Wiring, values: NDArray[np.str_]) -> NDArray[np.bool_]:
    """The units that may be on any of several electrodes, whose `values` are not all the same."""
    return np.array([len(set(values[rows])) > 1 for rows in _open_links(wiring)])


def _open_links(wiring: Wiring) -> list[Rows]:
    """The electrodes of each unit whose own is not known, and none for the other units."""
    return [
        rows[(rows >= 0) & (rows < len(wiring.electrodes)) & (peak == NO_ROW)]
        for rows, peak in zip(wiring.links, wiring.link_peaks, strict=True)
    ]


def _shared_places(wiring: Wiring, places: NDArray[np.str_]) -> NDArray[np.str_]:
    regions = region_names(wiring.electrode_text("location", np.arange(len(wiring.electrodes))))
    spread = _differ(wiring, regions)
    if spread.any():
        logger.warning(
            "%d units get no region: each is linked to electrodes in several, and nothing tells "
            "on which it is largest.%s",
            spread.sum(),
            _better_than_link(wiring),
        )
    return np.where(spread, "", places)


def _shared_probes(wiring: Wiring, rows: Rows) -> NDArray[np.str_]:
    return np.where(_differ(wiring, wiring.whole_probes), "", wiring.electrode_text("group", rows))


def _far_apart(wiring: Wiring) -> NDArray[np.bool_]:
    """The units that may be on any of several electrodes, which are not at one place."""
    positions = wiring.electrode_positions(np.arange(len(wiring.electrodes)))
    spans = [np.hypot(*np.ptp(positions[own], 0)) if len(own) else 0 for own in _open_links(wiring)]
    return np.array(spans) > MAX_SITE_UM


def _better_than_link(wiring: Wiring) -> str:
    if others := [source for source in wiring.sound_sources() if source != LINK]:
        from_one = others[0].model_copy(update={"first_row": 1})
        doubt = " Add first_row: 1 if it counts from 1." if from_one in others[1:] else ""
        return f" units.region: {describe_source(others[0])} is more exact.{doubt}"
    return " Export the file with each unit's waveform_mean or peak channel."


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


def _positions(wiring: Wiring, rows: Rows, by_link: bool) -> NDArray[np.float64]:
    vague = _far_apart(wiring) if by_link else np.zeros(len(rows), bool)
    positions = wiring.electrode_positions(np.where(vague, NO_ROW, rows))
    if np.isnan(positions).all():
        positions = _from_depths(wiring)
    if n_lost := (vague & np.isnan(positions[:, 1])).sum():
        logger.warning(
            "%d units get no position: each is linked to electrodes far apart, and nothing tells "
            "on which it is largest.%s",
            n_lost,
            _better_than_link(wiring),
        )
    return positions


def _from_depths(wiring: Wiring) -> NDArray[np.float64]:
    for name in ("cluster_depths", "depth"):
        depths = wiring.units.columns.get(name, np.empty(0, str))
        in_micrometres = depths.dtype.kind in "iuf" and (
            wiring.is_steinmetz
            or MICROMETRES.search(wiring.stored_units.about(name, "description"))
        )
        if in_micrometres and len(np.unique(depths)) > 1:
            return np.column_stack([np.zeros(len(depths)), depths])
    return np.full((len(wiring.units), 2), np.nan)
