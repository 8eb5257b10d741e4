"""All that a pair's correlogram may hold: one baseline, and at most one feature on top of it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from bapla.timing.arrays import TINY, Array, Indices, Single
from bapla.timing.baselines import Kind, baseline_kinds, bumps
from bapla.timing.lags import Lags
from bapla.timing.templates import Templates

# The features, in the order of every axis of features. EARLY and LATE are (direction, sign).
NO_FEATURE = 0
EARLY = np.array([[1, 2], [3, 4]])
LATE = np.array([[5, 6], [7, 8]])
FIRST_BUMP = 9
FORWARD, REVERSE = 0, 1

FLAT, GENTLE_DRIFT = 0, 1  # two of the baselines
MIN_EIGENVALUE = 1e-4  # over the largest. Smaller ones change no result.


class Basis(NamedTuple):
    """One kind of baseline in its eigenvectors, with the level and a dead time left free."""

    vectors: Single  # (bins, rank)
    variances: Single  # (rank,)
    mean: Single  # (bins,)
    overlaps: Single  # (rank + 1, curves) of each eigenvector, and then the mean, with each curve


class Projection(NamedTuple):
    """Everything that the test needs for the pairs that have one dead time."""

    curves: Single  # (bins, curves) as normal scores
    lengths: Single  # (curves,) squared
    visible: Single  # (curves,) the share of each that lies outside the dead time
    bases: list[Basis]  # for each kind


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """The curves are early templates, forward and reverse, then late ones, and then bumps."""

    lags: Lags

    @cached_property
    def early(self) -> Templates:
        return Templates.early(self.lags)

    @cached_property
    def late(self) -> Templates:
        return Templates.late(self.lags)

    @cached_property
    def kinds(self) -> list[Kind]:
        return baseline_kinds(self.lags)

    @cached_property
    def kind_of(self) -> Indices:
        """(baselines,) the place of each in `kinds`."""
        return np.repeat(range(len(self.kinds)), [len(kind.heights) for kind in self.kinds])

    @cached_property
    def height_of(self) -> Single:
        """(baselines,)."""
        return np.concatenate([kind.heights for kind in self.kinds], dtype=np.float32)

    @cached_property
    def bounds(self) -> Indices:
        """Where each group of curves starts, and the last one ends."""
        return np.cumsum([0, *map(len, self._groups)])

    @property
    def n_features(self) -> int:
        return FIRST_BUMP + len(self._bumps)

    def curve_prior(self, early_prior: Array) -> Single:
        """(signs, curves) the prior of each curve within its group."""
        of_bumps = [np.array([prior, prior]) for _, prior in self._bumps]
        priors = [early_prior, early_prior, self.late.prior, self.late.prior, *of_bumps]
        return np.hstack(priors, dtype=np.float32)

    def projection(self, dead_bins: int) -> Projection:
        if dead_bins not in self._projections:
            self._projections[dead_bins] = self._project(dead_bins)
        return self._projections[dead_bins]

    @cached_property
    def _projections(self) -> dict[int, Projection]:
        return {}

    @cached_property
    def _bumps(self) -> list[tuple[Array, Array]]:
        return [bumps(width_ms, self.lags) for width_ms in self.lags.tuning.bump_widths_ms]

    @cached_property
    def _groups(self) -> list[Array]:
        early, late = self.early.heights, self.late.heights
        return [early, early[:, ::-1], late, late[:, ::-1], *(own for own, _ in self._bumps)]

    def _project(self, dead_bins: int) -> Projection:
        root = np.sqrt(self.lags.widths_ms)
        dead = self.lags.from_centre <= dead_bins
        free = np.vstack([root, np.eye(len(root))[dead]])
        # A relative height, times this, gives the scores that the test can see.
        seen = null_space(free)
        to_scores = seen @ seen.T * root

        heights = np.vstack(self._groups)
        curves = to_scores @ heights.T
        power = (heights * root) ** 2
        visible = power[:, ~dead].sum(axis=1) / (power.sum(axis=1) + TINY)
        lengths = (curves**2).sum(axis=0)
        bases = [_basis(kind, to_scores, curves) for kind in self.kinds]
        return Projection(_single(curves), _single(lengths), _single(visible), bases)


@lru_cache(maxsize=8)
def hypotheses_on(lags: Lags) -> Hypotheses:
    return Hypotheses(lags)


def principal_axes(covariance: Array) -> tuple[Array, Array]:
    """The eigenvalues that matter, and their (bins, rank) eigenvectors."""
    variances, vectors = np.linalg.eigh(covariance)
    kept = variances > MIN_EIGENVALUE * variances[-1]
    return variances[kept], vectors[:, kept]


def _basis(kind: Kind, to_scores: Array, curves: Array) -> Basis:
    variances, vectors = principal_axes(to_scores @ kind.covariance @ to_scores.T)
    mean = to_scores @ kind.mean
    overlaps = np.vstack([vectors.T, mean]) @ curves
    return Basis(_single(vectors), _single(variances), _single(mean), _single(overlaps))


def _single(values: Array) -> Single:
    """In single precision, and without the denormal numbers that would slow it down."""
    return np.ascontiguousarray(np.where(np.abs(values) > TINY, values, 0), np.float32)
