"""What a caller's array of binned spikes says of its own axes, by its labels or by its counts."""

import logging
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError

logger = logging.getLogger(__name__)

UNIT_AXIS = re.compile(r"unit|neuron|cell|cluster", re.IGNORECASE)
# The variance between neighbouring totals, over that of Poisson counts. Units differ in rate, so
# theirs is large; that of bins is near 1.
SMOOTH = 2
ROUGH = 5
MANY_UNITS = 100
REORDER = (
    "For (units, trials, bins), as from pynapple's build_tensor, pass spikes.transpose(1, 2, 0)."
)


def read_labels(spikes: Any, dense: NDArray[Any]) -> tuple[NDArray[Any], dict[str, Any]]:
    """`dense` as (trials, bins, units), and the ids, regions and bin size that a frame gives."""
    named = [bool(UNIT_AXIS.search(str(name))) for name in getattr(spikes, "dims", ())]
    if any(named) and not named[-1]:
        raise InputError(f"spikes has the axes {spikes.dims}. Order them as trials, bins, units.")
    is_pynapple = hasattr(spikes, "time_support")
    if is_pynapple and dense.ndim == 3:
        raise InputError(
            "spikes is a TsdTensor, whose first axis is time. Give a TsdFrame, or an array of "
            "shape (trials, bins, units)."
        )
    if not (is_pynapple or isinstance(spikes, pd.DataFrame)):
        return dense if dense.ndim == 3 else dense[np.newaxis], {}
    labels: dict[str, Any] = {"units": np.array(list(spikes.columns))}
    if labels["units"].ndim != 1 or len(set(spikes.columns)) < dense.shape[1]:
        raise InputError("The columns of spikes do not name one unit each. Give each its own id.")
    if is_pynapple and "region" in spikes.metadata_columns:
        labels["regions"] = np.asarray(spikes.get_info("region"), str)
    times = np.asarray(spikes.t if is_pynapple else spikes.index)
    if times.dtype.kind in "mM":
        times = (times - times[:1]) / np.timedelta64(1, "s")
    # An index that rises by 1 or so counts bins or milliseconds, and does not say which.
    elif not is_pynapple and (times.dtype.kind != "f" or np.ptp(times) > len(times) / 4):
        times = times[:0]
    if len(times) < 2:
        return dense[np.newaxis], labels
    labels["bin_size"], n_trials = _bins_and_trials(times)
    return dense.reshape(n_trials, -1, dense.shape[1]), labels


def _bins_and_trials(times: NDArray[np.float64]) -> tuple[float, int]:
    """A jump in time starts a new trial."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    even = np.abs(steps - usual) < 0.01 * usual
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], ~even, [True]])))
    if np.ptp(lengths) or not even.any():
        raise InputError(
            f"The times of spikes run in {len(lengths)} stretches of {lengths.min()} to "
            f"{lengths.max()} even bins, which cannot be trials. Give the spike times themselves "
            "to bapla.fit_timing, with epochs, or to bapla.align."
        )
    return float(f"{steps[even].mean():.6g}"), len(lengths)


def warn_of_swapped_axes(
    shape: tuple[int, ...], positions: NDArray[np.int32], per_unit: NDArray[np.int64]
) -> None:
    n_trials, n_bins, n_units = shape
    if n_units > n_bins:
        suspect = _roughness(per_unit) < ROUGH
    elif n_units >= MANY_UNITS and _roughness(per_unit) < SMOOTH:
        trial, time = np.divmod(positions, n_bins)
        totals = np.bincount(trial, minlength=n_trials), np.bincount(time, minlength=n_bins)
        suspect = max(map(_roughness, totals)) > ROUGH
    else:
        suspect = False
    if suspect:
        logger.warning(
            "spikes is read as %d trials, %d bins and %d units, but its last axis looks like "
            "time. The axes must be (trials, bins, units). %s",
            *shape,
            REORDER,
        )


def _roughness(totals: NDArray[np.int64]) -> float:
    """By the median, since a sharp response sets a few bins apart. 0.91 makes it 1 for Poisson."""
    if len(totals) < 2:
        return 0
    return float(np.median(np.diff(totals) ** 2.0) / (0.91 * max(totals.mean(), 1)))
