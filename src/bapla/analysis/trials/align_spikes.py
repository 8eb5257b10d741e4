"""`bapla.align`: from spike times and event times in memory to binned trials."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pynapple as nap
from numpy.typing import ArrayLike

from bapla.analysis.trials.binning import bin_trains
from bapla.analysis.trials.window_checks import warn_of_suspect_windows
from bapla.config.window import count_bins
from bapla.errors import InputError
from bapla.io.python.spike_trains import as_spike_trains
from bapla.io.python.times import as_events, without_unit
from bapla.spikes.binned import SpikeTrials, check_size, separate_windows
from bapla.spikes.intervals import Times, covers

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
    spikes : pynapple.TsGroup, SpikeInterface sorting, dict or list
        Each unit's spike times, by unit id or in order. Here and below, plain numbers are
        seconds, and quantities such as Neo's are converted.
    events : pynapple.Ts or array_like
        Times in seconds. Trials keep their order. An event that is NaN, or whose window is not
        wholly inside the spikes' time support, is left out with a warning. Windows that overlap
        are all binned, and a fit then takes only trials that share no spike.
    window : (float, float)
        Seconds from the event. It holds a whole number of bins.
    bin_size : float
        Seconds. A bin includes its start and not its end.
    regions : str, dict or array_like, optional
        The name of a metadata column, a dictionary by unit id, or one name for each unit. By
        default, the metadata column `region`, `location` or the like, if there is one.

    Returns
    -------
    SpikeTrials
        Of shape (events kept, bins, units), with the ids and regions.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.align({7: [0.5, 1.0015, 2.0025], 9: [1.0005, 3]}, [1, 2], (0, 0.003))
    >>> spikes.shape, spikes.units.tolist()
    ((2, 3, 2), [7, 9])
    """
    window = without_unit(window, "window")
    bin_size = without_unit(bin_size, "bin_size")
    n_bins = count_bins(window, bin_size)
    trains = as_spike_trains(spikes, regions)
    starts = _observed(as_events(events), window, trains.support) + window[0]
    trains.warn_of_silences()
    trains.warn_of_noise()
    check_size(len(starts), n_bins, len(trains.units))
    binned = bin_trains(trains.times, starts, n_bins, bin_size)
    logger.info("%d spikes share a bin with another, and count as one.", binned.shared.sum())
    labels = {"units": trains.units, "regions": trains.regions, "bin_size": float(bin_size)}
    trials = SpikeTrials.from_positions(len(starts), n_bins, binned.positions, **labels)
    warn_of_suspect_windows("align", trials)
    if (separate := separate_windows(starts, n_bins * bin_size)).all():
        return trials
    logger.warning(
        "Windows overlap. So that a spike counts once, a fit takes only %d of these %d trials. "
        "Shorten the window to keep more: the closest events are %.3g s apart.",
        separate.sum(),
        len(starts),
        np.diff(np.sort(starts)).min(),
    )
    return replace(trials, window_starts=starts)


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
