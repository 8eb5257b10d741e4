"""Every pair's cross-correlogram, what chance expects of it, and each unit's spectrum."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bapla.spikes.coincidences import Counts, count_coincidences
from bapla.timing.arrays import TINY, Indices, Single
from bapla.timing.lags import MS_PER_SECOND, Lags
from bapla.timing.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Correlograms:
    timeline: Timeline
    counts: Counts
    # Shaped like `counts`: the shift predictor (Perkel, Gerstein and Moore 1967), for trials.
    predictor: Single | None

    @classmethod
    def of(cls, timeline: Timeline, threads: int) -> Self:
        lags = timeline.lags
        counts = count_coincidences(timeline.trains, lags.tick, lags.bin_of_tick, threads)
        responses = timeline.responses
        if responses is None:
            return cls(timeline, counts, None)
        predictor = np.zeros(counts.shape, np.float32)
        n_bins = responses.shape[1]
        for lag in range(min(counts.shape[2], n_bins)):
            predictor[:, :, lag] = responses[:, : n_bins - lag] @ responses[:, lag:].T
        predictor[:, :, 0] /= 2
        return cls(timeline, counts, predictor)

    @property
    def lags(self) -> Lags:
        return self.timeline.lags

    @property
    def n_units(self) -> int:
        return len(self.counts)

    @cached_property
    def total(self) -> Indices:
        """(units, units) the coincidences at all lags."""
        one_side = self.counts.sum(axis=2)
        return one_side + one_side.T

    def near_level(self) -> Single:
        """(units, units) the coincidences in a millisecond, up to the longest latency each way."""
        lags = self.lags
        n_bins = np.count_nonzero(lags.fine_ms[lags.n_side :] <= lags.max_latency_ms)
        one_side = self.counts[:, :, :n_bins].sum(axis=2)
        width_ms = 2 * lags.fine_edges_ms[lags.n_side + n_bins]
        return ((one_side + one_side.T) / width_ms).astype(np.float32)

    def fine(self, source: Indices, target: Indices) -> Single:
        """(pairs, fine bins) the target's spikes at each lag from the source's."""
        return _both_sides(self.counts, source, target)

    def joined(self, source: Indices, target: Indices) -> tuple[Single, Single]:
        """(pairs, bins) counts, and those that chance would give with the same total."""
        counts = self.fine(source, target) @ self.lags.joining
        shape = self._chance(source, target) @ self.lags.joining
        level = (counts.sum(axis=1) + TINY) / shape.sum(axis=1)
        return counts, level[:, None] * shape

    def excess(self, source: Indices, target: Indices) -> Single:
        """(pairs, fine bins) counts, less those that the longest lags lead one to expect."""
        far = self.lags.far
        counts = self.fine(source, target)
        shape = self._chance(source, target)
        far_shape = shape[:, far].sum(axis=1)
        # Trials may be too short for the longest lags, and then all lags give the level.
        overall = counts.sum(axis=1) / shape.sum(axis=1)
        level = (counts[:, far].sum(axis=1) + 1) / (far_shape + 1 / (overall + TINY))
        return counts - level[:, None] * shape

    @cached_property
    def autocorrelation(self) -> Single:
        """(units, fine bins) a unit's extra spikes at each lag from one of its own."""
        units = np.arange(self.n_units)
        n_spikes = np.maximum(self.timeline.n_spikes, 1).astype(np.float32)
        return self.excess(units, units) / n_spikes[:, None]

    @cached_property
    def spectra(self) -> Single:
        """(units, frequencies) the power at each of `lags.hertz`, over that of a Poisson train.

        Between independent trains, a correlogram's noise has the product of their spectra
        (Brillinger 1976). Bursts make it smooth, and refractoriness rough.
        """
        lags = self.lags
        waves = np.cos(2 * np.pi * np.outer(lags.fine_ms / MS_PER_SECOND, lags.hertz))
        power = 1 + self.autocorrelation @ waves
        return np.maximum(power, lags.tuning.min_power).astype(np.float32)

    def _chance(self, source: Indices, target: Indices) -> Single:
        """(pairs or 1, fine bins) the shape of a correlogram between independent units."""
        room: NDArray[Any] = self.timeline.exposure[None]
        if self.predictor is not None:
            room = _both_sides(self.predictor, source, target)
        return (room * np.diff(self.lags.fine_edges_ms) + TINY).astype(np.float32)


def _both_sides(one_sided: NDArray[Any], source: Indices, target: Indices) -> Single:
    after = one_sided[source, target]
    before = one_sided[target, source]
    centre = after[:, :1] + before[:, :1]
    return np.hstack([before[:, :0:-1], centre, after[:, 1:]], dtype=np.float32)
