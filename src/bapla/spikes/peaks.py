"""Where an edge lies in its correlogram, and how far that stands out from the lags beside it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

# By judgement, in seconds.
BIN = 0.0002
MARGIN = 0.0003  # on each side of an edge's half-height width
MAX_WIDTH = 0.005


class Edge(NamedTuple):
    source: int  # rows of the trains
    target: int
    sign: int
    latency: float  # seconds, as is the duration
    duration: float

    @property
    def start(self) -> float:
        """The lag at which the edge's window opens."""
        return self.latency - MARGIN

    @property
    def n_bins(self) -> int:
        return round(min(self.duration + 2 * MARGIN, MAX_WIDTH) / BIN)

    @property
    def width(self) -> float:
        return self.n_bins * BIN


def excess_over_flanks(counts: NDArray[np.int64], n_bins: int) -> tuple[Vector, Vector]:
    """For a window of `n_bins` that opens at each bin: its excess count, and that one's variance.

    Each flank is twice as wide as the window. Where a flank would leave the counts, both are NaN.
    """
    padding = np.full(3 * n_bins, np.nan)
    totals = np.concatenate([padding, [0], counts.cumsum(), padding])
    opens = np.arange(len(counts)) + len(padding)
    inside = totals[opens + n_bins] - totals[opens]
    flanks = totals[opens + 3 * n_bins] - totals[opens - 2 * n_bins] - inside
    return inside - flanks / 4, inside + flanks / 16 + 1
