"""Every explanation of a correlogram's scores: each background, alone or with one feature.

A background is a relative change of rate, so the more coincidences a pair has, the larger it is
against the noise. The tables are made once for each *level* of coincidences.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Self

import numpy as np
from scipy.linalg.lapack import dtrtri

from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.backgrounds import Backgrounds
from bapla.timing.features import Features, features_on
from bapla.timing.lags import Lags

# By judgement: levels are 0.5, 2, 8 and so on, in coincidences for each ms of lag.
MIN_LEVEL, LEVEL_STEP, N_LEVELS = 0.5, 4.0, 9
FREE_VARIANCE = 1e4  # derived: so large that a correlogram's overall height is free
# Tuned. A feature's median z is the first plus that of this relative gain, up to the last.
MIN_MEDIAN_Z, USUAL_GAIN, MAX_USUAL_Z = 3.0, 0.25, 6.0
MIN_DIVERGENCE = 0.5  # by judgement, in nats: backgrounds that differ by less count as one
# Tuned: the few that suffice to tell a plain pair. The last is the narrow peak.
SCREENING = (("flat", 0.0), ("drift", 0.2), ("peak of 7.0 ms", 0.4), ("peak of 1.5 ms", 0.4))

backgrounds_on = cache(Backgrounds.on)


def level_of(counts_per_ms: Array | Single) -> Indices:
    steps = np.log(np.maximum(counts_per_ms, MIN_LEVEL) / MIN_LEVEL) / np.log(LEVEL_STEP)
    return np.minimum(np.rint(steps), N_LEVELS - 1).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Under background b the scores y are N(mean, covariance), plus any multiple of a template h.

    With P the precision, h'Ph = visibility², and z = h'P(y - mean) / visibility is standard normal.
    """

    features: Features
    counts_per_ms: float
    mean: Array  # (backgrounds, bins)
    covariance: Array  # (backgrounds, bins, bins)
    whitening: Single  # (backgrounds, bins, bins) W, with W'W = P
    to_residuals: Single  # (backgrounds, bins + 1, bins) from y with a 1 appended to W(y - mean)
    to_z: Single  # (backgrounds, bins + 1, features) likewise
    visibility: Single  # (backgrounds, features)
    median_z: Single  # (backgrounds, features) of a feature that is there
    log_norm: Array  # (backgrounds,)

    @classmethod
    def of(cls, features: Features, counts_per_ms: float, mean: Array, covariance: Array) -> Self:
        whitening = _whitening(covariance, features.lags)
        log_norm = np.log(np.diagonal(whitening, axis1=1, axis2=2)).sum(axis=1)
        affine = np.dstack([whitening, -whitening @ mean[:, :, None]]).astype(np.float32)
        white = affine[:, :, :-1] @ features.templates.T.astype(np.float32)
        visibility = np.sqrt(np.einsum("blf,blf->bf", white, white))
        to_residuals = np.ascontiguousarray(affine.swapaxes(1, 2))
        to_z = to_residuals @ white
        to_z /= visibility[:, None]
        usual_z = np.float32(USUAL_GAIN * np.sqrt(counts_per_ms)) * visibility
        median_z = MIN_MEDIAN_Z + np.minimum(usual_z, MAX_USUAL_Z)
        tables = affine[:, :, :-1], to_residuals, to_z, visibility, median_z, log_norm
        return cls(features, counts_per_ms, mean, covariance, *tables)

    @property
    def filters(self) -> Single:
        """(backgrounds, features, bins) h'P / visibility."""
        return self.to_z[:, :-1].swapaxes(1, 2)

    def precision(self, background: int) -> Single:
        return self.whitening[background].T @ self.whitening[background]

    def widened(self, backgrounds: Indices, covariance: Array) -> Self:
        """Some of the backgrounds, with more that they may hold."""
        own = self.mean[backgrounds], self.covariance[backgrounds] + covariance
        return self.of(self.features, self.counts_per_ms, *own)


@lru_cache(maxsize=N_LEVELS)
def screening_at(lags: Lags, level: int) -> Hypotheses:
    kept = [backgrounds_on(lags).index(*name) for name in SCREENING]
    return Hypotheses.of(features_on(lags), *_moments(lags, level, kept))


@lru_cache(maxsize=N_LEVELS)
def hypotheses_at(lags: Lags, level: int) -> Hypotheses:
    kept = distinct_backgrounds(lags, level)[0]
    return Hypotheses.of(features_on(lags), *_moments(lags, level, kept))


@lru_cache(maxsize=N_LEVELS)
def distinct_backgrounds(lags: Lags, level: int) -> tuple[list[int], Indices]:
    """Those that so many coincidences can tell apart, and which of them stands for each."""
    _, mean, covariance = _moments(lags, level, slice(None))
    whitening, n = _whitening(covariance, lags), len(mean)
    precision = whitening.swapaxes(1, 2) @ whitening
    # The symmetric Kullback-Leibler divergence, in which the determinants cancel.
    second = covariance + mean[:, :, None] * mean[:, None]
    pulled = np.einsum("bij,bj->bi", precision, mean)
    cross = precision.reshape(n, -1) @ second.reshape(n, -1).T - 2 * pulled @ mean.T
    cross += (pulled * mean).sum(axis=1)[:, None]
    divergence = (cross + cross.T) / 2 - (len(lags) - 1)
    kept: list[int] = []
    for index in np.argsort(-backgrounds_on(lags).prior.ravel(), kind="stable").tolist():
        if not kept or divergence[index, kept].min() > MIN_DIVERGENCE:
            kept.append(index)
    return kept, divergence[:, kept].argmin(axis=1)


def _moments(lags: Lags, level: int, kept: list[int] | slice) -> tuple[float, Array, Array]:
    backgrounds, counts_per_ms = backgrounds_on(lags), MIN_LEVEL * LEVEL_STEP**level
    scale = np.sqrt(counts_per_ms * lags.widths_ms)
    covariance = np.eye(len(lags)) + backgrounds.covariance[kept] * np.outer(scale, scale)
    return counts_per_ms, backgrounds.mean[kept] * scale, covariance


def _whitening(covariance: Array, lags: Lags) -> Array:
    """The inverse Cholesky factors, with the overall height left free."""
    root = np.sqrt(lags.widths_ms)
    factors = np.linalg.cholesky(covariance + FREE_VARIANCE * np.outer(root, root))
    return np.array([dtrtri(factor.T)[0].T for factor in factors])
