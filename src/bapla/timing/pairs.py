"""Batches of correlograms as the test sees them, after what other units explain is allowed for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np

from bapla.kernel import map_threads
from bapla.timing.arrays import Indices, Mask, Single, batches
from bapla.timing.correlograms import Correlograms
from bapla.timing.dead_time import dead_bins
from bapla.timing.scores import Scores, levelled, normal_scores, with_scores
from bapla.timing.shared_input import SharedInput, Spectra, cross_spectra

# To stay in the processor's cache: with one baseline, and with all of them.
PAIRS_AT_ONCE, PAIRS_TESTED_IN_FULL = 512, 128
MIN_SHARE_LEFT = 0.05  # other units never explain quite all of a count

Result = TypeVar("Result")


class Pairs(NamedTuple):
    """A row for each pair. Lags run from the source's spike to the target's."""

    source: Indices
    target: Indices
    counts: Single  # (pairs, bins)
    expected: Single  # (pairs, bins) without a synapse from the source to the target
    shared: Single  # (pairs, bins) the part of `expected` that is due to shared input
    live: Mask  # (pairs, bins) outside the dead time
    noise_power: Single  # (pairs, frequencies)
    prediction_variance: Single  # (pairs,) what errors in `expected` add to a score's variance


class Batch(NamedTuple):
    """The scores of some pairs that have one dead time."""

    source: Indices
    target: Indices
    scores: Scores
    dead_bins: int

    def reversed(self) -> Self:
        scores = self.scores._replace(values=np.ascontiguousarray(self.scores.values[:, ::-1]))
        return self._replace(source=self.target, target=self.source, scores=scores)


@dataclass(frozen=True, eq=False)
class Indirect:
    """The coincidences that other edges or events add to a few pairs, which may have many rows."""

    n_units: int
    source: Indices
    target: Indices
    counts: Single  # (rows, bins)

    def plus(self, other: Self) -> Self:
        source = np.concatenate([self.source, other.source])
        target = np.concatenate([self.target, other.target])
        return type(self)(self.n_units, source, target, np.vstack([self.counts, other.counts]))

    def take(self, rows: Mask) -> Self:
        return type(self)(self.n_units, self.source[rows], self.target[rows], self.counts[rows])

    def of(self, source: Indices, target: Indices) -> Single:
        row_of, totals = self._by_pair
        return totals[row_of[target, source]]

    @cached_property
    def _by_pair(self) -> tuple[Indices, Single]:
        """The last row of the totals is empty, and serves all other pairs."""
        cells, row = np.unique(self.target * self.n_units + self.source, return_inverse=True)
        totals = np.zeros((len(cells) + 1, self.counts.shape[1]), np.float32)
        np.add.at(totals, row, self.counts)
        row_of = np.full((self.n_units, self.n_units), -1)
        row_of.flat[cells] = np.arange(len(cells))
        return row_of, totals


@dataclass(frozen=True, eq=False)
class Expectation:
    """What is known of each pair before it is tested."""

    correlograms: Correlograms
    threads: int
    dead_bins: Indices  # (units, units)
    shared: SharedInput | None = None
    indirect: Indirect | None = None
    unshared: Mask | None = None  # [target, source] the pairs that do without `shared`

    @classmethod
    def of(cls, correlograms: Correlograms, threads: int) -> Self:
        """Find each pair's dead time, and then the input that the units share."""
        lags, n_units = correlograms.lags, correlograms.n_units
        first, second = np.triu_indices(n_units, 1)
        alone = cls(correlograms, threads, np.zeros((n_units, n_units), np.int64))
        if not len(first):
            return alone

        def measure(rows: Indices) -> tuple[Spectra, Single]:
            source, target = first[rows], second[rows]
            counts, chance = correlograms.joined(source, target)
            n_spikes = correlograms.timeline.n_spikes[np.array([source, target])]
            dead = dead_bins(counts, levelled(chance, counts, lags), n_spikes, lags)
            alone.dead_bins[source, target] = alone.dead_bins[target, source] = dead
            pairs = alone._given(source, target, counts, chance)
            scores = alone._scores(pairs)
            return cross_spectra(scores.values, lags), scores.damping

        pieces = batches(np.arange(len(first)), PAIRS_AT_ONCE)
        parts = zip(*map_threads(measure, pieces, threads), strict=True)
        measured, damping = map(np.concatenate, parts)
        return replace(alone, shared=SharedInput.of(measured, damping, n_units, lags, threads))

    def plus(self, more: Indirect) -> Self:
        """With more coincidences expected of some pairs."""
        return replace(self, indirect=more if self.indirect is None else self.indirect.plus(more))

    def pairs(self, source: Indices, target: Indices) -> Pairs:
        return self._given(source, target, *self.correlograms.joined(source, target))

    def each_batch(
        self, work: Callable[[Batch], Result], source: Indices, target: Indices, n_baselines: int
    ) -> list[Result]:
        """Do `work` on the scores of these pairs, a batch at a time."""
        dead = self.dead_bins[target, source]

        def run(rows: Indices) -> Result:
            pairs = self.pairs(source[rows], target[rows])
            return work(Batch(pairs.source, pairs.target, self._scores(pairs), int(dead[rows[0]])))

        size = PAIRS_AT_ONCE if n_baselines == 1 else PAIRS_TESTED_IN_FULL
        return map_threads(run, batches(np.arange(len(source)), size, dead), self.threads)

    def _given(self, source: Indices, target: Indices, counts: Single, chance: Single) -> Pairs:
        lags, spectra = self.correlograms.lags, self.correlograms.spectra
        noise_power = spectra[source] * spectra[target]
        live = lags.from_centre > self.dead_bins[target, source, None]
        total = chance.sum(axis=1, keepdims=True)
        expected = chance
        # What is left of a peak that other units predict must not pass for an edge.
        tested = (lags.ms > 0) & (lags.ms <= lags.max_latency_ms)
        error = (lags.tuning.prediction_error**2 * tested).astype(np.float32)
        variance = np.zeros(len(source), np.float32)
        if self.shared is not None:
            shared = self.shared.scores(source, target, noise_power)
            if self.unshared is not None:
                shared[self.unshared[target, source]] = 0
            expected = np.maximum(with_scores(expected, shared), MIN_SHARE_LEFT * expected)
            expected *= total / expected.sum(axis=1, keepdims=True)
            # One set of scores serves both directions. An error that exceeds the noise is plain
            # to see, and a baseline takes it up.
            variance += np.minimum(shared**2 @ (error + error[::-1]) / 2, 1)
        due_to_shared = expected - chance
        if self.indirect is not None:
            indirect = self.indirect.of(source, target)
            share_left = 1 - indirect.sum(axis=1, keepdims=True) / total
            expected = expected * np.maximum(share_left, MIN_SHARE_LEFT)
            expected = np.maximum(expected + indirect, MIN_SHARE_LEFT * expected)
            variance += (live * indirect**2 / expected) @ error
        expected = levelled(expected, counts, lags)
        return Pairs(source, target, counts, expected, due_to_shared, live, noise_power, variance)

    def _scores(self, pairs: Pairs) -> Scores:
        lags = self.correlograms.lags
        scores = normal_scores(pairs.counts, pairs.expected, pairs.live, pairs.noise_power, lags)
        # The shift predictor is made of the same spikes, and so takes up some of the noise.
        noise_left = 1 - self.correlograms.timeline.own_share
        return scores.damped(noise_left + pairs.prediction_variance)
