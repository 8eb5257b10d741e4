"""When each unit was observed: by the file's account, or else by the ends of its spikes."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.nwb.columns import StoredTable, check_length, child, plain_values
from bapla.io.nwb.contents import PROBES, Contents
from bapla.io.sorting import Sorting
from bapla.spikes.intervals import SAME_INSTANT, Times, contains, merge, recorded_span, subtract

logger = logging.getLogger(__name__)

# With fewer, a probe's silence may be its units' own, and says nothing of the recording.
UNITS_THAT_TIME_A_PROBE = 5


def read_observed(units: StoredTable, trains: list[Times], probes: NDArray[np.str_]) -> list[Times]:
    whole = recorded_span(trains)
    if stated := _stated_intervals(units, whole):
        pairs = zip(stated, trains, strict=True)
        if outside := sum(int((~contains(own, train)).sum()) for own, train in pairs):
            level = logging.WARNING if outside > sum(map(len, trains)) / 2 else logging.INFO
            logger.log(level, "%d spikes lie outside their unit's obs_intervals.", outside)
        return stated
    logger.info("The file has no obs_intervals. Its spikes span %.3f to %.3f s.", *whole[0])
    spans = {}
    for probe in np.unique(probes):
        own = [trains[row] for row in np.flatnonzero(probes == probe) if len(trains[row]) > 1]
        enough = len(own) >= UNITS_THAT_TIME_A_PROBE
        spans[probe] = np.clip(recorded_span(own), *whole[0]) if enough else whole
    return [spans[probe] for probe in probes]


def _stated_intervals(units: StoredTable, whole: Times) -> list[Times] | None:
    if "obs_intervals" not in units.colnames:
        return None
    data, bounds = units.ragged("obs_intervals")
    check_length(data, "obs_intervals")
    start, end = whole[0]
    values = np.nan_to_num(np.asarray(data[:], float), nan=np.nan, neginf=start, posinf=end)
    if values.size and values.shape[-1] != 2:
        raise InputError(
            f"The units' obs_intervals have shape {values.shape}, and not a start and an end in "
            "each row. Export the file again."
        )
    stated = [part.reshape(-1, 2) for part in np.split(values, bounds[1:-1])]
    if faulty := sum(int((~(part[:, 1] >= part[:, 0])).sum()) for part in stated):
        logger.warning("Ignored %d obs_intervals that hold NaN or end before they start.", faulty)
    merged = [merge(part) for part in stated]
    return merged if any(map(len, merged)) else None


def apply_invalid(contents: Contents, sorting: Sorting) -> tuple[Sorting, Times]:
    """The units without the time that is invalid for their probe, and what is invalid for all."""
    table = contents.invalid_times
    if table is None or not len(table):
        return sorting, np.empty((0, 2))
    intervals = _invalid_intervals(table)
    tags = _tags(table)
    probes = np.strings.lower(sorting.places["probe"].to_numpy(str))
    declared = map(str.lower, child(contents.file, PROBES) or ())
    known = {*probes.tolist(), *declared} - {"", "electrodes"}
    named = [own & known for own in tags]
    if n_late := int((intervals[:, 0] > recorded_span(sorting.trains)[0, 1]).sum()):
        logger.warning("%d invalid_times start after the last spike. Are they seconds?", n_late)
    if n_tagged := sum(map(bool, named)):
        logger.info(
            "%d of %d invalid_times apply to the probe that they name.", n_tagged, len(tags)
        )
    lost = {}
    for probe in set(probes):
        # A unit whose probe is not known may be on the one that failed.
        applies = [probe in own if probe else bool(own) for own in named]
        lost[probe] = merge(intervals[applies])
    observed = [subtract(own, lost[p]) for own, p in zip(sorting.observed, probes, strict=True)]
    return replace(sorting, observed=observed), merge(intervals[[not own for own in named]])


def _invalid_intervals(table: StoredTable) -> Times:
    """One for each row, and NaN for a row with neither end."""
    starts, stops = (np.asarray(table.ragged(n)[0][:], float) for n in ("start_time", "stop_time"))
    if unbounded := int((np.isnan(starts) != np.isnan(stops)).sum()):
        logger.warning("%d invalid_times lack an end, and run to that of the recording.", unbounded)
    ends = [np.where(np.isnan(starts), -np.inf, starts), np.where(np.isnan(stops), np.inf, stops)]
    intervals = np.sort(np.column_stack(ends), axis=1)
    intervals[np.isnan(starts) & np.isnan(stops)] = np.nan
    # An invalid instant still spoils the window that holds it.
    intervals[intervals[:, 0] == intervals[:, 1], 1] += 2 * SAME_INSTANT
    return intervals


def _tags(table: StoredTable) -> list[set[str]]:
    """All the text of each row, in lower case."""
    tags: list[set[str]] = [set() for _ in range(len(table))]
    for name in table.colnames:
        words = plain_values(child(table.group, name))
        if words is not None and words.dtype.kind == "U":
            with suppress(InputError):
                rows = np.split(np.strings.lower(words), table.ragged(name)[1][1:-1])
                tags = [own | set(row.tolist()) for own, row in zip(tags, rows, strict=True)]
    return tags
