"""The size of an edge: its coincidences, less those of the background."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bapla.kernel import fastmath_kernel
from bapla.timing.arrays import Array, Indices, Mask, Single
from bapla.timing.features import FORWARD
from bapla.timing.hypotheses import Hypotheses
from bapla.timing.pairs import Pairs

# Tuned: the share of the extra spikes that a misfit of the course may hide, and what a hump that
# doubles the background adds to that, for a peak and for a trough.
SHAPE_ERROR, HUMP_ERRORS = 0.04, (0.05, 0.3)
BACKGROUND_ERROR = 1.2  # tuned: a factor on the variance, as only the likeliest one is used
QUANTILES = 16  # by judgement
MIN_VARIANCE = 2.0  # by judgement: a count of nothing still leaves room for a few spikes
# By judgement. From so many standard errors on, a sharp peak is counted bin by bin: how its course
# falls across the bins then matters more than the noise of the bins beside it.
STRONG_Z = 6.0


class Effect(NamedTuple):
    """Each field has a value for each pair."""

    total: Array  # coincidences at all lags
    observed: Array  # those in the likeliest window
    baseline: Array  # the count expected there without the edge
    uncertainty: Array  # the variance of `baseline` over that of a count of its size
    dispersion: Array  # the variance of a count over its mean
    gain_spread: Array  # of the log gain, across the time courses that the pair may have
    extra: Array  # the spikes that the edge adds
    extra_se: Array
    latency_ms: Array
    duration_ms: Array

    @property
    def log_gain(self) -> Array:
        return np.log(np.maximum(self.observed, np.minimum(self.baseline, 1) / 2) / self.baseline)

    def variance(self, count: Array) -> Array:
        """Of `log_gain`, if the window's count has this mean."""
        return self.dispersion * (1 / count + self.uncertainty / self.baseline)


class Contrasts(NamedTuple):
    """Weights on the counts less the expected ones, (courses, bins), under one background."""

    window: Single  # for the excess where a course is above half its peak
    whole: Single  # for the excess of the whole course
    window_variance: Single  # (courses,) what the background adds, at 1 count per ms
    whole_variance: Single
    height: Single  # (bins,) the background's mean, as a factor on the expected counts


@lru_cache(maxsize=1024)
def contrasts(hypotheses: Hypotheses, background: int) -> Contrasts:
    """The sum over some bins, less the background that best fits all bins beside the course."""
    features, courses = hypotheses.features, hypotheses.features.group(FORWARD)
    root, templates = np.sqrt(features.lags.widths_ms), features.templates[courses]
    visibility = hypotheses.visibility[background, courses, None]
    amplitude = hypotheses.filters[background, courses] / visibility

    def excess(bins: Mask) -> Array:
        residual = (bins * root) @ hypotheses.precision(background)
        return residual + ((bins * root - residual) * templates).sum(axis=1)[:, None] * amplitude

    window, whole = excess(features.synapses.window), excess(features.synapses.reach)
    whole *= ((templates @ root) / (whole * templates).sum(axis=1))[:, None]
    variances = [_background_variance(hypotheses, background, own) for own in (window, whole)]
    height = (1 + hypotheses.mean[background] / root / np.sqrt(4 * hypotheses.counts_per_ms)) ** 2
    parts = window / root, whole / root, *variances, height
    return Contrasts(*(np.ascontiguousarray(part, np.float32) for part in parts))


@lru_cache(maxsize=256)
def bin_by_bin_contrasts(hypotheses: Hypotheses, background: int) -> Contrasts:
    """The same, but that a sharp course may take any shape within its bins and the next."""
    usual, features = contrasts(hypotheses, background), hypotheses.features
    root, precision = np.sqrt(features.lags.widths_ms), hypotheses.precision(background)
    whole = usual.whole * root
    for course in np.flatnonzero(features.synapses.sharp):
        bins = features.synapses.surroundings[course]
        whole[course] = root[bins] @ _free_bins(precision, bins)
    return usual._replace(
        whole=np.ascontiguousarray(whole / root, np.float32),
        whole_variance=_background_variance(hypotheses, background, whole).astype(np.float32),
    )


def _free_bins(precision: Single, bins: Mask) -> Array:
    """(chosen bins, bins) weights for each one's excess over the background that the rest show."""
    return np.linalg.solve(precision[bins][:, bins].astype(float), precision[bins])


def _background_variance(hypotheses: Hypotheses, background: int, weights: Array | Single) -> Array:
    varying = hypotheses.covariance[background] - np.eye(weights.shape[1])
    return ((weights @ varying) * weights).sum(axis=1) / hypotheses.counts_per_ms


def measure(
    hypotheses: Hypotheses, backgrounds: Indices, pairs: Pairs, chances: Single, own_share: float
) -> Effect:
    """`chances` is (pairs, courses): how likely each time course is, given an edge."""
    synapses, lags = hypotheses.features.synapses, hypotheses.features.lags
    course, found = chances.argmax(axis=1), np.empty((7, len(pairs)))
    observed, baseline, uncertainty, dispersion, gain_spread, extra, variance = found  # views
    counts, chance, explained = np.array([pairs.counts, pairs.chance, pairs.explained], order="C")

    def fill(chosen: Mask, weights: Callable[[Hypotheses, int], Contrasts]) -> None:
        for background in np.unique(backgrounds[chosen]).tolist():
            _measure(
                np.flatnonzero(chosen & (backgrounds == background)),
                weights(hypotheses, background),
                synapses.window.astype(np.float32),
                synapses.shape,
                counts,
                chance,
                explained,
                pairs.dispersion,
                chances,
                course,
                1 / (1 - own_share),
                lags.span_ms,
                found,
            )

    fill(np.ones(len(pairs), bool), contrasts)
    fill(synapses.sharp[course] & (extra > STRONG_Z * np.sqrt(variance)), bin_by_bin_contrasts)
    bands = np.array([(lags.ms > -5.1) & (lags.ms < 0), np.abs(lags.ms) > 0.7 * lags.ms[-1]])
    near, far = (bands @ counts.T + 1) / (bands @ lags.widths_ms)[:, None]
    misfit = SHAPE_ERROR + np.where(extra > 0, *HUMP_ERRORS) * np.clip(near / far - 1, 0, 1)
    return Effect(
        pairs.counts.sum(axis=1),
        observed,
        baseline,
        uncertainty,
        dispersion,
        gain_spread,
        extra,
        np.sqrt(BACKGROUND_ERROR * variance + (misfit * extra) ** 2 + MIN_VARIANCE),
        synapses.latency_ms[course] if lags.ticks_per_bin == 1 else chances @ synapses.latency_ms,
        (synapses.window @ lags.widths_ms)[course],
    )


@fastmath_kernel
def _measure(
    rows: Indices,
    weights: Contrasts,
    inside: Single,
    shape: Indices,
    counts: Single,
    chance: Single,
    explained: Single,
    dispersions: Single,
    chances: Single,
    likeliest: Indices,
    scale: float,
    span_ms: float,
    found: Array,
) -> None:
    """Fill `found` with the fields of `Effect` from `observed` to `extra`, and extra's variance.

    With w the weights and r the counts less the expected ones, a course gives extra = w'r, of
    variance dispersion x (w²)'counts + rate² x the background's. Over courses, the variance is
    the mean of theirs plus that of their means. Evenly spaced quantiles stand in for all courses.
    """
    n_courses, n_bins = inside.shape
    excess, expected, noise = np.empty((3, n_bins), np.float32)
    for pair in rows:
        total = 0.0
        for lag in range(n_bins):
            fitted = explained[pair, lag] + chance[pair, lag] * weights.height[lag]
            excess[lag] = (counts[pair, lag] - fitted) * np.float32(scale)
            expected[lag] = explained[pair, lag] + chance[pair, lag]
            noise[lag] = max(counts[pair, lag], chance[pair, lag])
            total += chance[pair, lag]
        squared_rate = (total / span_ms) ** 2
        extra = extra_square = gain = gain_square = reached = 0.0
        taken = 0
        for course in range(n_courses):
            reached += chances[pair, course]
            share = (min(int(reached * QUANTILES + 0.5), QUANTILES) - taken) / QUANTILES
            if not share and course != likeliest[pair]:
                continue
            taken += round(share * QUANTILES)
            whole = spread = observed = usual = above = flanks = np.float32(0)
            for lag in range(n_bins):
                on_whole, on_window = weights.whole[course, lag], weights.window[course, lag]
                whole += on_whole * excess[lag]
                spread += on_whole * on_whole * noise[lag]
                observed += inside[course, lag] * counts[pair, lag]
                usual += inside[course, lag] * expected[lag]
                above += on_window * excess[lag]
                flanks += (on_window - inside[course, lag]) ** 2 * expected[lag]
            dispersion = dispersions[pair, shape[course]] * scale
            variance = dispersion * spread + squared_rate * weights.whole_variance[course]
            extra += share * np.float64(whole)
            extra_square += share * (np.float64(whole) ** 2 + variance)
            uncertainty = (flanks + squared_rate * weights.window_variance[course]) / (usual + 1e-9)
            baseline = max(observed - above, min(uncertainty, 1) / 2 + 1e-9, usual / 10)
            log_gain = np.log((observed + 0.5) / (baseline + 0.5))
            gain += share * log_gain
            gain_square += share * (log_gain**2 + dispersion / (max(observed, baseline) + 0.5))
            if course == likeliest[pair]:
                found[0, pair], found[1, pair] = observed, baseline
                found[2, pair], found[3, pair] = uncertainty, dispersion
        found[4, pair] = np.sqrt(max(gain_square - gain**2, 0))
        found[5, pair], found[6, pair] = extra, max(extra_square - extra**2, 0)


def fitted_counts(
    hypotheses: Hypotheses, background: int, course: int, pair: Pairs, bin_by_bin: bool = False
) -> tuple[Array, Array]:
    """What the edge's course, and what noise, add to one pair's background in each bin."""
    root = np.sqrt(hypotheses.features.lags.widths_ms)
    expected = pair.explained + pair.chance * contrasts(hypotheses, background).height
    residual = (pair.counts - expected) / root
    z = hypotheses.filters[background, course] @ residual
    edge = z / hypotheses.visibility[background, course] * hypotheses.features.templates[course]
    if bin_by_bin:
        bins, edge = hypotheses.features.synapses.surroundings[course], np.zeros(len(root))
        edge[bins] = _free_bins(hypotheses.precision(background), bins) @ residual
    return edge * root, hypotheses.precision(background) @ (residual - edge) * root


def excess_by_lag(hypotheses: Hypotheses, background: int, course: int, pair: Pairs) -> Array:
    """One edge's own coincidences in each fine bin: those counted less the background's."""
    synapses, lags = hypotheses.features.synapses, hypotheses.features.lags
    edge, noise = fitted_counts(hypotheses, background, course, pair)
    return lags.joining @ (
        (edge + synapses.surroundings[course] * noise) / lags.joining.sum(axis=0)
    )
