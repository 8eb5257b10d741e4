"""The time courses that an edge may have: each of a few shapes, at each onset up to 8 ms."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.special import ndtr

from bapla.spikes.time_scales import MAX_LATENCY
from bapla.timing.arrays import Array, Indices, Mask
from bapla.timing.lags import Lags


class Shape(NamedTuple):
    """The course exp(-t / decay) - exp(-t / rise), with t in ms from its onset."""

    rise: float
    decay: float
    excitatory: float  # its share of the excitatory edges, before any data
    inhibitory: float
    like_bump: float = 0.0  # how far a bump of delayed common input can take this very shape


# Tuned. A recording's own edges soon outweigh the shares.
SHAPES = (
    Shape(0.05, 0.07, 0.14, 0.03),
    Shape(0.2, 0.24, 0.22, 0.03),
    Shape(0.4, 0.5, 0.22, 0.08),
    Shape(0.8, 1.0, 0.14, 0.18),
    Shape(1.5, 2.2, 0.08, 0.15, 0.3),
    Shape(3.0, 4.2, 0.02, 0.04, 1.0),
    Shape(0.01, 1.5, 0.12, 0.16),
    Shape(0.01, 3.5, 0.05, 0.28),
    Shape(0.8, 11.0, 0.01, 0.05, 1.0),
)
# A brief effect that scatter in both units' times has made round. Its `rise` is the deviation.
BELL = Shape(0.4, 0.39, 0.06, 0.02)
# Where a bin is one tick, the clock shares a sharp peak between two bins, and that takes the bell's
# place. By judgement: the later bin's share.
LATER_SHARES = np.arange(1, 7) / 7
SIGNS = np.array([1.0, -1.0])
SIGN_SHARES = np.array([0.5, 0.5])  # by judgement: were they learned, inhibition would lose out
# By judgement, in ms. No synapse is faster than the first, and from the second on they grow rare.
MIN_ONSET_MS, USUAL_ONSET_MS, ONSET_DECAY_MS, LATE_ONSET_MS = 0.49, 2.0, 3.0, 4.0
TAIL_HEIGHT = 0.1  # by judgement: below this share of its peak, a course leaves no trace
SHARP_MS = 2.1  # by judgement: a course that leaves no longer a trace, or one of two bins, is sharp


@dataclass(frozen=True, eq=False)
class Synapses:
    """Each array has a row for each time course."""

    lags: Lags
    fine: Array  # (courses, fine bins) the share of the extra spikes at each lag
    heights: Array  # (courses, bins) the change of rate, with a peak of 1
    shape: Indices  # into SHAPES, and then BELL
    onset_ms: Array
    latency_ms: Array  # when it reaches half its peak
    prior: Array  # (signs, courses) adding up to 1

    def __len__(self) -> int:
        return len(self.shape)

    @property
    def n_shapes(self) -> int:
        return int(self.shape[-1]) + 1

    def each(self, attribute: str) -> Array:
        """(courses,) an attribute of each course's shape."""
        return np.array([getattr(shape, attribute) for shape in (*SHAPES, BELL)])[self.shape]

    @cached_property
    def window(self) -> Mask:
        """(courses, bins) where a course is above half its peak."""
        return self.heights >= 0.5

    @cached_property
    def reach(self) -> Mask:
        """(courses, bins) where it leaves a trace."""
        return self.heights >= TAIL_HEIGHT

    @cached_property
    def surroundings(self) -> Mask:
        """(courses, bins) its reach, and a bin on each side, after zero lag."""
        return binary_dilation(self.reach, np.ones((1, 3))) & (self.lags.ms > 0)

    @cached_property
    def sharp(self) -> Mask:
        return (self.reach @ self.lags.widths_ms <= SHARP_MS) | (self.reach.sum(axis=1) <= 2)


@cache
def synapses_on(lags: Lags) -> Synapses:
    edges = lags.fine_edges_ms
    possible = edges[(edges >= MIN_ONSET_MS) & (edges <= 1000 * MAX_LATENCY)]
    shapes, coarse, tick_ms = [*SHAPES, BELL], lags.ticks_per_bin == 1, 1000 * lags.tick
    onsets = [_spaced_onsets(possible, shape) for shape in shapes]
    if coarse:
        early = possible[: max(len(possible) - 1, 1)]
        onsets[-1] = (early[:, None] + tick_ms * LATER_SHARES).ravel()
    shape, onset_ms = np.repeat(range(len(shapes)), list(map(len, onsets))), np.hstack(onsets)
    rise, decay, *shares, _ = np.array(shapes)[shape].T[:, :, None]

    since = np.maximum(edges - onset_ms[:, None], 0)
    fine = np.diff(rise * np.exp(-since / rise) - decay * np.exp(-since / decay)) / (decay - rise)
    bell = shape == len(SHAPES)
    past = edges - onset_ms[bell, None]
    so_far = np.clip(past / tick_ms, 0, 1) if coarse else ndtr(past / BELL.rise - 1)
    fine[bell] = np.diff(so_far) * (lags.fine_ms > 0)
    fine[fine < 1e-5] = 0
    heights = fine @ lags.joining / lags.widths_ms
    heights /= heights.max(axis=1, keepdims=True)

    if coarse:  # binned spikes tell no more than the bin
        latency_ms = lags.ms[(heights >= 0.5).argmax(axis=1)]
    else:
        since = np.arange(0, 4, 0.01)
        course = np.exp(-since / decay) - np.exp(-since / rise)
        latency_ms = onset_ms + since[(course >= course.max(axis=1)[:, None] / 2).argmax(axis=1)]
        latency_ms += 400 * lags.bin_size * (decay[:, 0] < 250 * lags.bin_size)  # inside one bin
        latency_ms[bell] = onset_ms[bell]

    by_onset = np.exp(-np.maximum(onset_ms - USUAL_ONSET_MS, 0) / ONSET_DECAY_MS)
    by_onset *= np.hstack([np.gradient(own) if len(own) > 1 else 1 for own in onsets])
    by_onset /= np.bincount(shape, by_onset)[shape]
    prior = SIGN_SHARES[:, None] * np.hstack(shares).T * by_onset
    prior *= (SIGN_SHARES / prior.sum(axis=1))[:, None]
    return Synapses(
        lags, fine / fine.sum(axis=1)[:, None], heights, shape, onset_ms, latency_ms, prior
    )


def _spaced_onsets(possible: Array, shape: Shape) -> Array:
    """A slow course looks much the same a bin later, and late onsets are rare."""
    onsets, step = [possible[0]], 0.1 + 0.4 * shape.rise
    for onset in possible[1:]:
        sparse = onsets[-1] > LATE_ONSET_MS and shape.decay > 0.3
        if onset >= onsets[-1] + step * (3 if sparse else 1):
            onsets.append(onset)
    return np.array(onsets)
