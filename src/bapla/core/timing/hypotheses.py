"""Weigh every explanation of a correlogram: each background, alone or with each kind of edge.

Under a background, the matched filter of a time course gives a standard normal z. With that edge,
|z| is log-logistic instead: unlikely near 0, and with a tail that allows any strength.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bapla.core.kernel import fastmath_kernel
from bapla.core.timing.backgrounds import Backgrounds, precision_of
from bapla.core.timing.synapses import SIGNS, Synapses
from bapla.core.timing.timeline import N_LAGS, Array

Single = NDArray[np.float32]

PAIRS_AT_ONCE = 96
# Explanations this far below the best, in nats, count as this far: it spares denormal numbers.
NEGLIGIBLE = 40.0
_UPPER = np.triu_indices(N_LAGS)
_DENSITY_SCALE = 2 * np.sqrt(2 * np.pi)


class Evidence(NamedTuple):
    """Prior times likelihood, up to one factor for each pair."""

    without_edge: Array  # (pairs, backgrounds)
    with_edge: Array  # (pairs, backgrounds)
    by_course: Array  # (pairs, signs, courses) `with_edge`, divided up the other way

    def log_bayes_factor(self) -> Array:
        return np.log(self.with_edge.sum(axis=1) / self.without_edge.sum(axis=1))


@dataclass(frozen=True, eq=False)
class Hypotheses:
    synapses: Synapses
    backgrounds: Backgrounds
    precision: Array  # (backgrounds, lags, lags)
    filters: Single  # (backgrounds, courses, lags)
    visibility: Array  # (backgrounds, courses) the z of an edge whose z is 1 on a known background
    median_z: Single  # (backgrounds, courses)
    quadratic: Single  # (products of two lags, backgrounds)
    log_norm: Single  # (backgrounds,)

    def weigh(self, scores: Array, background_shares: Array, course_shares: Array) -> Evidence:
        """`scores` is (pairs, lags) and `background_shares` (pairs, backgrounds)."""
        n_pairs, (n_backgrounds, n_courses, _) = len(scores), self.filters.shape
        centred = (scores - scores.mean(axis=1, keepdims=True)).astype(np.float32)
        offset = np.log(background_shares, dtype=np.float32) + self.log_norm
        evidence = Evidence(
            np.empty((n_pairs, n_backgrounds)),
            np.empty((n_pairs, n_backgrounds)),
            np.empty((n_pairs, len(SIGNS), n_courses)),
        )
        for start in range(0, n_pairs, PAIRS_AT_ONCE):
            rows = slice(start, start + PAIRS_AT_ONCE)
            by_lag = np.ascontiguousarray(centred[rows].T)
            log_density = (by_lag[_UPPER[0]] * by_lag[_UPPER[1]]).T @ self.quadratic + offset[rows]
            z = centred[rows] @ self.filters.reshape(-1, N_LAGS).T
            _add_up(
                log_density,
                z.reshape(-1, n_backgrounds, n_courses),
                self.median_z,
                course_shares.astype(np.float32),
                evidence.without_edge[rows],
                evidence.with_edge[rows],
                evidence.by_course[rows],
                np.empty((len(SIGNS), n_courses), np.float32),
            )
        return evidence


@cache
def hypotheses_at(bin_size: float) -> Hypotheses:
    synapses = Synapses.at(bin_size)
    backgrounds = Backgrounds.beside(synapses)
    precision = precision_of(backgrounds.covariance)
    filters, visibility = matched_filters(synapses, precision)
    quadratic = -(precision * (1 - np.eye(N_LAGS) / 2))[:, _UPPER[0], _UPPER[1]].T
    return Hypotheses(
        synapses,
        backgrounds,
        precision,
        filters.astype(np.float32),
        visibility,
        (2 + 3 * visibility).astype(np.float32),
        quadratic.astype(np.float32, order="C"),
        (np.linalg.slogdet(precision)[1] / 2).astype(np.float32),
    )


def matched_filters(synapses: Synapses, precision: Array) -> tuple[Array, Array]:
    """The filters that turn scores into each course's z, and the z of the course itself."""
    weighted = synapses.courses @ precision
    visibility = np.sqrt((weighted * synapses.courses).sum(axis=-1))
    return weighted / visibility[..., None], visibility


@fastmath_kernel
def _add_up(
    log_density: Single,
    z: Single,
    median_z: Single,
    shares: Single,
    without_edge: Array,
    with_edge: Array,
    by_course: Array,
    sums: Single,
) -> None:
    n_pairs, n_backgrounds, n_courses = z.shape
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    for pair in range(n_pairs):
        best = np.float32(-np.inf)
        for background in range(n_backgrounds):
            # Positive floats sort as their bits do, and a maximum of integers vectorises.
            largest = np.int32(0)
            for course in range(n_courses):
                bits = np.float32(abs(z[pair, background, course])).view(np.int32)
                largest = max(largest, bits)
            top = np.int32(largest).view(np.float32)
            best = max(best, log_density[pair, background] + half * top * top)
        sums[:] = 0
        for background in range(n_backgrounds):
            level = log_density[pair, background] - best
            total = zero
            for course in range(n_courses):
                value, median = z[pair, background, course], median_z[background, course]
                # exp(x) as exp(x / 256) ** 256, which vectorises where a call would not.
                step = max(level + half * value * value, np.float32(-NEGLIGIBLE)) / np.float32(256)
                ratio = one + step * (one + step * (half + step / np.float32(6)))
                for _ in range(8):
                    ratio *= ratio
                spread = median / (median * median + value * value)
                ratio *= np.float32(_DENSITY_SCALE) * value * spread * spread
                excites = max(ratio, zero) * shares[0, course]
                inhibits = max(-ratio, zero) * shares[1, course]
                sums[0, course] += excites
                sums[1, course] += inhibits
                total += excites + inhibits
            with_edge[pair, background] = total + 1e-30
            without_edge[pair, background] = np.exp(max(np.float64(level), -600.0))
        for sign in range(2):
            for course in range(n_courses):
                by_course[pair, sign, course] = sums[sign, course]
