"""What a synapse adds to a correlogram: nothing before its onset, then a rise and a decay."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import binary_dilation, uniform_filter1d
from scipy.signal import find_peaks, lfilter

from bapla.spikes.time_scales import LONG_LATENCY
from bapla.timing.arrays import TINY, Array, Indices, Mask
from bapla.timing.lags import MS_PER_SECOND, Lags
from bapla.timing.tuning import Tuning

SIGNS = np.array([1, -1])  # excitation and inhibition, in the order of every axis of signs
STEP_MS, ONSET_STEP_MS = 0.02, 0.1  # the grids on which shapes are drawn and moved


@dataclass(frozen=True, eq=False)
class Templates:
    """Each array has a row for each template."""

    lags: Lags
    heights: Array  # (templates, bins) the change in the target's rate, with a peak of 1
    latency_ms: Array  # when it reaches half its peak
    prior: Array  # (signs, templates) adding up to 1 for each sign

    @classmethod
    def early(cls, lags: Lags) -> Self:
        """Those that count as connections."""
        tuning = lags.tuning
        onsets = np.arange(ONSET_STEP_MS, lags.max_latency_ms + TINY, ONSET_STEP_MS)
        return cls._at(onsets, tuning.similarity, lags)

    @classmethod
    def late(cls, lags: Lags) -> Self:
        """Those beyond the longest latency, which would otherwise pass for early ones."""
        first = lags.max_latency_ms + lags.bin_ms
        onsets = np.arange(first, MS_PER_SECOND * LONG_LATENCY, ONSET_STEP_MS)
        return cls._at(onsets, lags.tuning.late_similarity, lags)

    @classmethod
    def _at(cls, onsets_ms: Array, similarity: float, lags: Lags) -> Self:
        if not len(onsets_ms):
            return cls(lags, np.empty((0, len(lags))), np.empty(0), np.empty((2, 0)))
        tuning = lags.tuning
        heights, latencies, priors = [], [], []
        for rise_ms, decay_ms in _shapes(tuning):
            curves, half_rise_ms = _moved(rise_ms, decay_ms, onsets_ms, lags)
            curves[onsets_ms + half_rise_ms < tuning.min_latency_ms] = 0
            kept = _distinct(curves * np.sqrt(lags.widths_ms), similarity)
            heights.append(curves[kept])
            latencies.append(onsets_ms[kept] + half_rise_ms)
            # A template stands for the onsets that are nearer to it than to any other.
            nearest = np.abs(onsets_ms[:, None] - onsets_ms[kept]).argmin(axis=1)
            by_onset = [
                np.bincount(nearest, own * curves.any(axis=1))
                for own in _onset_density(onsets_ms, tuning)
            ]
            priors.append(by_onset * _duration_density(rise_ms + 2 * decay_ms, tuning)[:, None])
        prior = np.hstack(priors)
        prior /= prior.sum(axis=1, keepdims=True)
        return cls(lags, np.vstack(heights), np.concatenate(latencies), prior)

    def __len__(self) -> int:
        return len(self.heights)

    @cached_property
    def area_ms(self) -> Array:
        return self.heights @ self.lags.widths_ms

    @cached_property
    def window(self) -> Mask:
        """(templates, bins) where each is above half its peak."""
        return self.heights >= 0.5

    @cached_property
    def support(self) -> Mask:
        """(templates, bins) where each leaves a trace, and a bin to either side, after zero lag."""
        trace = self.heights >= self.lags.tuning.tail_height
        return binary_dilation(trace, np.ones((1, 3))) & (self.lags.ms > 0)


def sign_shares(tuning: Tuning) -> Array:
    """These are not learned, or inhibition, which is the harder to find, would lose out."""
    return np.array([1 - tuning.inhibitory_share, tuning.inhibitory_share])


def _shapes(tuning: Tuning) -> list[tuple[float, float]]:
    """The rise and the decay of each, in ms."""
    round_peaks = [(rise, tuning.round_decay * rise) for rise in tuning.round_rises_ms]
    long_tails = [(tuning.tail_rise * decay, decay) for decay in tuning.tail_decays_ms]
    return round_peaks + long_tails


def _onset_density(onsets_ms: Array, tuning: Tuning) -> tuple[Array, Array]:
    """For excitation, and for inhibition, which comes from nearby cells with short axons."""
    lateness = onsets_ms / tuning.usual_onset_ms
    return 1 / (1 + lateness**2), 1 / (1 + (2 * lateness) ** 2) ** 2


def _duration_density(duration_ms: float, tuning: Tuning) -> Array:
    """For excitation, which can add a spike at one instant, and for inhibition, which lasts."""
    deviation = np.log(duration_ms / np.array(tuning.usual_duration_ms)) / tuning.duration_spread
    return np.exp(-(deviation**2) / 2)


def _moved(rise_ms: float, decay_ms: float, onsets_ms: Array, lags: Lags) -> tuple[Array, float]:
    """(onsets, bins) heights of one shape, and how long it takes to reach half its peak."""
    since = np.arange(-lags.tick_ms, lags.edges_ms[-1], STEP_MS)
    drive = np.sin(np.pi * np.clip(since / rise_ms, 0, 1)) ** 2
    curve = lfilter([1], [1, -np.exp(-STEP_MS / decay_ms)], drive)
    half_rise_ms = float(since[np.argmax(curve >= curve.max() / 2)])
    # The clock shares a lag between the two ticks on either side of it.
    curve = uniform_filter1d(curve, max(round(lags.tick_ms / STEP_MS), 1))
    so_far = np.interp(lags.edges_ms - onsets_ms[:, None], since, np.cumsum(curve))
    heights = np.diff(so_far) / lags.widths_ms * (lags.ms > 0)
    heights /= heights.max(axis=1, keepdims=True) + TINY
    return np.where(heights > 1e-4, heights, 0), half_rise_ms


def _distinct(curves: Array, similarity: float) -> Indices:
    """The rows to keep, so that each is no more like the last than `similarity`.

    A peak that falls wholly into one bin is always kept, since a coarse clock makes it common.
    """
    visible = np.flatnonzero(curves.any(axis=1))
    curves = curves[visible] / np.linalg.norm(curves[visible], axis=1, keepdims=True)
    in_one_bin = find_peaks(curves.max(axis=1), height=np.sqrt(similarity))[0]
    kept = [0]
    for row in range(1, len(curves)):
        if row in in_one_bin or curves[row] @ curves[kept[-1]] < similarity:
            kept.append(row)
    return visible[kept]
