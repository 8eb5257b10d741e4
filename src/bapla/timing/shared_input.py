"""What input that many units share explains of each pair's correlogram.

A few hidden inputs make the matrix of cross-spectra low in rank, at each frequency (Brillinger
1981). So a pair's baseline can be predicted from the other pairs, while a synapse cannot.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from bapla.kernel import map_threads
from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.lags import MS_PER_SECOND, Lags

Spectra = NDArray[np.complex64]  # (pairs, frequencies)
MIN_UNITS = 8  # with fewer, one pair is too large a part of the matrix


@dataclass(frozen=True, eq=False)
class SharedInput:
    lags: Lags
    n_units: int
    spectra: Spectra  # of the scores that it explains, for the pairs of `numpy.triu_indices`

    @classmethod
    def of(cls, measured: Spectra, damping: Single, n_units: int, lags: Lags, threads: int) -> Self:
        """From the `cross_spectra` of the pairs of `numpy.triu_indices`, with their `damping`."""
        tuning = lags.tuning
        if n_units < MIN_UNITS or not tuning.uses("shared input"):
            return cls(lags, n_units, np.zeros_like(measured))

        def predict(column: int) -> Spectra:
            return _from_other_pairs(measured[:, column], n_units, tuning.shared_threshold)

        predicted = np.column_stack(map_threads(predict, range(measured.shape[1]), threads))
        # Each pair takes as much of its prediction as its own correlogram bears out.
        agreement = 2 * (predicted.conj() * measured).real.sum(axis=1)
        power = 2 * (np.abs(predicted) ** 2).sum(axis=1)
        gain = (tuning.shared_trust + agreement) / (tuning.shared_trust + power)
        # A gain without limit would let a faint prediction grow to fit a strong synapse.
        predicted *= np.clip(gain / damping, 0, tuning.max_shared_gain)[:, None]
        return cls(lags, n_units, predicted)

    def scores(self, source: Indices, target: Indices, noise_power: Single) -> Single:
        """(pairs, bins) before whitening. `noise_power` is (pairs, `lags.hertz`)."""
        low = np.minimum(source, target)
        high = np.maximum(source, target)
        spectra = self.spectra[low * self.n_units - low * (low + 1) // 2 + high - low - 1]
        spectra = np.where((source > target)[:, None], spectra.conj(), spectra)
        # A whole wave over the correlogram is two half waves of the cosine transform.
        n_waves = spectra.shape[1]
        spectra = spectra * np.sqrt(noise_power[:, 2 : 2 * n_waves + 1 : 2])
        return 2 * spectra.view(np.float32) @ _waves(self.lags).T


def cross_spectra(scores: Single, lags: Lags) -> Spectra:
    """Of (pairs, bins) scores. Noise has a power of 1."""
    return (scores @ _waves(lags)).view(np.complex64)


@cache
def _waves(lags: Lags) -> Single:
    """(bins, 2 x frequencies) a cosine and a sine for each."""
    n_waves = int(lags.tuning.max_shared_hz * lags.span_ms / MS_PER_SECOND)
    n_waves = min(n_waves, lags.n_side - 1)
    phase = 2 * np.pi * np.outer(lags.fine_ms / lags.span_ms, np.arange(1, n_waves + 1))
    waves: Array = np.exp(1j * phase).view(np.float64)
    return (lags.on_scores(waves) / np.sqrt(2)).astype(np.float32)


def _from_other_pairs(measured: Spectra, n_units: int, threshold: float) -> Spectra:
    """(pairs,) at one frequency."""
    first, second = np.triu_indices(n_units, 1)
    matrix = np.zeros((n_units, n_units), np.complex64)
    matrix[first, second] = measured
    rank = max(int(np.sqrt(n_units) / 2), 3)
    values, vectors = eigh(matrix, lower=False, subset_by_index=(n_units - rank, n_units - 1))
    clear = values > threshold * np.sqrt(n_units)
    if not clear.any():
        return np.zeros_like(measured)
    values, vectors = values[clear], vectors[:, clear]
    # The shrinkage that is best in squared error (Gavish and Donoho 2017).
    shrunk = np.sqrt(values**2 - 4 * n_units)
    fitted = ((vectors * shrunk) @ vectors.conj().T)[first, second]

    # A pair must not predict itself, or a synapse would be taken for shared input.
    leverage = np.abs(vectors) ** 2 @ (shrunk / values)
    own_share = 1 - (1 - leverage[first]) * (1 - leverage[second])
    predicted = fitted - own_share * measured
    slope = np.vdot(predicted, measured).real / np.vdot(predicted, predicted).real
    return predicted * max(slope, 0)
