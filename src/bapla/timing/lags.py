"""The bins of a correlogram: whole ticks of the clock, and symmetric about zero lag."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bapla.timing.arrays import Array, Indices

# By judgement, in seconds. Beyond FINE_REACH only slow backgrounds matter, so bins are joined.
RESOLUTION, REACH = 0.0004, 0.024
FINE_REACH, COARSE_WIDTH = 0.010, 0.002
MIN_BINS_A_SIDE = 12


@dataclass(frozen=True)
class Lags:
    """Coincidences are counted in fine bins, and tested in bins that are coarser far from zero."""

    tick: float  # seconds

    @cached_property
    def ticks_per_bin(self) -> int:
        # A nominal 30 kHz clock may run a little slow.
        return max(int(RESOLUTION / self.tick * 1.001), 1)

    @cached_property
    def bin_size(self) -> float:
        return self.ticks_per_bin * self.tick

    @cached_property
    def n_side(self) -> int:
        """Fine bins on each side of the central one."""
        return max(round(REACH / self.bin_size), MIN_BINS_A_SIDE)

    @cached_property
    def bin_of_tick(self) -> NDArray[np.uint8]:
        """The fine bin, from 0 in the centre, of each lag in ticks."""
        step, centre = self.ticks_per_bin, (self.ticks_per_bin - 1) // 2
        ticks = np.arange(centre + self.n_side * step + 1)
        return ((ticks - centre + step - 1) // step).astype(np.uint8)

    @cached_property
    def fine_edges_ms(self) -> Array:
        ends = (np.cumsum(np.bincount(self.bin_of_tick)) - 0.5) * 1000 * self.tick
        return np.concatenate([-ends[::-1], ends])

    @cached_property
    def fine_ms(self) -> Array:
        return (self.fine_edges_ms[1:] + self.fine_edges_ms[:-1]) / 2

    @cached_property
    def coarse_of_fine(self) -> Indices:
        n_fine = round(FINE_REACH / self.bin_size)
        joined = max(round(COARSE_WIDTH / self.bin_size), 1)
        fine = np.arange(self.n_side + 1)
        side = np.minimum(fine, n_fine + (fine - n_fine + joined - 1) // joined)
        side = np.where(fine <= n_fine, fine, side)
        return side[-1] + np.concatenate([-side[:0:-1], side])

    @cached_property
    def joining(self) -> Array:
        """(fine bins, bins): fine counts times this are the counts that are tested."""
        return np.eye(self.coarse_of_fine[-1] + 1)[self.coarse_of_fine]

    @cached_property
    def edges_ms(self) -> Array:
        return self.fine_edges_ms[np.append(0, np.cumsum(np.bincount(self.coarse_of_fine)))]

    @cached_property
    def ms(self) -> Array:
        return (self.edges_ms[1:] + self.edges_ms[:-1]) / 2

    @cached_property
    def widths_ms(self) -> Array:
        return np.diff(self.edges_ms)

    @property
    def span_ms(self) -> float:
        return float(self.widths_ms.sum())

    def near(self, length_ms: float) -> Array:
        """(bins, bins) exp(-(t - u)² / 2 length²): the covariance of a smooth curve."""
        return closeness(self.ms, length_ms)

    def __len__(self) -> int:
        return len(self.ms)


def closeness(values: Array, length: float) -> Array:
    return np.exp(-(((values[:, None] - values) / length) ** 2) / 2)
