"""Every pair's correlogram, what chance expects of it, and what each unit's own pattern adds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d

from bapla.spikes.coincidences import Counts, count_coincidences
from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.lags import Lags
from bapla.timing.synapses import synapses_on
from bapla.timing.timeline import Timeline

MIN_POWER = 0.2  # by judgement: a train's spectrum is trusted down to this share of Poisson's
SLOW_HZ = 20.0  # derived: slower noise is level across the 48 ms, and the level is free
FAR = 0.7  # by judgement: lags beyond this share of the longest show a correlogram's level


@dataclass(frozen=True, eq=False)
class Correlograms:
    timeline: Timeline
    counts: Counts
    chance: Single | None  # shaped like `counts`; from the responses to the event, if there is one

    @classmethod
    def of(cls, timeline: Timeline, threads: int) -> Self:
        lags = timeline.lags
        counts = count_coincidences(timeline.trains, lags.tick, lags.bin_of_tick, threads)
        if (responses := timeline.responses) is None:
            return cls(timeline, counts, None)
        chance = np.zeros(counts.shape, np.float32)
        for lag in range(min(counts.shape[2], responses.shape[1])):
            chance[:, :, lag] = responses[:, : responses.shape[1] - lag] @ responses[:, lag:].T
        chance[:, :, 0] /= 2
        return cls(timeline, counts, chance)

    @property
    def lags(self) -> Lags:
        return self.timeline.lags

    def fine(self, first: Indices, second: Indices) -> tuple[Single, Single]:
        """Counts of `second` at each lag from `first`, and those expected with the same total."""
        counts = _both_sides(self.counts, first, second)
        room = self.timeline.exposure
        if self.chance is not None:
            room = _both_sides(self.chance, first, second).astype(float)
        shape = (room * np.diff(self.lags.fine_edges_ms) + 1e-9).astype(np.float32)
        return counts, shape * ((counts.sum(axis=1) + 1e-9) / shape.sum(axis=-1))[:, None]

    def excess(self, first: Indices, second: Indices) -> Single:
        """(pairs, fine bins) counts less those expected from the longest lags."""
        counts, expected = self.fine(first, second)
        far = np.abs(self.lags.fine_ms) > self.lags.fine_ms[-1] * FAR
        level = (counts[:, far].sum(axis=1) + 1) / (expected[:, far].sum(axis=1) + 1)
        return counts - level[:, None] * expected

    @cached_property
    def autocorrelation(self) -> Array:
        """(units, fine bins) a unit's extra spikes at each lag from one of its own."""
        units = np.arange(len(self.counts))
        return self.excess(units, units) / np.maximum(self.timeline.n_spikes, 1)[:, None]

    def dispersion(self, first: Indices, second: Indices) -> Single:
        """(pairs, shapes) the variance of a time course's count, over that of Poisson trains."""
        return (self._spectra[first] * self._spectra[second]) @ self._bands

    @cached_property
    def whitening(self) -> Single:
        """(units, bins, bins) the filter S(f)^-1/2 - 1, where S is a unit's spectrum.

        Between independent trains, a correlogram's noise has the product of their spectra.
        Bursts make it smooth, and refractoriness rough.
        """
        lags, n_fine = self.lags, len(self.lags.fine_ms)
        filters = np.fft.irfft(self._spectra**-0.5 - 1, n_fine).astype(np.float32)
        filters[:, lags.n_side :] = 0
        apart = np.abs(np.arange(n_fine)[:, None] - np.arange(n_fine))
        joining = (lags.joining / np.sqrt(lags.joining.sum(axis=0))).astype(np.float32)
        return np.array([joining.T @ row[apart] @ joining for row in filters])

    @cached_property
    def _spectra(self) -> Single:
        spectra = 1 + np.fft.rfft(np.fft.ifftshift(self.autocorrelation, axes=1)).real
        return np.maximum(spectra, MIN_POWER).astype(np.float32)

    @cached_property
    def _bands(self) -> Single:
        """(frequencies, shapes) where each shape has its power."""
        synapses = synapses_on(self.lags)
        courses = synapses.fine[np.searchsorted(synapses.shape, range(synapses.n_shapes))]
        hertz = np.fft.rfftfreq(courses.shape[1], self.lags.bin_size)
        power = np.abs(np.fft.rfft(courses)) ** 2 * hertz**2 / (hertz**2 + SLOW_HZ**2)
        return (power.T / power.sum(axis=1)).astype(np.float32)


def delayed(correlograms: NDArray[Any], kernel: Array) -> Array:
    """Correlograms, (..., fine bins), convolved with a kernel. Past their ends they stay level."""
    return convolve1d(correlograms, kernel, output=float, mode="nearest")


def _both_sides(one_sided: NDArray[Any], first: Indices, second: Indices) -> Single:
    after, before = one_sided[first, second], one_sided[second, first]
    sides = [before[:, :0:-1], after[:, :1] + before[:, :1], after[:, 1:]]
    return np.hstack(sides, dtype=np.float32)
