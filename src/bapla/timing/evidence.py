"""Weigh the hypotheses: how likely a correlogram's scores are under each."""

from typing import NamedTuple

import numpy as np
from numba import njit

from bapla.kernel import fastmath_kernel
from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.decoys import FIRST_WIDE
from bapla.timing.features import DECOY
from bapla.timing.hypotheses import Hypotheses

# By judgement, in nats. Features are not tried on a background that is MARGIN too far behind to
# catch up, nor added where they are NEGLIGIBLE. Sums are rescaled once they exceed HEADROOM.
MARGIN, NEGLIGIBLE, HEADROOM = 5.0, 40.0, 1.0
_DENSITY_SCALE = 2 * np.sqrt(2 * np.pi)  # derived: see `_weigh`


class Reading(NamedTuple):
    """What the evidence says of one direction. Each field has a row for each pair."""

    log_factor: Array
    chances: Single  # (pairs, signs, courses) given an edge
    background: Indices  # the likeliest, given an edge

    @property
    def course(self) -> Indices:
        return self.chances.sum(axis=1).argmax(axis=1)


class Evidence(NamedTuple):
    """Likelihoods, up to one factor for each pair."""

    plain: Array  # (pairs, backgrounds) times the background's share
    by_background: Array  # (pairs, groups of features, backgrounds) times both shares
    by_feature: Single  # (pairs, signs, features) summed over the backgrounds
    lookalike: Array  # (pairs,) of a bump in the shape of a slow synapse, times its share
    shares: Array  # ([pairs,] signs, features)
    bounds: Indices

    def null(self) -> Array:
        return self.plain.sum(axis=1) + self.by_background[:, DECOY].sum(axis=1) + self.lookalike

    def edge(self, direction: int) -> Array:
        return self.by_background[:, direction].sum(axis=1) + 1e-300

    def log_factor(self, direction: int, edge_share: Array | float) -> Array:
        """The Bayes factor of an edge against none, though there may be one the other way."""
        against = self.null() + edge_share * self.edge(1 - direction)
        return np.log(self.edge(direction)) - np.log(against)

    def read(self, direction: int, edge_share: Array | float) -> Reading:
        courses = slice(*self.bounds[direction : direction + 2])
        chances = self.by_feature[:, :, courses] * self.shares[..., courses].astype(np.float32)
        chances += np.float32(1e-35)
        chances /= chances.sum(axis=(1, 2), keepdims=True)
        background = self.by_background[:, direction].argmax(axis=1)
        return Reading(self.log_factor(direction, edge_share), chances, background)


def weigh(hypotheses: Hypotheses, scores: Single, backgrounds: Array, shares: Array) -> Evidence:
    """`backgrounds` and `shares` are the prior's, for all pairs or with a row for each."""
    features, n_pairs = hypotheses.features, len(scores)
    n_backgrounds, n_features, _ = hypotheses.filters.shape
    plain = np.empty((n_pairs, n_backgrounds))
    plain[:] = np.log(backgrounds) + hypotheses.log_norm
    by_background = np.zeros((n_pairs, 3, n_backgrounds))
    by_feature = np.zeros((n_pairs, 2, n_features), np.float32)
    _weigh(
        np.ascontiguousarray(np.hstack([scores, np.ones((n_pairs, 1))], dtype=np.float32)),
        hypotheses.to_residuals,
        hypotheses.to_z,
        hypotheses.median_z,
        np.array(shares, np.float32, order="C", ndmin=3),
        features.bounds,
        plain,
        by_background,
        by_feature,
    )
    wide = shares[..., features.group(DECOY)][..., features.decoy_family >= FIRST_WIDE]
    slow = by_feature[:, :, : features.bounds[DECOY]].sum(axis=1) @ features.lookalike
    lookalike = wide.sum(axis=(-2, -1)) * slow
    return Evidence(plain, by_background, by_feature, lookalike, shares, features.bounds)


# These two are pasted into their caller, so that there is only one compiled copy of each.
@njit(inline="always")
def _largest_gain(z: Single) -> float:
    # Positive floats sort as their bits do, and a maximum of integers vectorises.
    largest = np.int32(0)
    for feature in range(len(z)):
        largest = max(largest, np.float32(abs(z[feature])).view(np.int32))
    return np.int32(largest).view(np.float32) ** 2 / 2  # type: ignore[return-value]


@njit(inline="always")
def _add_ratios(
    z: Single, level: float, median_z: Single, shares: Single, span: Indices, sums: Single
) -> np.float32:
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    total = zero
    for feature in range(np.uint64(span[0]), np.uint64(span[1])):
        value, median = z[feature], median_z[feature]
        # exp(x) as exp(x / 256) ** 256, which vectorises where a call would not.
        step = max(np.float32(level) + half * value * value, np.float32(-55)) / np.float32(256)
        ratio = one + step * (one + step * (half + step / np.float32(6)))
        for _ in range(8):
            ratio *= ratio
        spread = median / (median * median + value * value)
        ratio *= np.float32(_DENSITY_SCALE) * value * spread * spread
        peak, trough = max(ratio, zero), max(-ratio, zero)
        sums[0, feature] += peak
        sums[1, feature] += trough
        total += peak * shares[0, feature] + trough * shares[1, feature]
    return total


@fastmath_kernel
def _weigh(
    scores: Single,
    to_residuals: Single,
    to_z: Single,
    median_z: Single,
    shares: Single,
    bounds: Indices,
    plain: Array,
    by_background: Array,
    by_feature: Single,
) -> None:
    """Fill the last three arguments. `plain` comes in as the log of share and normalisation.

    A background b has the likelihood L_b = N(y; mean_b, covariance_b). With a feature, its |z|
    follows a log-logistic law with median m in place of the normal one, which multiplies L_b by
    2 m² |z| / (m² + z²)² · sqrt(2π) exp(z² / 2). That law's heavy tail takes any strength.
    """
    n_pairs, n_backgrounds = plain.shape
    log_density = plain
    for background in range(n_backgrounds):
        residuals = scores @ to_residuals[background]
        for pair in range(n_pairs):
            total = np.float32(0)
            for index in range(residuals.shape[1]):
                total += residuals[pair, index] * residuals[pair, index]
            log_density[pair, background] -= total / 2
    likeliest = np.array([log_density[pair].argmax() for pair in range(n_pairs)])
    best, gain = np.full(n_pairs, -np.inf), np.zeros(n_pairs)
    chosen, rows = np.empty(n_pairs, np.int64), np.empty_like(scores)

    # A pair's flat and likeliest backgrounds go first, to show how much a feature can gain.
    for turn in range(2 * n_backgrounds):
        first, background = turn < n_backgrounds, turn % n_backgrounds
        count = 0
        for pair in range(n_pairs):
            if (background == 0 or background == likeliest[pair]) != first:
                continue
            to_beat = min(best[pair] - gain[pair], log_density[pair, likeliest[pair]])
            if first or log_density[pair, background] > to_beat - MARGIN:
                chosen[count] = pair
                for index in range(scores.shape[1]):
                    rows[count, index] = scores[pair, index]
                count += 1
        if not count:
            continue
        z = rows[:count] @ to_z[background]
        for row in range(count):
            pair = chosen[row]
            top = _largest_gain(z[row])
            gain[pair] = max(gain[pair], top)
            top += log_density[pair, background]
            if top > best[pair] + HEADROOM:
                shrink = np.exp(best[pair] - top) if best[pair] > top - 80 else 0.0
                by_background[pair] *= shrink
                by_feature[pair] *= np.float32(shrink)
                best[pair] = top
            if top > best[pair] - NEGLIGIBLE:
                level = log_density[pair, background] - best[pair]
                own = shares[min(pair, len(shares) - 1)]
                for group in range(3):
                    by_background[pair, group, background] = _add_ratios(
                        z[row], level, median_z[background], own, bounds[group:], by_feature[pair]
                    )
    for pair in range(n_pairs):
        for background in range(n_backgrounds):
            plain[pair, background] = np.exp(max(log_density[pair, background] - best[pair], -600))
