"""What followed each spike of a connection's source, so that any of them can be summed.

A spike has a window, in which the synapse acts, and flanks that show the target's rate at the
time. Time in another spike's window is no part of a flank, or a burst would raise its own baseline.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri

from bapla.spikes.intervals import Times, contains, covers, merge, time_before

Vector = NDArray[np.float64]

# All by judgement, and the times in seconds.
FLANK = 0.008
RECOVERY = 0.002  # the flank after the window waits out the target's refractoriness
MIN_START = 0.0003
MAX_WINDOW = 0.016
BLOCK = 0.1  # spikes that are further apart than this count as independent
# Of the baseline in the window, over that in the flanks.
MIN_HEIGHT = 0.3
MAX_HEIGHT = 4.0
EARLIER_SPIKES = 3  # whose effect may still last


class Tally(NamedTuple):
    """Of some of the source's spikes."""

    spikes: int
    weight: float  # the windows hold `weight` x transmission extra spikes
    observed: float  # the target's spikes in the windows
    baseline: float  # those expected without the synapse
    uncertainty: float  # the variance of `baseline` over its size
    dispersion: float  # the variance of a count over its mean

    def estimate(self, alpha: float) -> tuple[float, float, float]:
        """Transmission, with an interval from the count's Poisson law and the baseline's error."""
        if not self.weight:
            return np.nan, np.nan, np.nan
        count = self.observed / self.dispersion
        low = gammaincinv(count + 0.5, alpha / 2) if count else 0
        high = gammaincinv(count + 1, 1 - alpha / 2)
        from_count = self.dispersion * np.array([count - low, high - count])
        from_baseline = ndtri(alpha / 2) ** 2 * self.dispersion * self.baseline * self.uncertainty
        below, above = np.sqrt(from_count**2 + from_baseline) / self.weight
        value = (self.observed - self.baseline) / self.weight
        return value, value - below, value + above


class Windows(NamedTuple):
    """Each array has a value for each spike of the source."""

    times: Times
    interval: Vector  # since the source's last spike; NaN after a gap in the observation
    observed: Vector  # the target's spikes in the window
    width: Vector  # of the window, which ends early where the next spike's begins
    own: Vector  # the fraction of its own effect that falls in the window
    earlier: Vector  # the same, summed over earlier spikes
    flank_spikes: Vector
    flank_time: Vector


@dataclass(frozen=True, eq=False)
class Responses:
    windows: Windows
    height: float  # of the baseline in the windows, over that in the flanks
    dispersion: float
    transmission: float

    @classmethod
    def of(cls, source: Times, target: Times, observed: Times, edge: Any) -> Self:
        """`edge` is a row of `edges()`, and `observed` the time in which both units were."""
        windows = _windows(
            source, target, observed, edge.latency_ms / 1000, edge.duration_ms / 1000
        )
        height, dispersion = _calibrate(windows, edge.transmission)
        return cls(windows, height, dispersion, edge.transmission)

    @property
    def times(self) -> Times:
        return self.windows.times

    def tally(self, chosen: NDArray[np.bool_], own_only: bool = False) -> Tally:
        """With `own_only`, earlier spikes are taken to have the overall transmission."""

        def total(values: Vector) -> float:
            return float(values @ chosen)

        windows = self.windows
        flank_time = max(total(windows.flank_time), FLANK / 8)
        per_flank_spike = self.height * total(windows.width) / flank_time
        baseline = per_flank_spike * (total(windows.flank_spikes) + 0.5)
        weight = total(windows.own)
        if own_only:
            baseline = max(baseline + self.transmission * total(windows.earlier), baseline / 10)
        else:
            weight += total(windows.earlier)
        return Tally(
            spikes=int(chosen.sum()),
            weight=weight,
            observed=total(windows.observed),
            baseline=baseline,
            uncertainty=per_flank_spike,
            dispersion=self.dispersion,
        )


def _windows(
    source: Times, target: Times, observed: Times, latency: float, duration: float
) -> Windows:
    """Of those spikes whose window and flanks were observed."""
    start = max(latency - 0.0004 - 0.35 * duration, MIN_START)
    length = min(latency + 0.0005 + 2.5 * duration - start, MAX_WINDOW)

    def reached(time: Vector | float) -> Vector:
        """The fraction of the effect so long into the window, were it to decay exponentially."""
        since_onset = np.maximum(np.minimum(time, length) - max(latency - start, 0), 0)
        return -np.expm1(-since_onset * np.log(2) / duration)

    opens = source + start
    width = np.minimum(np.diff(source, append=np.inf), length)
    in_window = target.searchsorted(opens + width) - target.searchsorted(opens)
    earlier = np.zeros(len(source))
    for back in range(1, EARLIER_SPIKES + 1):
        apart = source[back:] - source[:-back]
        earlier[back:] += reached(apart + width[back:]) - reached(apart)

    busy = merge(np.column_stack([opens, opens + length]))
    free_spikes = target[~contains(busy, target)]
    before = np.column_stack([opens - FLANK, opens])
    after = opens[:, None] + np.array([length + RECOVERY, length + RECOVERY + FLANK])
    flank_spikes = np.zeros(len(source))
    flank_time = np.zeros(len(source))
    for flank in (before, after):
        flank_spikes += np.diff(free_spikes.searchsorted(flank))[:, 0]
        flank_time += np.diff(flank - time_before(busy, flank))[:, 0]

    interval = np.diff(source, prepend=-np.inf)
    since_last = np.column_stack([source - np.minimum(interval, 1e9), source])
    windows = Windows(
        times=source,
        interval=np.where(covers(observed, since_last), interval, np.nan),
        observed=in_window.astype(float),
        width=width,
        own=reached(width) / reached(length),
        earlier=earlier / reached(length),
        flank_spikes=flank_spikes,
        flank_time=np.maximum(flank_time, 0),
    )
    is_whole = covers(observed, np.column_stack([before[:, 0], after[:, 1]]))
    return Windows(*(values[is_whole] for values in windows))


def _calibrate(windows: Windows, transmission: float) -> tuple[float, float]:
    """The height at which all the spikes give the model's transmission, and their dispersion."""
    flank_time = max(windows.flank_time.sum(), FLANK)
    flank_rate = (windows.flank_spikes.sum() + 0.5) / flank_time
    extra = transmission * (windows.own + windows.earlier)
    at_flank_rate = flank_rate * windows.width.sum() + 1e-9
    height = (windows.observed.sum() - extra.sum()) / at_flank_rate
    height = float(np.clip(height, MIN_HEIGHT, MAX_HEIGHT))

    per_flank_spike = height * windows.width.sum() / flank_time
    flank_excess = windows.flank_spikes - flank_rate * windows.flank_time
    baseline = height * flank_rate * windows.width + per_flank_spike * flank_excess
    _, block = np.unique(windows.times // BLOCK, return_inverse=True)
    variance = (np.bincount(block, windows.observed - baseline - extra) ** 2).sum()
    poisson_variance = windows.observed.sum() + per_flank_spike**2 * windows.flank_spikes.sum() + 1
    return height, max(variance / poisson_variance, 1)
