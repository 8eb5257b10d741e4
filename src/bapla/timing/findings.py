"""What the evidence says of each ordered pair: how likely an edge is, and what it looks like."""

from collections.abc import Sequence
from math import isqrt
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bapla.kernel import fastmath_kernel
from bapla.timing.arrays import Array, Indices, Mask, Single
from bapla.timing.evidence import TemplateFits, fit_templates, likelihoods
from bapla.timing.hypotheses import EARLY, FORWARD, LATE, NO_FEATURE, REVERSE
from bapla.timing.pairs import Batch
from bapla.timing.prior import Prior
from bapla.timing.templates import SIGNS, sign_shares

SMALLEST = 1e-300  # a likelihood that has underflowed


class Findings(NamedTuple):
    """A row for each ordered pair."""

    source: Indices
    target: Indices
    # (pairs, signs) each sign's part of the log Bayes factor: an edge, against all else.
    log_factor: Single
    late_log_factor: Single  # the same, of a peak beyond the longest latency
    notable: Mask  # whether any feature stands out from the baseline
    baseline: Indices  # the likeliest under an edge
    template: Indices
    latency_ms: Single
    # How much the templates that fit differ: in height, over the rate during the effect, and in
    # their extra spikes.
    height_spread: Single
    extra_spread: Single

    @classmethod
    def of_no_edge(cls, n_units: int) -> Self:
        """A row for each cell of a [target, source] matrix."""
        target, source = np.divmod(np.arange(n_units**2), n_units)
        never = np.full((len(source), 2), np.log(SMALLEST), np.float32)
        first: NDArray[Any] = np.zeros(len(source), np.int16)
        zero = np.zeros(len(source), np.float32)
        return cls(source, target, never, never[:, 0], zero > 0, first, first, zero, zero, zero)

    def as_matrix(self, column: NDArray[Any]) -> NDArray[Any]:
        """[target, source], for findings that have a row for each cell."""
        return column.reshape(isqrt(len(self.source)), -1)

    def updated(self, parts: Sequence[Self]) -> Self:
        """A copy of findings that have a row for each cell, with `parts` in their cells."""
        columns: list[Any] = [column.copy() for column in self]
        for part in parts:
            cells = part.target * isqrt(len(self.source)) + part.source
            for column, values in zip(columns, part, strict=True):
                column[cells] = values
        return type(self)(*columns)

    def lowered_by(self, parts: Sequence[Self]) -> Self:
        """As `updated`, but no sign of any pair gains evidence."""
        updated = self.updated(parts)
        return updated._replace(log_factor=np.minimum(self.log_factor, updated.log_factor))

    def take(self, rows: Indices | Mask) -> Self:
        columns: list[Any] = [column[rows] for column in self]
        return type(self)(*columns)

    @property
    def either_sign(self) -> Single:
        """The log Bayes factor of an edge."""
        return np.logaddexp(*self.log_factor.T)

    @property
    def stands_out(self) -> Mask:
        """(units, units) whether the pair's correlogram has any feature, on either side."""
        one_way = self.as_matrix(self.notable | (self.either_sign > 0))
        return one_way | one_way.T


def examine(batch: Batch, prior: Prior, baselines: Indices, both_ways: bool = True) -> Findings:
    """Weigh each pair against these `baselines`. The reverse pairs follow the forward ones."""
    likelihood = likelihoods(prior.hypotheses, batch, prior.templates, baselines)
    if len(baselines) > 1:
        likelihood *= prior.baselines[prior.stratum[batch.target, batch.source]][:, baselines, None]
    forward = _one_way(batch, FORWARD, likelihood, prior, baselines)
    if not both_ways:
        return forward
    reverse = _one_way(batch.reversed(), REVERSE, likelihood, prior, baselines)
    columns: list[Any] = list(zip(forward, reverse, strict=True))
    return Findings(*map(np.concatenate, columns))


def _one_way(
    batch: Batch, direction: int, likelihood: Array, prior: Prior, baselines: Indices
) -> Findings:
    early = prior.hypotheses.early
    by_feature = likelihood.sum(axis=1) + SMALLEST
    shares = prior.features[prior.stratum[batch.target, batch.source]]
    log_factor = _log_factors(by_feature, shares, EARLY[direction])
    log_factor += np.log(sign_shares(early.lags.tuning))
    late_log_factor = _log_factors(by_feature, shares, LATE[direction, :1])[:, 0]
    best_log_ratio = np.log(by_feature.max(axis=1)) - np.log(by_feature[:, NO_FEATURE])

    baseline = baselines[likelihood[:, :, EARLY[direction]].sum(axis=2).argmax(axis=1)]
    fits = fit_templates(prior.hypotheses, batch, prior.templates, baseline)
    sign = SIGNS[log_factor.argmax(axis=1)].astype(np.float32)
    by_template = early.latency_ms.astype(np.float32), early.area_ms.astype(np.float32)
    template, latency_ms, height_spread, extra_spread = _over_templates(fits, sign, *by_template)
    return Findings(
        source=batch.source,
        target=batch.target,
        log_factor=log_factor,
        late_log_factor=late_log_factor,
        notable=best_log_ratio > early.lags.tuning.notable_log_ratio,
        baseline=baseline.astype(np.int16),
        template=template,
        latency_ms=latency_ms,
        height_spread=height_spread,
        extra_spread=extra_spread * batch.scores.level,
    )


def _log_factors(by_feature: Array, shares: Array, features: Indices) -> Single:
    """(pairs, features) each of `features`, against the mixture of all the rest."""
    rest = np.delete(np.arange(shares.shape[1]), features)
    otherwise = np.average(by_feature[:, rest], axis=1, weights=shares[:, rest])
    return (np.log(by_feature[:, features]) - np.log(otherwise)[:, None]).astype(np.float32)


@fastmath_kernel
def _over_templates(
    fits: TemplateFits, sign: Single, latency_ms: Single, area_ms: Single
) -> tuple[Indices, Single, Single, Single]:
    """The likeliest template and the mean latency, given `sign`, and the spreads, given none."""
    n_pairs, n_templates = fits.weight.shape
    likeliest = np.empty(n_pairs, np.int64)
    mean_latency, height_spread, extra_spread = np.empty((3, n_pairs), np.float32)
    zero, least = np.float32(0), np.float32(1e-30)
    for pair in range(n_pairs):
        weights, heights = fits.weight[pair], fits.height[pair]
        best = np.argmax(weights) if sign[pair] > 0 else np.argmin(weights)
        of_sign = total = least
        latency = height_square = extra_square = zero
        for template in range(n_templates):
            agreeing = sign[pair] * weights[template]
            agreeing = agreeing if agreeing > 0 else zero
            of_sign += agreeing
            latency += agreeing * latency_ms[template]
            weight = abs(weights[template])
            total += weight
            height_square += weight * (heights[template] - heights[best]) ** 2
            extra = heights[template] * area_ms[template] - heights[best] * area_ms[best]
            extra_square += weight * extra**2
        likeliest[pair] = best
        mean_latency[pair] = (latency + least * latency_ms[best]) / of_sign
        height_spread[pair] = np.sqrt(height_square / total) / (1 + max(heights[best], zero))
        extra_spread[pair] = np.sqrt(extra_square / total)
    return likeliest, mean_latency, height_spread, extra_spread
