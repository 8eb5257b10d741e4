"""`bapla.align`: from spike times and event times in memory to binned trials."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pynapple as nap
from numpy.typing import ArrayLike, NDArray

from bapla.core.spikes import SpikeTrials, check_size
from bapla.errors import InputError, suggest
from bapla.recording.intervals import Times, covers, merge, recorded_span
from bapla.recording.region_names import REGION_KEYS, region_names
from bapla.recording.trains import clean_trains
from bapla.settings.window import count_bins
from bapla.trials.binning import bin_trains
from bapla.trials.window_checks import warn_of_suspect_windows

logger = logging.getLogger(__name__)


def align(
    spikes: nap.TsGroup | Mapping[Any, ArrayLike] | Sequence[ArrayLike],
    events: nap.Ts | ArrayLike,
    window: tuple[float, float] = (-0.2, 0.4),
    bin_size: float = 0.001,
    *,
    regions: str | Mapping[Any, str] | ArrayLike | None = None,
) -> SpikeTrials:
    """Cut spike trains into one trial around each event, in binary bins, ready for `fit`.

    Parameters
    ----------
    spikes
        A pynapple `TsGroup`, or each unit's spike times in seconds, as a list or by unit id.
    events
        Times in seconds. Trials keep their order. An event that is NaN, or whose window is not
        wholly inside the group's `time_support`, is left out with a warning.
    window, bin_size
        Seconds. The window counts from the event, and holds a whole number of bins.
    regions
        The name of a metadata column, a dictionary by unit id, or one name for each unit. By
        default, the metadata column `region`, `location` or the like, if there is one.
    """
    n_bins = count_bins(window, bin_size)
    if isinstance(spikes, Sequence):
        spikes = dict(enumerate(spikes))
    if not isinstance(spikes, Mapping):
        raise InputError(
            f"spikes is a {type(spikes).__name__}. Give a pynapple TsGroup, or a dictionary from "
            "unit id to spike times."
        )
    ids = list(spikes.keys())
    names = _regions(spikes, ids, regions)
    trains = clean_trains(_seconds(spikes[unit], f"Unit {unit}") for unit in ids)
    starts = _observed(_seconds(events, "events"), window, _support(spikes, trains)) + window[0]
    check_size(len(starts), n_bins, len(ids))
    binned = bin_trains(trains, starts, n_bins, bin_size)
    logger.info("%d spikes share a bin with another, and count as one.", binned.shared.sum())
    labels = {"units": np.array(ids), "regions": names, "bin_size": float(bin_size)}
    trials = SpikeTrials.from_positions(len(starts), n_bins, binned.positions, **labels)
    warn_of_suspect_windows("align", trials, [starts], n_bins * bin_size)
    return trials


def _seconds(times: Any, name: str) -> Times:
    if isinstance(times, nap.IntervalSet):
        raise InputError(f"{name} is an IntervalSet. Give times, such as its .start.")
    values = np.asarray(times.t if isinstance(times, nap.Ts | nap.Tsd) else times)
    try:
        if values.dtype.kind not in "bmM" and np.squeeze(values).ndim <= 1:
            return values.astype(float).reshape(-1)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} has {values.dtype} values of shape {values.shape}. Give a list of seconds."
    )


def _support(spikes: Any, trains: list[Times]) -> Times:
    span = recorded_span(trains)
    if not isinstance(spikes, nap.TsGroup):
        return span
    support = merge(np.array(spikes.time_support.values, float))
    # A support that nobody set runs from the first spike to the last, a little short of the truth.
    fired = [train for train in trains if len(train)]
    by_default = (min(train[0] for train in fired), max(train[-1] for train in fired))
    if (support[0, 0], support[-1, 1]) == by_default:
        support[0, 0], support[-1, 1] = span[0]
    return support


def _observed(events: Times, window: tuple[float, float], support: Times) -> Times:
    known = events[np.isfinite(events)]
    kept = known[covers(support, known[:, np.newaxis] + np.array(window, float))]
    account = (
        f"{len(events) - len(known)} are NaN, and {len(known) - len(kept)} have a window outside "
        f"the observed time, which runs from {support.min():g} to {support.max():g} s"
    )
    if not len(kept):
        raise InputError(
            f"None of the {len(events)} events is left: {account}. Give seconds on the spikes' "
            "clock, shorten the window, or set the TsGroup's time_support."
        )
    if len(kept) < len(events):
        logger.warning("Kept %d of %d events: %s.", len(kept), len(events), account)
    return kept


def _regions(spikes: Any, ids: list[Any], regions: Any) -> NDArray[np.str_] | None:
    columns = list(spikes.metadata_columns) if isinstance(spikes, nap.TsGroup) else []
    if regions is None:
        regions = next((name for name in REGION_KEYS if name in columns), None)
    if regions is None:
        return None
    if isinstance(regions, str):
        if regions not in columns:
            raise InputError(
                f"regions: spikes has no metadata '{regions}'. {suggest(regions, columns)}"
            )
        regions = spikes.get_info(regions)
    if hasattr(regions, "keys"):  # a dictionary, or a pandas Series
        if absent := [unit for unit in ids if unit not in regions]:
            raise InputError(f"regions lacks {len(absent)} units, such as {absent[0]}. Add them.")
        regions = [regions[unit] for unit in ids]
    if np.shape(regions) != (len(ids),):
        raise InputError(
            f"regions has shape {np.shape(regions)}. Give one for each of {len(ids)} units."
        )
    return region_names(np.array([n.decode() if isinstance(n, bytes) else str(n) for n in regions]))
