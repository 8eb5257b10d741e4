"""The bins of a correlogram: whole ticks of the clock, and symmetric about zero lag."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bapla.spikes.time_scales import MAX_LATENCY
from bapla.timing.arrays import Array, Indices, Mask, Single
from bapla.timing.tuning import TUNING, Tuning

MS_PER_SECOND = 1000.0
SLOW_CLOCK = 1.001  # a nominal 30 kHz clock may run a little slow


@dataclass(frozen=True)
class Lags:
    """Coincidences are counted in fine bins, and tested in bins that widen after `max_latency`."""

    tick: float  # seconds
    max_latency: float = MAX_LATENCY  # seconds
    tuning: Tuning = TUNING

    @property
    def tick_ms(self) -> float:
        return MS_PER_SECOND * self.tick

    @property
    def max_latency_ms(self) -> float:
        return MS_PER_SECOND * self.max_latency

    @cached_property
    def ticks_per_bin(self) -> int:
        return max(int(SLOW_CLOCK * self.tuning.bin_ms / self.tick_ms), 1)

    @property
    def bin_size(self) -> float:
        """Of a fine bin, in seconds."""
        return self.ticks_per_bin * self.tick

    @property
    def bin_ms(self) -> float:
        return MS_PER_SECOND * self.bin_size

    @cached_property
    def n_side(self) -> int:
        """Fine bins on each side of the central one."""
        return round((self.max_latency_ms + self.tuning.margin_ms) / self.bin_ms)

    @cached_property
    def bin_of_tick(self) -> NDArray[np.uint16]:
        """The fine bin, from 0 in the centre, of each lag in ticks."""
        step = self.ticks_per_bin
        centre = (step - 1) // 2
        ticks = np.arange(centre + self.n_side * step + 1)
        return ((ticks - centre + step - 1) // step).astype(np.uint16)

    @cached_property
    def fine_edges_ms(self) -> Array:
        ends = (np.cumsum(np.bincount(self.bin_of_tick)) - 0.5) * self.tick_ms
        return np.concatenate([-ends[::-1], ends])

    @cached_property
    def fine_ms(self) -> Array:
        return _centres(self.fine_edges_ms)

    @cached_property
    def far(self) -> Mask:
        """(fine bins,) the outer half of the margin, which shows a correlogram's level."""
        n_near = round((self.max_latency_ms + self.tuning.margin_ms / 2) / self.bin_ms)
        return np.abs(np.arange(len(self.fine_ms)) - self.n_side) > n_near

    @cached_property
    def bin_of_fine(self) -> Indices:
        """(fine bins,) the tested bin that each belongs to."""
        side = [0]
        while len(side) <= self.n_side:
            beyond_ms = max(len(side) * self.bin_ms - self.max_latency_ms, 0)
            joined = 1 + int(self.tuning.widening * beyond_ms / self.bin_ms)
            side += [side[-1] + 1] * joined
        after = np.array(side[: self.n_side + 1])
        return after[-1] + np.concatenate([-after[:0:-1], after])

    @cached_property
    def joining(self) -> Single:
        """(fine bins, bins): fine counts times this are the counts that are tested."""
        return np.eye(self.bin_of_fine[-1] + 1, dtype=np.float32)[self.bin_of_fine]

    @cached_property
    def spreading(self) -> Single:
        """(bins, fine bins): tested counts times this are spread evenly over their fine bins."""
        return (self.joining / self.joining.sum(axis=0)).T

    @cached_property
    def edges_ms(self) -> Array:
        ends = np.cumsum(np.bincount(self.bin_of_fine))
        return self.fine_edges_ms[np.append(0, ends)]

    @cached_property
    def ms(self) -> Array:
        return _centres(self.edges_ms)

    @cached_property
    def widths_ms(self) -> Array:
        return np.diff(self.edges_ms)

    @property
    def span_ms(self) -> float:
        return float(self.edges_ms[-1] - self.edges_ms[0])

    @cached_property
    def from_centre(self) -> Indices:
        """(bins,) how many bins each lies from zero lag."""
        return np.abs(np.arange(len(self)) - len(self) // 2)

    @cached_property
    def hertz(self) -> Array:
        """The frequency of each of `cosines`."""
        return MS_PER_SECOND * np.arange(len(self.fine_ms)) / (2 * self.span_ms)

    @cached_property
    def cosines(self) -> Single:
        """(bins, frequencies) the discrete cosine transform of normal scores."""
        n_fine = len(self.fine_ms)
        phase = np.outer(np.arange(n_fine) + 0.5, np.arange(n_fine)) * np.pi / n_fine
        return self.on_scores(np.cos(phase)).astype(np.float32)

    def on_scores(self, waves: Array) -> Array:
        """(bins, waves) from (fine bins, waves), each scaled to unit length before joining."""
        joining = self.joining / np.sqrt(self.joining.sum(axis=0))
        return joining.T @ (waves / np.linalg.norm(waves, axis=0))

    def filtered(self, scores: Single, gain: Single) -> Single:
        """(pairs, bins) with each pair's frequencies multiplied by its row of `gain`."""
        return scores + ((scores @ self.cosines) * (gain - 1)) @ self.cosines.T

    def __len__(self) -> int:
        return len(self.ms)


def closeness(values: Array, length: float) -> Array:
    """exp(-(t - u)² / 2 length²): the covariance of a smooth curve."""
    return np.exp(-(((values[:, None] - values) / length) ** 2) / 2)


def _centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2
