"""How likely a pair's scores are under each baseline, with each feature on top of it.

Against a Gaussian baseline, a template's z-score is its generalised least-squares fit. The prior is
put on that z-score (Johnson 2005), and vanishes at zero (Johnson and Rossell 2010).
"""

from typing import NamedTuple

import numpy as np

from bapla.kernel import fastmath_kernel, kernel
from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.hypotheses import FIRST_BUMP, NO_FEATURE, Hypotheses, Projection
from bapla.timing.pairs import Batch
from bapla.timing.scores import Scores

# Smaller terms count for nothing, and would be slow denormal numbers.
MIN_EXPONENT = np.float32(-40)
MIN_VISIBLE = 1e-4  # of a curve's squared length. Less is lost in single precision.
N_TEMPLATE_GROUPS = 4  # early and late, each in both directions


class Fits(NamedTuple):
    """Each curve, fitted on top of some baselines. Its z-score is overlap / sqrt(length)."""

    log_likelihood: Single  # (pairs, baselines) of the baseline alone, over that of a flat one
    overlap: Single  # (pairs, baselines, curves)
    length: Single  # (pairs, baselines, curves)


class TemplateFits(NamedTuple):
    """The early, forward templates of each pair, as (pairs, templates)."""

    weight: Single  # its posterior, given an edge, on any scale and with the sign of `height`
    height: Single  # the best fit, relative to the level, and negative for a trough


def likelihoods(
    hypotheses: Hypotheses, batch: Batch, early_prior: Array, baselines: Indices
) -> Array:
    """(pairs, baselines, features), on a scale of each pair's own. `baselines` ascend."""
    tuning = hypotheses.lags.tuning
    scores = batch.scores
    projection = hypotheses.projection(batch.dead_bins)
    prior = hypotheses.curve_prior(early_prior) * projection.visible
    direct = scores.values @ projection.curves
    bump_variance = (scores.gain * np.float32(tuning.bump_height)) ** 2
    shape = len(direct), len(baselines)
    sums = np.zeros((*shape, hypotheses.n_features))
    log_scale = np.empty(shape)

    kinds = hypotheses.kind_of[baselines]
    for kind in np.unique(kinds).tolist():
        first, last = np.searchsorted(kinds, [kind, kind + 1])
        heights = hypotheses.height_of[None, baselines[first:last]]
        fits = _fit_curves(projection, kind, scores, direct, heights)
        n_templates = hypotheses.bounds[N_TEMPLATE_GROUPS]
        terms, largest = _ratios(fits, prior, n_templates, bump_variance, tuning.typical_z)
        sums[:, first:last] = _sum_by_feature(terms, hypotheses.bounds)
        sums[:, first:last, NO_FEATURE] = np.exp(-largest.astype(float))
        log_scale[:, first:last] = fits.log_likelihood + largest
    sums *= np.exp(log_scale - log_scale.max(axis=1, keepdims=True))[:, :, None]
    return sums


def fit_templates(
    hypotheses: Hypotheses, batch: Batch, early_prior: Array, baseline: Indices
) -> TemplateFits:
    """Against one `baseline` for each pair."""
    scores = batch.scores
    projection = hypotheses.projection(batch.dead_bins)
    n_early = len(hypotheses.early)
    prior = (early_prior * projection.visible[:n_early]).astype(np.float32)
    typical_z = hypotheses.lags.tuning.typical_z
    direct = scores.values @ projection.curves[:, :n_early]
    weight = np.empty_like(direct)
    height = np.empty_like(direct)

    kinds = hypotheses.kind_of[baseline]
    for kind in np.unique(kinds).tolist():
        rows = kinds == kind
        own = Scores(*(column[rows] for column in scores))
        heights = hypotheses.height_of[baseline[rows], None]
        fits = _fit_curves(projection, kind, own, direct[rows], heights)
        height[rows] = fits.overlap[:, 0] / fits.length[:, 0] / own.gain[:, None]
        weight[rows] = _ratios(fits, prior, n_early, own.gain, typical_z)[0][:, 0]
    return TemplateFits(weight, height)


def _fit_curves(
    projection: Projection, kind: int, scores: Scores, direct: Single, heights: Single
) -> Fits:
    """`direct` is the overlap of the scores with the first so many curves.

    The covariance is I + U diag(v) U', and so its inverse is I - U diag(v / (1 + v)) U'.
    """
    basis = projection.bases[kind]
    n_pairs, n_curves = direct.shape
    amplitude = heights * scores.gain[:, None]
    along = (scores.values @ basis.vectors)[:, None]
    along = along - amplitude[:, :, None] * (basis.mean @ basis.vectors)
    variance = amplitude[:, :, None] ** 2 * basis.variances
    absorbed = variance / (1 + variance)

    log_likelihood = (absorbed * along**2 - np.log1p(variance)).sum(axis=2) / 2
    log_likelihood += amplitude * (scores.values @ basis.mean)[:, None]
    log_likelihood -= amplitude**2 * (basis.mean @ basis.mean) / 2

    overlaps = basis.overlaps[:, :n_curves]
    fitted = np.concatenate([absorbed * along, amplitude[:, :, None]], axis=2)
    overlap = (fitted.reshape(-1, len(overlaps)) @ overlaps).reshape(n_pairs, -1, n_curves)
    np.subtract(direct[:, None], overlap, out=overlap)
    lengths = projection.lengths[:n_curves] * np.float32(1 + MIN_VISIBLE) + np.float32(MIN_VISIBLE)
    length = (absorbed.reshape(-1, len(overlaps) - 1) @ overlaps[:-1] ** 2).reshape(overlap.shape)
    np.subtract(lengths, length, out=length)
    return Fits(log_likelihood, overlap, length)


@fastmath_kernel
def _ratios(
    fits: Fits, prior: Single, n_templates: int, bump_variance: Single, typical_z: float
) -> tuple[Single, Single]:
    """Each curve's prior times its likelihood ratio, with the sign of z, and the log of a scale.

    The terms are divided by their scale, and take the place of `fits.overlap`. A template's |z| has
    the density (4 s / pi) z² / (s² + z²)², where s is `typical_z`. A bump's height is normal.
    """
    n_pairs, n_baselines, n_curves = fits.overlap.shape
    one, half = np.float32(1), np.float32(0.5)
    typical = np.float32(typical_z**2)
    constant = np.float32(np.sqrt(2 * np.pi) * 4 * typical_z / np.pi)
    excitatory, inhibitory = prior[0], prior[1]
    log_scale = np.empty((n_pairs, n_baselines), np.float32)
    exponent = np.empty(n_curves, np.float32)
    factor = np.empty(n_curves, np.float32)
    # Floats that are not negative sort as their bits do, and those compare faster.
    bits = exponent.view(np.int32)
    for pair in range(n_pairs):
        for baseline in range(n_baselines):
            overlap = fits.overlap[pair, baseline]
            length = fits.length[pair, baseline]
            for curve in range(n_templates):
                squared = overlap[curve] * overlap[curve] / length[curve]
                share = excitatory[curve] if overlap[curve] > 0 else -inhibitory[curve]
                exponent[curve] = half * squared
                factor[curve] = constant * share * squared / (typical + squared) ** 2
            for curve in range(np.uint64(n_templates), np.uint64(n_curves)):
                spread = one + bump_variance[pair] * length[curve]
                exponent[curve] = half * overlap[curve] ** 2 * bump_variance[pair] / spread
                factor[curve] = excitatory[curve] / np.sqrt(spread)

            largest_bits = np.int32(0)
            for curve in range(n_curves):
                largest_bits = max(largest_bits, bits[curve])
            largest = np.int32(largest_bits).view(np.float32)
            log_scale[pair, baseline] = largest
            for curve in range(n_curves):
                overlap[curve] = factor[curve] * _exp(exponent[curve] - largest)
    return fits.overlap, log_scale


@kernel
def _exp(x: np.float32) -> np.float32:
    """exp(x) for x <= 0, as exp(x / 256) squared 8 times. Unlike the library's, this vectorises."""
    y = (x if x > MIN_EXPONENT else MIN_EXPONENT) * np.float32(1 / 256)
    series = np.float32(1 / 6) + y * np.float32(1 / 24)
    series = np.float32(1 / 2) + y * series
    series = np.float32(1) + y * series
    result = np.float32(1) + y * series
    for _ in range(8):
        result *= result
    return result if x > MIN_EXPONENT else np.float32(0)


@fastmath_kernel
def _sum_by_feature(terms: Single, bounds: Indices) -> Single:
    """(pairs, baselines, features) sums of the terms' sizes. Templates part by sign."""
    n_pairs, n_baselines, _ = terms.shape
    n_groups = len(bounds) - 1
    sums = np.zeros((n_pairs, n_baselines, FIRST_BUMP + n_groups - N_TEMPLATE_GROUPS), np.float32)
    zero = np.float32(0)
    for pair in range(n_pairs):
        for baseline in range(n_baselines):
            for group in range(n_groups):
                positive = negative = zero
                for curve in range(np.uint64(bounds[group]), np.uint64(bounds[group + 1])):
                    term = terms[pair, baseline, curve]
                    positive += term if term > 0 else zero
                    negative -= term if term < 0 else zero
                if group < N_TEMPLATE_GROUPS:
                    sums[pair, baseline, 1 + 2 * group] = positive
                    sums[pair, baseline, 2 + 2 * group] = negative
                else:
                    sums[pair, baseline, FIRST_BUMP + group - N_TEMPLATE_GROUPS] = positive
    return sums
