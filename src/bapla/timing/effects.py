"""The size of an edge: its coincidences, less those of the baseline.

The extra spikes over the source's spikes are the transmission probability of English et al. (2017).
The source's own bursts are allowed for, as Spivak et al. (2022) advise.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bapla.kernel import map_threads
from bapla.timing.arrays import TINY, Indices, Mask, Single, batches
from bapla.timing.findings import Findings
from bapla.timing.hypotheses import Hypotheses, hypotheses_on, principal_axes
from bapla.timing.pairs import MIN_SHARE_LEFT, PAIRS_AT_ONCE, Expectation, Pairs

HALF_A_COUNT = 0.5  # stands in for a count of nothing, which has no logarithm


class Effect(NamedTuple):
    """Each field has a value for each pair."""

    total: Single  # coincidences at all lags
    observed: Single  # those where the template is above half its peak
    baseline: Single  # the count expected there without the edge
    baseline_variance: Single
    dispersion: Single  # the variance of a count over its mean
    extra: Single  # the spikes that the edge adds
    extra_variance: Single

    @property
    def log_gain(self) -> Single:
        least = HALF_A_COUNT * np.minimum(self.baseline, 1)
        return np.log(np.maximum(self.observed, least) / self.baseline)

    def gain_variance(self, count: Single) -> Single:
        """Of `log_gain`, by the delta method, if the observed count has this mean."""
        of_baseline = self.baseline_variance / np.maximum(self.baseline, HALF_A_COUNT) ** 2
        return self.dispersion * (1 / np.maximum(count, HALF_A_COUNT) + of_baseline)


class Curves(NamedTuple):
    """The fit to each pair, as (pairs, bins) coincidences."""

    baseline: Single
    edge: Single  # its sum is `Effect.extra`


def measure_effects(expectation: Expectation, findings: Findings) -> Effect:
    """Under the baseline and the template of each row of `findings`."""
    columns = np.empty((len(Effect._fields), len(findings.source)), np.float32)

    def measure(rows: Indices) -> None:
        columns[:, rows] = _measure(expectation, findings.take(rows))[0]

    map_threads(measure, _by_kind(expectation, findings), expectation.threads)
    return Effect(*columns)


def fit_curves(expectation: Expectation, findings: Findings) -> Curves:
    """The curves from which `measure_effects` takes its numbers."""
    shape = len(Curves._fields), len(findings.source), len(expectation.correlograms.lags)
    curves = np.empty(shape, np.float32)
    for rows in _by_kind(expectation, findings):
        curves[:, rows] = _measure(expectation, findings.take(rows))[1]
    return Curves(*curves)


def _by_kind(expectation: Expectation, findings: Findings) -> list[Indices]:
    kind = hypotheses_on(expectation.correlograms.lags).kind_of[findings.baseline]
    return batches(np.arange(len(kind)), PAIRS_AT_ONCE, kind)


def _measure(expectation: Expectation, findings: Findings) -> tuple[Effect, Curves]:
    """For pairs whose baselines are of one kind."""
    correlograms = expectation.correlograms
    lags = correlograms.lags
    hypotheses = hypotheses_on(lags)
    early = hypotheses.early
    pairs = expectation.pairs(findings.source, findings.target)
    baseline, template = findings.baseline, findings.template
    support = early.support[template] & pairs.live
    window = early.window[template] & pairs.live
    # The source's other spikes act on the target too, and repeat the template at other lags.
    root = np.sqrt(lags.widths_ms).astype(np.float32)
    shape = _unit_shapes(hypotheses)[template]
    response = root * lags.filtered(shape / root, correlograms.spectra[pairs.source])

    curve, variances = _fit_baseline(hypotheses, pairs, baseline, response, support, window)
    # The shift predictor holds a share of the edge's own coincidences.
    scale = np.float32(1 / (1 - correlograms.timeline.own_share))
    excess = scale * (pairs.counts - curve)
    observed = _sum(pairs.counts, window)
    least = MIN_SHARE_LEFT * _sum(pairs.expected, window) + TINY
    dispersion = scale * _sum(pairs.noise_power, _template_spectra(hypotheses)[template])

    captured = np.maximum(_sum(response, support), MIN_SHARE_LEFT)
    extra = _sum(excess, support) / captured
    counted = np.maximum(_sum(pairs.counts, support), _sum(curve, support)) + 1
    # The slower an effect, the more of its tail may pass for baseline.
    misfit = lags.tuning.shape_error * np.sqrt(early.area_ms[template]) * extra
    effect = Effect(
        total=pairs.counts.sum(axis=1),
        observed=observed,
        baseline=np.maximum(observed - _sum(excess, window), least),
        baseline_variance=variances[:, 1],
        dispersion=dispersion,
        extra=extra,
        extra_variance=dispersion * (counted + variances[:, 0]) / captured**2 + misfit**2,
    )
    with_repeats = np.maximum(curve + extra[:, None] * (response - shape), 0)
    return effect, Curves(with_repeats, extra[:, None] * shape)


def _fit_baseline(
    hypotheses: Hypotheses,
    pairs: Pairs,
    baseline: Indices,
    response: Single,
    support: Mask,
    window: Mask,
) -> tuple[Single, Single]:
    """(pairs, bins) counts, and the (pairs, 2) variances of their sums in `support` and `window`.

    This is weighted least squares, in which the edge has any amplitude and the baseline has its
    prior. A template never fits a strong edge exactly, so those bins count for less.
    """
    kind = int(hypotheses.kind_of[baseline[0]])
    design, products = _design(hypotheses, kind)
    height = hypotheses.height_of[baseline, None]
    mean = pairs.expected * (1 + height * hypotheses.kinds[kind].mean.astype(np.float32))
    mean *= pairs.expected.sum(axis=1, keepdims=True) / mean.sum(axis=1, keepdims=True)
    residual = pairs.counts - mean
    misfit = hypotheses.lags.tuning.shape_error * _sum(residual, support)
    weight = pairs.live / (mean + support * misfit[:, None] ** 2 + TINY)

    # The columns are the level, the baseline's own, and two that differ from pair to pair.
    rank = design.shape[1]
    own = np.stack([pairs.shared, response], axis=1)
    weighted = own * weight[:, None]
    precision = np.empty((len(height), rank + 2, rank + 2))
    precision[:, :rank, :rank] = ((weight * mean**2) @ products).reshape(-1, rank, rank)
    precision[:, rank:, :rank] = _times(weighted * mean[:, None], design)
    precision[:, :rank, rank:] = precision[:, rank:, :rank].swapaxes(1, 2)
    precision[:, rank:, rank:] = np.einsum("pib,pjb->pij", weighted, own)
    # The level and the gain on shared input are all but free, and the edge's amplitude wholly.
    prior_precision = np.repeat(1 / (height.astype(float) ** 2 + TINY), rank + 2, axis=1)
    prior_precision[:, [0, rank, rank + 1]] = 1, 1, TINY
    precision[:, range(rank + 2), range(rank + 2)] += prior_precision

    # Three systems at once: for the fit, and for the variances of the two sums.
    rows = np.stack([weight * residual, support, window], axis=1, dtype=np.float32)
    known = np.dstack([_times(rows * mean[:, None], design), np.einsum("pib,pjb->pij", rows, own)])
    known[:, 1:, -1] = 0  # the edge is no part of the baseline
    solved = np.linalg.solve(precision, known.swapaxes(1, 2)).swapaxes(1, 2).astype(np.float32)
    fit = solved[:, 0]
    curve = mean * (1 + fit[:, :rank] @ design.T) + fit[:, rank, None] * pairs.shared
    variances = (known[:, 1:] * solved[:, 1:]).sum(axis=2)
    return np.maximum(curve, MIN_SHARE_LEFT * mean), np.maximum(variances, 0)


def _times(stack: Single, matrix: Single) -> Single:
    """(pairs, rows, bins) @ (bins, columns), as one product."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:2], -1)


@lru_cache(maxsize=128)
def _design(hypotheses: Hypotheses, kind: int) -> tuple[Single, Single]:
    """(bins, rank) a level and the ways in which a baseline varies, and their outer products."""
    variances, vectors = principal_axes(hypotheses.kinds[kind].covariance)
    design = np.column_stack([np.ones(len(vectors)), vectors * np.sqrt(variances)])
    design = np.where(np.abs(design) > TINY, design, 0).astype(np.float32)
    return design, (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)


@lru_cache(maxsize=8)
def _unit_shapes(hypotheses: Hypotheses) -> Single:
    """(templates, bins) the share of an edge's spikes at each lag."""
    early = hypotheses.early
    return (early.heights * early.lags.widths_ms / early.area_ms[:, None]).astype(np.float32)


@lru_cache(maxsize=8)
def _template_spectra(hypotheses: Hypotheses) -> Single:
    """(templates, frequencies) the share of each one's power, without that of the free level."""
    lags = hypotheses.lags
    power = ((hypotheses.early.heights * np.sqrt(lags.widths_ms)) @ lags.cosines) ** 2
    power[:, 0] = 0
    return (power / power.sum(axis=1, keepdims=True)).astype(np.float32)


def _sum(values: Single, weights: Mask | Single) -> Single:
    return np.einsum("pb,pb->p", values, weights, dtype=np.float32)
