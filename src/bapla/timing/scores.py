"""Turn a correlogram's counts into scores that are standard normal and independent by chance."""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy.stats import poisson

from bapla.timing.arrays import TINY, Array, Mask, Single
from bapla.timing.lags import Lags, closeness

SKEW = 1 / 6  # added to a count, it removes the skew of the deviance (Pierce and Schafer 1986)
BIAS_STEPS, MAX_BIASED_ROOT = 256, 4  # the table of `_bias`, over the root of the mean


class Scores(NamedTuple):
    values: Single  # (pairs, bins)
    level: Single  # (pairs,) the coincidences expected in 1 ms, around zero lag
    damping: Single  # (pairs,) the factor by which the values were scaled down

    @property
    def gain(self) -> Single:
        """(pairs,) the score of a relative height of 1 that lasts for 1 ms."""
        return np.sqrt(self.level) * self.damping

    def damped(self, variance: Single) -> Self:
        """As if each pair's noise had this variance."""
        factor = 1 / np.sqrt(variance)
        return type(self)(self.values * factor[:, None], self.level, self.damping * factor)


def normal_scores(
    counts: Single, expected: Single, live: Mask, noise_power: Single, lags: Lags
) -> Scores:
    """`live` leaves out the dead time, and `noise_power` is (pairs, frequencies)."""
    tuning = lags.tuning
    counts = np.where(live, counts, expected)
    sharp, smooth = _sharp_and_smooth(counts, expected, lags)
    sharp *= live
    smooth *= live
    values = sharp + smooth
    if tuning.uses("whitening"):
        # A synapse is no noise, and the filter would give it side lobes.
        noise = np.clip(sharp, -tuning.max_noise, tuning.max_noise) + smooth
        values += lags.filtered(noise, 1 / np.sqrt(noise_power)) - noise
    near = np.abs(lags.ms) <= tuning.usual_onset_ms
    level = expected @ (near / lags.widths_ms[near].sum()).astype(np.float32)
    scores = Scores(values, level, np.ones_like(level))
    if not tuning.uses("damping"):
        return scores

    # No baseline and no template is exact. With enough spikes their slight misfit would outweigh
    # the noise, and could make an edge or decide its sign.
    signal = np.maximum((sharp**2).sum(axis=1) - len(lags), 0)
    variance = 1 + level * tuning.baseline_error**2 + signal / tuning.max_signal**2
    return scores.damped(variance)


def levelled(expected: Single, counts: Single, lags: Lags) -> Single:
    """`expected`, scaled down by the share of the counts that lie in peaks far above it."""
    ceiling = expected + lags.tuning.max_noise * np.sqrt(expected + 1)
    outside_peaks = np.minimum(counts, ceiling).sum(axis=1) + TINY
    return expected * (outside_peaks / expected.sum(axis=1))[:, None]


def with_scores(expected: Single, scores: Single) -> Single:
    """The counts that would have these scores, and the same total as `expected`.

    The smooth part of a score is twice the change in the root of a count.
    """
    taken = (scores**2).sum(axis=1) / 4 / expected.sum(axis=1)
    root = np.sqrt(expected * np.maximum(1 - taken, 0)[:, None]) + scores / 2
    return np.maximum(root, 0) ** 2


def signed_deviance(counts: Single, mean: Single) -> Single:
    """±sqrt(2 (n log(n / m) - n + m)): nearly the normal quantile of a Poisson count."""
    counts = counts + SKEW
    excess = counts - mean
    # log1p keeps its digits where the counts are large and close to their mean.
    log_ratio = np.log1p(np.maximum(excess / mean, -0.999999))
    deviance = 2 * (counts * log_ratio - excess)
    return np.copysign(np.sqrt(np.maximum(deviance, 0)), excess)


def _sharp_and_smooth(counts: Single, expected: Single, lags: Lags) -> tuple[Single, Single]:
    """Scores of the counts against their local level, and of that level against `expected`."""
    steadying = lags.tuning.level_counts
    near = _smoothing(lags)
    local = expected * (counts @ near + steadying) / (expected @ near + steadying)
    root = np.sqrt(local)
    step = (np.minimum(root, MAX_BIASED_ROOT) * BIAS_STEPS + 0.5).astype(np.int32)
    sharp = signed_deviance(counts, np.maximum(local, BIAS_STEPS**-2)) - _bias()[step]
    return sharp, 2 * (root - np.sqrt(expected))


@cache
def _smoothing(lags: Lags) -> Single:
    near = closeness(lags.ms, lags.tuning.smoothing_ms)
    return np.where(near > 1e-6, near, 0).astype(np.float32)  # denormal numbers are slow


@cache
def _bias() -> Single:
    """The mean of `signed_deviance` for Poisson counts, which is far from 0 where they are few."""
    steps = np.arange(MAX_BIASED_ROOT * BIAS_STEPS + 1)
    means: Array = (np.maximum(steps, 1)[:, None] / BIAS_STEPS) ** 2
    counts = np.arange(4 * MAX_BIASED_ROOT**2, dtype=np.float32)
    scores = signed_deviance(counts, means.astype(np.float32))
    return (poisson.pmf(counts, means) * scores).sum(axis=1).astype(np.float32)
