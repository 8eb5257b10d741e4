"""What a correlogram can look like without an edge: Gaussian processes for its relative height.

Every width, size and share here is tuned. The shares only start the learning in `prior`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bapla.timing.arrays import Array
from bapla.timing.lags import Lags, closeness

# How far to each side of zero lag a sorter loses spikes, and how often. At 0.2 it may double them.
DEAD_TIMES_MS, DEAD_TIME_SHARES = (0.0, 0.2, 0.6, 1.0, 1.4), (0.7, 0.1, 0.09, 0.07, 0.04)
NOTCH_DEPTH, NOTCH_SPREAD = 0.9, 0.6
REFRACTORY_MS = 1.8  # the gap between the two halves of a split unit
LOPSIDED = 0.25  # the odd part of a shape about zero lag, over its even part
MISFIT = 0.01  # no background is exact, so errors do not grow with the data
PEAK_WIDTHS_MS, PEAK_SIZES, PEAK_SHARE = (0.7, 1.5, 3.2, 7.0), (0.15, 0.4, 1.1), 0.2


class _Curve(NamedTuple):
    name: tuple[str, float]  # kind and size
    share: float
    mean: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class Backgrounds:
    """Each curve with each dead time. Backgrounds run over (curve, dead time), flattened."""

    mean: Array  # (backgrounds, bins)
    covariance: Array  # (backgrounds, bins, bins)
    names: list[tuple[str, float]]  # of the curves
    prior: Array  # (curves, dead times)

    @classmethod
    def on(cls, lags: Lags) -> Self:
        curves = list(_curves(lags))
        misfit = MISFIT**2 * (lags.near(1.0) + 4 * lags.near(5))
        mean, covariance = [], []
        for curve in curves:
            for dead_ms in DEAD_TIMES_MS:
                if curve.name[0] == "split":
                    depth, notch = _notch(lags, REFRACTORY_MS, 0)
                    doubled = 4 * (dead_ms > 0) * np.diag(lags.ms == 0)
                    depth, notch = 1.5 * depth, 0.4 * notch + doubled
                else:
                    depth, notch = _notch(lags, dead_ms, curve.covariance.max())
                mean.append(depth + curve.mean * (1 + depth / NOTCH_DEPTH / 2))
                covariance.append(misfit + curve.covariance + notch)
        prior = np.outer([curve.share for curve in curves], DEAD_TIME_SHARES)
        names = [curve.name for curve in curves]
        return cls(np.array(mean), np.array(covariance), names, prior / prior.sum())

    def index(self, kind: str, size: float) -> int:
        """The background with this curve and no dead time."""
        return self.names.index((kind, size)) * len(DEAD_TIMES_MS)


def _curves(lags: Lags) -> Iterator[_Curve]:
    t, drift = lags.ms, lags.near(16)
    broad = _even(t, 6, 14) + 0.3**2 * drift
    medium = _even(t, 2, 5) + 0.5**2 * broad
    outside = np.abs(t) > REFRACTORY_MS
    # Covariance, sizes and share. An even curve can be any function of |lag| near zero.
    kinds = {
        "flat": (drift, (0.0,), 0.4),
        "drift": (drift, (0.06, 0.2, 0.6), 0.2),
        "wave": (lags.near(5) + drift, (0.05, 0.15, 0.5), 0.04),
        "broad": (broad, (0.1, 0.3, 1.0, 3.0), 0.08),
        "medium": (medium, (0.1, 0.3, 1.0, 3.0), 0.06),
        "narrow": (_even(t, 0.7, 1.8) + 0.4**2 * medium, (0.15, 0.5, 1.5, 4.0), 0.05),
        "skewed": (_taper(t, 1.2) * lags.near(0.8) + 0.6**2 * medium, (0.3, 1.0), 0.02),
        "comb": (_even(t, 0.8, 7) + 0.5**2 * broad, (0.3, 1.5), 0.005),
        "volley": (_taper(t, 6) * lags.near(2.0) + 0.5**2 * broad, (0.15, 0.5, 2.0), 0.01),
        "rough": (lags.near(1.5) + drift, (0.1, 0.4), 0.002),
        "ripple": (_rhythm(t, 6.5, 12) + 0.5 * broad, (0.1, 0.35, 1.0), 0.01),
        "fast gamma": (_rhythm(t, 12, 12) + 0.5 * broad, (0.1, 0.4), 0.01),
        "gamma": (_rhythm(t, 22, 20) + 0.5 * broad, (0.1, 0.4), 0.01),
        "split": (_even(t, 1, 8, 1) * np.outer(outside, outside) + 0.3 * broad, (0.5, 2.0), 0.004),
    }
    for kind, (covariance, sizes, share) in kinds.items():
        for size in sizes:
            yield _Curve((kind, size), share / len(sizes), 0 * t, size**2 * covariance)

    # Synchrony nearly always raises the centre. Knowing so leaves a trough beside it visible.
    share = PEAK_SHARE / len(PEAK_SIZES) / len(PEAK_WIDTHS_MS)
    for width in PEAK_WIDTHS_MS:
        peak, variations = _peak(t, blurred(width, lags))
        for size in PEAK_SIZES:
            covariance = size**2 * (variations.T @ variations + 0.15**2 * broad) + 0.12**2 * drift
            yield _Curve((f"peak of {width} ms", size), share, size * peak, covariance)


def blurred(width_ms: float, lags: Lags) -> float:
    """A peak's width after binning. Derived: two roundings add a deviation of 0.4 bins."""
    return float(np.hypot(width_ms, 400 * lags.bin_size))


def _peak(t: Array, width: float) -> tuple[Array, Array]:
    """A peak at zero lag, and the ways in which it varies: height, width, point, skirt, shift."""
    x = t / width
    bell, pointed, skirt = np.exp(-(x**2) / 2), np.exp(-np.abs(x) / 1.3), np.exp(-np.abs(x) / 4)
    peak, shift = (bell + pointed) / 2, x * bell * min(0.3, 0.5 / width)
    variations = [0.45 * peak, 0.25 * x**2 * bell, 0.5 * (bell - pointed), 0.25 * skirt, shift]
    return peak + 0.1 * skirt, np.array(variations)


def _taper(t: Array, extent: float) -> Array:
    envelope = np.exp(-np.abs(t) / extent)
    return np.outer(envelope, envelope)


def _even(t: Array, length: float, extent: float, lopsided: float = LOPSIDED) -> Array:
    """Smooth in |lag| over `length`, and fading over `extent`."""
    side = np.tanh(t / min(length, 1.0))
    odd = 1 + lopsided**2 * np.outer(side, side)
    return _taper(t, extent) * closeness(np.abs(t), length) * odd


def _rhythm(t: Array, period: float, coherence: float) -> Array:
    wave = np.cos(2 * np.pi * (t[:, None] - t) / period) * closeness(t, coherence)
    return _taper(t, 2 * coherence) * wave


def _notch(lags: Lags, dead_ms: float, variance: float) -> tuple[Array, Array]:
    """The mean and covariance that a dead time adds to a curve of this variance.

    The central bin is left free even with no dead time, since many faults land there.
    """
    inside = np.clip((dead_ms - (np.abs(lags.ms) - lags.widths_ms / 2)) / lags.widths_ms, 0, 1)
    inside = np.where(inside > 0.15, inside, 0)
    own = np.eye(len(lags))
    pattern = np.outer(inside, inside) * (0.5 + 0.35 * own[::-1] + 0.4 * own)
    if dead_ms <= DEAD_TIMES_MS[1]:
        return 0 * inside, (4 + variance) * pattern
    return -NOTCH_DEPTH * inside, (NOTCH_SPREAD**2 + variance) * pattern + np.diag(lags.ms == 0)
