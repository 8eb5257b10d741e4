"""When each unit was observed: by the file's account, or else by the ends of its spikes."""

import logging

import numpy as np
from numpy.typing import NDArray
from pynwb import NWBFile
from pynwb.misc import Units

from bapla.errors import InputError
from bapla.nwb.columns import ragged_column
from bapla.recording.intervals import SAME_INSTANT, Times, merge, recorded_span

logger = logging.getLogger(__name__)

# With fewer, a probe's silence may be its units' own, and says nothing of the recording.
UNITS_THAT_TIME_A_PROBE = 5


def read_observed(units: Units, trains: list[Times], probes: NDArray[np.str_]) -> list[Times]:
    whole = recorded_span(trains)
    if stated := _stated_intervals(units, whole):
        return stated
    logger.info("The file has no obs_intervals. Its spikes span %.3f to %.3f s.", *whole[0])
    spans = {}
    for probe in np.unique(probes):
        own = [trains[row] for row in np.flatnonzero(probes == probe) if len(trains[row]) > 1]
        enough = len(own) >= UNITS_THAT_TIME_A_PROBE
        spans[probe] = np.clip(recorded_span(own), *whole[0]) if enough else whole
    return [spans[probe] for probe in probes]


def _stated_intervals(units: Units, whole: Times) -> list[Times] | None:
    if "obs_intervals" not in units.colnames:
        return None
    data, bounds = ragged_column(units, "obs_intervals")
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


def read_invalid(nwb: NWBFile) -> Times:
    if nwb.invalid_times is None or not len(nwb.invalid_times):
        return np.empty((0, 2))
    starts, stops = (
        np.asarray(nwb.invalid_times[name].data[:], float) for name in ("start_time", "stop_time")
    )
    known = ~(np.isnan(starts) & np.isnan(stops))
    if unbounded := int((np.isnan(starts) != np.isnan(stops)).sum()):
        logger.warning("%d invalid_times lack an end, and run to that of the recording.", unbounded)
    ends = [np.where(np.isnan(starts), -np.inf, starts), np.where(np.isnan(stops), np.inf, stops)]
    intervals = np.sort(np.column_stack(ends)[known], axis=1)
    # An invalid instant still spoils the window that holds it.
    intervals[intervals[:, 0] == intervals[:, 1], 1] += 2 * SAME_INSTANT
    return merge(intervals)
