"""What input shared by many units explains of each pair's correlogram.

A few hidden inputs make the matrix of all pairs' scores nearly low in rank, at each lag. So a
pair's background can be foretold from the other pairs, while a synapse cannot.
"""

from functools import cache

import numpy as np

from bapla.kernel import map_threads
from bapla.timing.arrays import Mask, Single
from bapla.timing.features import DECOY
from bapla.timing.hypotheses import screening_at
from bapla.timing.lags import Lags
from bapla.timing.pairs import Pairs

# All tuned.
N_WAVES = 12
MIN_UNITS, MAX_RANK = 12, 32
FOLDS, STEPS = 5, 5
MAX_RESIDUAL = 3.0  # in standard deviations, so that no one pair bends the fit
MAX_EDGE_Z = 5.0  # a pair with a brief peak or trough above this teaches nothing
DOUBT_PENALTY = 3.0  # the gain in squared error for which a pair may halve or drop its forecast


@cache
def waves(lags: Lags) -> Single:
    """(bins, waves) orthonormal, finer near zero lag, odd and even in turn."""
    warped = np.sign(lags.ms) * (np.sqrt(np.abs(lags.ms) + 1.5) - np.sqrt(1.5))
    order = np.arange(min(N_WAVES, len(lags) // 3) + 1)[:, None]
    cosines = np.cos(np.pi * order * (warped / warped.max() / 1.02 + 1) / 2)
    return np.linalg.qr((cosines * np.sqrt(lags.widths_ms)).T)[0][:, 1:].astype(np.float32)


def in_waves(pairs: Pairs, lags: Lags) -> tuple[Single, Mask]:
    """Each pair's scores as (pairs, waves), and whether it is free of a plain edge."""
    usable = np.abs(pairs.scores @ _brief_filters(lags)).max(axis=1) < MAX_EDGE_Z
    return pairs.scores / pairs.damping[:, None] @ waves(lags), usable


@cache
def _brief_filters(lags: Lags) -> Single:
    hypotheses = screening_at(lags, 4)
    brief = np.tile(hypotheses.features.synapses.each("decay") <= 1, 2)
    return hypotheses.filters[-1, : hypotheses.features.bounds[DECOY]][brief].T


def forecast(measured: Single, usable: Mask, n_units: int, threads: int) -> Single:
    """(pairs, waves) for the pairs of `numpy.triu_indices`, each from folds that leave it out."""
    if n_units < MIN_UNITS:
        return np.zeros_like(measured)
    first, second = np.triu_indices(n_units, 1)
    upper, lower = first * n_units + second, second * n_units + first
    fold = np.random.default_rng(0).integers(FOLDS, size=len(first))

    def forecast_wave(wave: int) -> Single:
        parity = (-1) ** (wave + 1)
        matrix, known = np.zeros((2, n_units, n_units), np.float32)
        matrix.flat[upper], matrix.flat[lower] = measured[:, wave], parity * measured[:, wave]
        guess = np.zeros(len(first), np.float32)
        for held in (fold == index for index in range(FOLDS)):
            known.ravel()[upper] = known.ravel()[lower] = usable & ~held
            if (fitted := _complete(matrix, known)) is None:
                return 0 * guess
            guess[held] = (fitted.ravel()[upper[held]] + parity * fitted.ravel()[lower[held]]) / 2
        seen, guessed = measured[usable, wave], guess[usable]
        return guess * np.clip(seen @ guessed / (guessed @ guessed + 10), 0, 1)

    guess = np.array(map_threads(forecast_wave, range(measured.shape[1]), threads)).T
    variance = (guess**2 * (measured - guess) ** 2).sum(axis=0) / ((guess**2).sum(axis=0) + 1e-9)
    weight, scales = np.maximum(variance, 1) ** -0.5, np.array([1, 0.5, 0], np.float32)
    misfit = [(measured - s * guess) ** 2 @ weight + DOUBT_PENALTY * (s < 1) for s in scales]
    return guess * scales[np.argmin(misfit, axis=0), None]


def _complete(matrix: Single, known: Single) -> Single | None:
    """A matrix of low rank that fits the known entries, or None if noise would do as well.

    Each singular value s shrinks to sqrt(s² - 4 n σ²), which is zero for those of noise.
    """
    n_units, share = len(matrix), max(float(known.mean()), 1e-3)
    rank = int(np.clip(0.8 * n_units**0.5, 4, MAX_RANK))
    basis = np.random.default_rng(0).standard_normal((n_units, rank), np.float32)
    fitted = np.zeros_like(matrix)
    for step in range(STEPS):
        bound = MAX_RESIDUAL + np.abs(fitted) if step else 2 * MAX_RESIDUAL
        residual = np.clip(matrix - fitted, -bound, bound) * known
        filled = fitted + residual / share
        for _ in range(1 if step else 3):
            basis = np.linalg.qr(filled @ (filled.T @ basis))[0]
        left, sizes, right = np.linalg.svd(basis.T @ filled, full_matrices=False)
        variance = max(float((residual**2).mean()) / share if step else 0, 0.8) / share
        sizes = np.sqrt(np.maximum(sizes**2 - 4 * n_units * variance, 0))
        if not sizes.any():
            return 0 * fitted if step else None
        fitted = (basis @ left * sizes) @ right
    return fitted
