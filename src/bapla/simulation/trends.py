"""The paper's two trends, in log odds: a density over the trial, less its mean of 1."""

import numpy as np
from numpy.typing import NDArray

WIDTH = 0.05  # as a fraction of the trial; that of the paper's simulation study


def normal_trend(n_bins: int) -> NDArray[np.float64]:
    """A narrow bump in the middle of the trial: a normal density, less 1.

    Parameters
    ----------
    n_bins : int
        The length of a trial.

    Returns
    -------
    ndarray of shape (n_bins,)
        Log odds.

    Examples
    --------
    >>> from bapla.simulation import normal_trend
    >>> int(normal_trend(100).argmax())
    49
    """
    distance = (_time(n_bins) - 0.5) / WIDTH
    return np.exp(-0.5 * distance**2) / (WIDTH * np.sqrt(2 * np.pi)) - 1


def gamma_trend(n_bins: int) -> NDArray[np.float64]:
    """A quick rise at the trial's start and a slower fall: a gamma density of shape 2, less 1.

    Parameters
    ----------
    n_bins : int
        The length of a trial.

    Returns
    -------
    ndarray of shape (n_bins,)
        Log odds.

    Examples
    --------
    >>> from bapla.simulation import gamma_trend
    >>> int(gamma_trend(100).argmax())
    4
    """
    scaled = _time(n_bins) / WIDTH
    return scaled * np.exp(-scaled) / WIDTH - 1


def _time(n_bins: int) -> NDArray[np.float64]:
    return np.arange(1, n_bins + 1) / n_bins
