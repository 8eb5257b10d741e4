"""What followed each spike of a connection's source, so that any of them can be summed.

A spike has a window, in which the synapse acts, and flanks that show the target's rate at the
time. Time in another spike's window is no part of a flank, or a burst would raise its own baseline.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri

from bapla.spikes.intervals import Times, contains, covers, merge

Vector = NDArray[np.float64]

# All by judgement, in seconds. The flank after the window waits out the target's refractoriness.
FLANK, RECOVERY, MIN_START, MAX_WINDOW = 0.008, 0.002, 0.0003, 0.016
BLOCK = 0.1  # spikes that are further apart than this count as independent
MIN_HEIGHT, MAX_HEIGHT = 0.3, 4.0  # of the background in the window, over that in the flanks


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
        reach = self.dispersion * np.array(
            [count - low, gammaincinv(count + 1, 1 - alpha / 2) - count]
        )
        spread = ndtri(alpha / 2) ** 2 * self.dispersion * self.baseline * self.uncertainty
        below, above = np.sqrt(reach**2 + spread) / self.weight
        value = (self.observed - self.baseline) / self.weight
        return value, value - below, value + above


@dataclass(frozen=True, eq=False)
class Responses:
    """Each array has a value for each spike of the source."""

    times: Times
    interval: Vector  # since the source's last spike; NaN after a gap in the observation
    observed: Vector
    width: Vector  # of the window, which ends early where the next spike's begins
    own: Vector  # the share of its own effect that falls in the window
    earlier: Vector  # the same, summed over earlier spikes
    flank_spikes: Vector
    flank_time: Vector
    height: float
    dispersion: float
    transmission: float

    @classmethod
    def of(cls, source: Times, target: Times, observed: Times, edge: Any) -> Self:
        """`edge` is a row of `edges()`, and `observed` the time in which both units were."""
        latency, duration = edge.latency_ms / 1000, edge.duration_ms / 1000
        start = max(latency - 0.0004 - 0.35 * duration, MIN_START)
        length = min(latency + 0.0005 + 2.5 * duration - start, MAX_WINDOW)

        def reached(time: Vector | float) -> Vector:
            """The share of the effect so long into the window, were it to decay exponentially."""
            since = np.maximum(np.minimum(time, length) - max(latency - start, 0), 0)
            return -np.expm1(-since * np.log(2) / duration)

        opens, interval = source + start, np.diff(source, prepend=-np.inf)
        width = np.minimum(np.diff(source, append=np.inf), length)
        earlier = np.zeros(len(source))
        for back in (1, 2, 3):
            apart = source[back:] - source[:-back]
            earlier[back:] += reached(apart + width[back:]) - reached(apart)

        busy = merge(np.column_stack([opens, opens + length]))
        ends = opens + np.array([-FLANK, 0, length + RECOVERY, length + RECOVERY + FLANK])[:, None]
        inside = np.repeat(np.cumsum(np.append(0, np.diff(busy))), 2)[1:-1]
        free_time = ends - np.interp(ends, busy.ravel(), inside)
        free_spikes = target[~contains(busy, target)].searchsorted(ends)
        sides = np.array([-1.0, 1, -1, 1])
        since_last = np.column_stack([source - np.minimum(interval, 1e9), source])
        parts = [
            source,
            np.where(covers(observed, since_last), interval, np.nan),
            (target.searchsorted(opens + width) - target.searchsorted(opens)).astype(float),
            width,
            reached(width) / reached(length),
            earlier / reached(length),
            sides @ free_spikes,
            np.maximum(sides @ (free_time - source), 0),
        ]
        whole = covers(observed, ends[[0, -1]].T)
        return cls._calibrated([part[whole] for part in parts], edge.transmission)

    @classmethod
    def _calibrated(cls, parts: list[Vector], transmission: float) -> Self:
        """The background's height is that at which all the spikes give the model's transmission."""
        times, interval, observed, width, own, earlier, flank_spikes, flank_time = parts
        time = max(flank_time.sum(), FLANK)
        rate, extra = (flank_spikes.sum() + 0.5) / time, transmission * (own + earlier)
        height = (observed.sum() - extra.sum()) / (rate * width.sum() + 1e-9)
        height = float(np.clip(height, MIN_HEIGHT, MAX_HEIGHT))
        share = height * width.sum() / time
        block = np.unique(times // BLOCK, return_inverse=True)[1]
        baseline = height * rate * width + share * (flank_spikes - rate * flank_time)
        variance = (np.bincount(block, observed - baseline - extra) ** 2).sum()
        dispersion = max(variance / (observed.sum() + share**2 * flank_spikes.sum() + 1), 1)
        counted = observed, width, own, earlier, flank_spikes, flank_time
        return cls(times, interval, *counted, height, dispersion, transmission)

    def tally(self, chosen: NDArray[np.bool_], own_only: bool = False) -> Tally:
        """With `own_only`, earlier spikes are taken to have the overall transmission."""
        summed = self.observed, self.width, self.own, self.earlier, self.flank_spikes
        observed, width, own, earlier, flank_spikes = (float(each @ chosen) for each in summed)
        share = self.height * width / max(float(self.flank_time @ chosen), FLANK / 8)
        baseline = share * (flank_spikes + 0.5)
        if own_only:
            baseline, earlier = max(baseline + self.transmission * earlier, baseline / 10), 0
        return Tally(int(chosen.sum()), own + earlier, observed, baseline, share, self.dispersion)
