"""Draw spikes from the BAPLA model."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bapla.errors import InputError
from bapla.kernel import kernel
from bapla.spikes.binned import check_size

Seed = int | np.random.SeedSequence | np.random.Generator


def simulate(
    gamma: ArrayLike,
    intercept: ArrayLike,
    trend: ArrayLike | None = None,
    *,
    n_trials: int = 1,
    n_bins: int | None = None,
    seed: Seed = 0,
) -> NDArray[np.uint8]:
    """Draw simulated spikes from the BAPLA model. Each trial starts from silence.

    Parameters
    ----------
    gamma : array_like of shape (units, units)
        [target, source]: what a spike adds to the next bin's log odds.
    intercept : float or array_like
        The log odds of a spike, one number or one for each unit.
    trend : array_like, optional
        Log odds added in each bin, (bins, units), or (trials, bins, units) where trials differ.
        Its shape sets `n_bins`, and `n_trials` if it has three axes.
    n_trials, n_bins : int
        The size of the result.
    seed : int, numpy.random.SeedSequence or numpy.random.Generator
        The same seed gives the same spikes.

    Returns
    -------
    ndarray of shape (trials, bins, units)
        0 and 1.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> spikes.shape
    (50, 200, 2)
    """
    weights = np.asarray(gamma, dtype=float)
    if weights.ndim != 2 or weights.shape[0] != weights.shape[1]:
        raise InputError(f"gamma has shape {weights.shape}. Give a square [target, source] matrix.")
    drive = np.zeros(()) if trend is None else np.asarray(trend)
    if n_bins is None:
        if drive.ndim < 2:
            raise InputError("The length of a trial is unknown. Give n_bins or a trend.")
        n_bins = drive.shape[-2]
    if drive.ndim == 3 and n_trials == 1:
        n_trials = len(drive)
    shape = (n_trials, n_bins, len(weights))
    if min(shape) < 1:
        raise InputError(f"(trials, bins, units) is {shape}. Each must be 1 or more.")
    check_size(*shape)
    try:
        level = np.broadcast_to(np.asarray(intercept, dtype=float), shape[2:])
        drives = np.broadcast_to(drive, shape)
    except ValueError as error:
        raise InputError(
            f"intercept has shape {np.shape(intercept)} and trend {drive.shape}, which do not fit "
            f"(trials, bins, units) = {shape}. Give (units,) and (bins, units)."
        ) from error
    if any(np.isnan(values).any() for values in (weights, level, drive)):
        raise InputError("gamma, intercept or trend holds NaN. Give numbers throughout.")

    rng = np.random.default_rng(seed)
    by_source = np.ascontiguousarray(weights.T)
    spikes = np.zeros(shape, np.uint8)
    for trial in range(n_trials):
        # Log odds plus logistic noise are positive with just the model's probability.
        _draw_trial(by_source, rng.logistic(size=shape[1:]) + level + drives[trial], spikes[trial])
    return spikes


@kernel
def _draw_trial(
    by_source: NDArray[np.float64], margin: NDArray[np.float64], spikes: NDArray[np.uint8]
) -> None:
    """spikes[t, i] = margin[t, i] + sum_j gamma[i, j] spikes[t - 1, j] > 0 (the paper, 2.1)."""
    n_bins, n_units = spikes.shape
    for time in range(n_bins):
        for source in range(n_units):
            if margin[time, source] > 0:
                spikes[time, source] = 1
                if time + 1 < n_bins:
                    for target in range(n_units):
                        margin[time + 1, target] += by_source[source, target]
