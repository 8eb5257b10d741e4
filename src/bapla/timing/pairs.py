"""A batch of correlograms as the test sees them: scores that are standard normal by chance."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, Self

import numpy as np

from bapla.kernel import fastmath_kernel
from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.correlograms import Correlograms
from bapla.timing.hypotheses import level_of
from bapla.timing.lags import Lags

# Tuned. Counts are scored against their local level: a smoothed copy, steadied by PRIOR_COUNTS.
SMOOTHING_MS, PRIOR_COUNTS = 2.5, 8.0
# Tuned. Sharp structure is scaled down to a z of about MAX_SIGNAL, lest a slight misfit to a
# very strong synapse decide its sign. Only scores within MAX_NOISE are whitened as noise.
MAX_SIGNAL, MAX_NOISE = 20.0, 4.0
MIN_SHARE_LEFT = 0.05  # by judgement: other units never explain quite all of a count


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each array has a row for each pair. Lags run from the source's spike to the target's."""

    source: Indices
    target: Indices
    counts: Single  # (pairs, bins)
    chance: Single  # (pairs, bins) expected from the rates, the responses and the shared input
    explained: Single  # (pairs, bins) expected from other edges, on top of `chance`
    shared: Single  # (pairs, bins) the scores that shared input explains
    scores: Single  # (pairs, bins)
    dispersion: Single  # (pairs, shapes)
    damping: Single  # the factor on the scores
    level: Indices

    @classmethod
    def of(
        cls,
        correlograms: Correlograms,
        source: Indices,
        target: Indices,
        shared: Single | None = None,
        explained: Array | Single | None = None,
    ) -> Self:
        lags = correlograms.lags
        joining = lags.joining.astype(np.float32)
        counts, chance = (fine @ joining for fine in correlograms.fine(source, target))
        nothing = np.zeros_like(chance)
        if shared is not None:  # the scores' square root, undone
            chance *= np.maximum(1 + shared / (2 * np.sqrt(chance + 0.1)), 0.3) ** 2
        known = nothing if explained is None else explained.astype(np.float32)
        total = counts.sum(axis=1)
        left = np.maximum(total - known.sum(axis=1), MIN_SHARE_LEFT * total) + 1e-9
        chance *= (left / chance.sum(axis=1))[:, None]
        known = np.maximum(known, (MIN_SHARE_LEFT - 1) * chance)

        sharp, slow = normal_scores(counts, chance + known, lags)
        scores, noise = sharp + slow, np.clip(sharp, -MAX_NOISE, MAX_NOISE) + slow
        _whiten(scores, noise, correlograms.whitening, np.sort([source, target], axis=0))
        scores /= np.float32(np.sqrt(1 - correlograms.timeline.own_share))
        energy = ((scores @ _sharp_part(lags)) * scores).sum(axis=1)
        damping = 1 / np.sqrt(1 + np.maximum(energy - 1.5 * len(lags), 0) / MAX_SIGNAL**2)
        return cls(
            source,
            target,
            counts,
            chance,
            known,
            nothing if shared is None else shared,
            scores * damping[:, None],
            correlograms.dispersion(source, target),
            damping,
            level_of(left / lags.span_ms * damping**2),
        )

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def flipped(self) -> Self:
        by_lag = ("counts", "chance", "explained", "shared", "scores")
        mirrored = {name: getattr(self, name)[:, ::-1] for name in by_lag}
        return replace(self, source=self.target, target=self.source, **mirrored)

    def by_level(self) -> Iterator[tuple[int, Indices]]:
        for level in np.unique(self.level).tolist():
            yield level, np.flatnonzero(self.level == level)

    def as_scores(self, counts: Array | Single) -> Array:
        """For one pair: the change in its scores that so many more coincidences would make."""
        return counts * self.damping / np.sqrt(self.chance + np.maximum(self.explained, 0) + 1)


def normal_scores(counts: Single, expected: Single, lags: Lags) -> tuple[Single, Single]:
    """Of the counts against their local level, and of that level against the expected one."""
    near = lags.near(SMOOTHING_MS).astype(np.float32)
    local: Any = expected * (counts @ near + PRIOR_COUNTS) / (expected @ near + PRIOR_COUNTS)
    # Tuned, on Poisson counts: below a few to a bin, the deviance varies too little.
    widening = (1 + 1 / (3 * np.maximum(local, 0.15))) ** 0.2
    return signed_deviance(counts, local) * widening, 2 * (np.sqrt(local) - np.sqrt(expected))


def signed_deviance(counts: Single, expected: Single) -> Single:
    """±sqrt(2 (n log(n / m) - n + m)). The sixths remove its skew."""
    counts, expected = counts + 1 / 6, np.sqrt(expected**2 + 1 / 36)
    excess = counts - expected
    deviance = 2 * (counts * np.log1p(np.maximum(excess / expected, -0.999999)) - excess)
    return np.copysign(np.sqrt(np.maximum(deviance, 0)), excess)


@cache
def _sharp_part(lags: Lags) -> Single:
    """The projection that leaves out slow curves and the bins around zero lag."""
    root = np.sqrt(lags.widths_ms)
    ignored = np.outer(root, root) * lags.near(6) + np.diag(np.abs(lags.ms) < 0.9)
    return np.linalg.inv(np.eye(len(lags)) + 1e4 * ignored).astype(np.float32)


@fastmath_kernel
def _whiten(scores: Single, noise: Single, whitening: Single, units: Indices) -> None:
    """scores += ((1 + W_b) (1 + W_a) - 1) noise, with W the whitening of the units a < b."""
    n_bins = scores.shape[1]
    change = np.empty(n_bins, np.float32)
    for pair in range(len(scores)):
        for unit in units[:, pair]:
            for row in range(n_bins):
                total = np.float32(0)
                for column in range(n_bins):
                    total += whitening[unit, row, column] * noise[pair, column]
                change[row] = total
            for row in range(n_bins):
                noise[pair, row] += change[row]
                scores[pair, row] += change[row]
