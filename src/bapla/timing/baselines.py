"""What a correlogram may look like without a synapse.

Each kind of baseline is a Gaussian process for the correlogram's relative height (Rasmussen and
Williams 2006). Kobayashi et al. (2019) fit one smooth baseline; here the kinds compete.
"""

from typing import NamedTuple

import numpy as np

from bapla.timing.arrays import Array
from bapla.timing.lags import Lags, closeness

N_HEIGHTS = 4  # of each kind, in equal ratios


class Kind(NamedTuple):
    """A baseline of height h has the mean h * `mean` and the covariance h² * `covariance`."""

    family: str
    mean: Array  # (bins,)
    covariance: Array  # (bins, bins)
    heights: Array


def baseline_kinds(lags: Lags) -> list[Kind]:
    """The first is flat, and the second drifts slowly."""
    tuning = lags.tuning
    heights = np.geomspace(*tuning.height_range, N_HEIGHTS)
    minor = tuning.minor_variation**2
    level = np.zeros(len(lags))
    drift = closeness(lags.ms, tuning.drift_ms)
    kinds = [Kind("flat", level, drift, np.zeros(1)), Kind("drift", level, drift, heights)]

    wave = closeness(lags.ms, tuning.wave_ms)
    kinds.append(Kind("wave", level, wave + drift, heights))

    # Rhythms and refractory periods shape both sides of zero lag nearly alike.
    near_zero = _outer(_peak(lags.ms / tuning.peak_widths_ms[-1]))
    sides = 1 + minor * _outer(np.tanh(lags.ms / tuning.symmetric_ms))
    symmetric = near_zero * sides * closeness(np.abs(lags.ms), tuning.symmetric_ms)
    kinds.append(Kind("symmetric", level, symmetric + minor * drift, heights))

    for width_ms in tuning.peak_widths_ms:
        mean, covariance = _synchrony(width_ms, lags)
        kinds.append(Kind("peak", mean, covariance + minor * drift, heights))
    return kinds


def bumps(width_ms: float, lags: Lags) -> tuple[Array, Array]:
    """(bumps, bins) heights, and their prior: common input that one unit hears later.

    Unlike a synapse, a bump has no onset, and it may lie across zero lag.
    """
    delay = lags.tuning.bump_delay
    centres = np.arange(-2 * delay, 2 * delay + 1)  # in widths
    width_ms = float(np.hypot(width_ms, _blur_ms(lags)))
    heights = np.exp(-((lags.ms / width_ms - centres[:, None]) ** 2) / 2)
    prior = np.exp(-((centres / delay) ** 2) / 2)
    return np.where(heights > 1e-4, heights, 0), prior / prior.sum()


def _synchrony(width_ms: float, lags: Lags) -> tuple[Array, Array]:
    """A peak at zero lag. Its mean is positive, which leaves a trough beside it visible."""
    tuning = lags.tuning
    x = lags.ms / np.hypot(width_ms, _blur_ms(lags))
    peak = _peak(x)
    slope = peak * x / np.hypot(x, np.sqrt(0.5))
    # Details are finer near the top of the peak than on its skirts.
    details = _outer(_peak(x / 2)) * closeness(np.arcsinh(x), 1)
    # A change of height, a shift, and a change of width.
    changes = _outer(peak) + _outer(slope) + _outer(x * slope)
    return peak, tuning.major_variation**2 * changes + tuning.minor_variation**2 * details


def _peak(x: Array) -> Array:
    """Round at the top, with exponential skirts."""
    rounding = np.sqrt(0.5)
    return np.exp(rounding - np.hypot(x, rounding))


def _blur_ms(lags: Lags) -> float:
    """The standard deviation that rounding two times to a bin adds to a lag."""
    return lags.bin_ms / np.sqrt(6)


def _outer(curve: Array) -> Array:
    return np.outer(curve, curve)
