"""Test every pair of units: the timing model's steps, in order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from bapla.kernel import map_threads
from bapla.timing import shared_input
from bapla.timing.arrays import Array, Indices, Mask, Single
from bapla.timing.calibration import NullTail
from bapla.timing.candidates import find_candidates, with_votes
from bapla.timing.correlograms import Correlograms
from bapla.timing.features import features_on
from bapla.timing.full_test import FullTest
from bapla.timing.joint import Edge, Explained, explain, explained_of, fit_kernels
from bapla.timing.learning import learn, sample_pairs
from bapla.timing.pairs import Pairs
from bapla.timing.prior import Prior
from bapla.timing.screening import LIKELY_EDGE, PLAIN, screen
from bapla.timing.verdicts import Verdicts

SCREENED_AT_ONCE, TESTED_AT_ONCE = 1024, 256  # by judgement, to stay in cache
# Tuned. Where edges are common, a screening p-value of up to this multiple of their share, and
# at most MAX_RETESTED_P, also earns the full test.
RETESTED_MULTIPLE, MAX_RETESTED_P = 10, 0.15


@dataclass(eq=False)
class Expectation:
    """What the other units lead one to expect of each pair."""

    correlograms: Correlograms
    shared: Single  # (pairs of `numpy.triu_indices`, waves)
    explained: Explained

    @classmethod
    def of_shared_input(cls, correlograms: Correlograms, threads: int) -> "Expectation":
        n_units, lags = len(correlograms.counts), correlograms.lags
        first, second = np.triu_indices(n_units, 1)
        measured = np.zeros((len(first), shared_input.waves(lags).shape[1]), np.float32)
        usable = np.zeros(len(first), bool)

        def measure(rows: Indices) -> None:
            pairs = Pairs.of(correlograms, first[rows], second[rows])
            measured[rows], usable[rows] = shared_input.in_waves(pairs, lags)

        map_threads(measure, batches(np.arange(len(first)), SCREENED_AT_ONCE), threads)
        return cls(correlograms, shared_input.forecast(measured, usable, n_units, threads), {})

    def add_edges(self, edges: list[Edge], related: Mask, threads: int) -> None:
        ends = np.array([edge[:2] for edge in edges], np.int64).reshape(-1, 2).T
        kernels = fit_kernels(self.correlograms, edges, self.pairs(*ends), threads)
        self.explained = explain(self.correlograms, kernels, related, threads)

    def pairs(self, source: Indices, target: Indices) -> Pairs:
        lags, n_units = self.correlograms.lags, len(self.correlograms.counts)
        low, high = np.minimum(source, target), np.maximum(source, target)
        row = low * n_units - low * (low + 1) // 2 + high - low - 1
        shared = self.shared[row] @ shared_input.waves(lags).T
        shared[source > target] = shared[source > target, ::-1]
        known = explained_of(self.explained, source, target, len(lags)) if self.explained else None
        return Pairs.of(self.correlograms, source, target, shared, known)


@dataclass(frozen=True, eq=False)
class Scan:
    verdicts: Verdicts
    expectation: Expectation
    edges: list[Edge]  # those that were offered to the joint model
    related: Mask  # (units, units) the pairs whose correlograms are not flat


def scan(
    correlograms: Correlograms,
    strata: Indices,
    threads: int,
    done: Callable[[float], None] = lambda share: None,
) -> Scan:
    """`done` hears roughly what share of the work is done."""
    first, second = np.triu_indices(len(strata), 1)
    verdicts, related = Verdicts(correlograms), np.zeros(strata.shape, bool)
    expectation = Expectation.of_shared_input(correlograms, threads)
    if not len(first):
        return Scan(verdicts, expectation, [], related)
    done(0.3)

    def pairs_at(rows: Indices) -> Pairs:
        return expectation.pairs(first[rows], second[rows])

    def screen_rows(rows: Indices) -> None:
        pairs = pairs_at(rows)
        (grade[rows], log_p[rows]), level[rows] = screen(pairs, verdicts), pairs.level

    def by_level(chosen: Mask) -> list[Indices]:
        return batches(np.flatnonzero(chosen), TESTED_AT_ONCE, level)

    (grade, level), log_p = np.zeros((2, len(first)), np.int64), np.zeros(len(first))
    n_spikes, stratum = correlograms.timeline.n_spikes, strata[first, second]
    rows = batches(np.arange(len(first)), SCREENED_AT_ONCE, n_spikes[first] * n_spikes[second])
    map_threads(screen_rows, rows, threads)
    done(0.6)

    sample, weight = sample_pairs(stratum, level, grade)
    start = Prior.before_data(features_on(correlograms.lags), strata)
    prior = learn(start, pairs_at(sample), weight, threads)
    found = map_threads(
        lambda rows: find_candidates(prior, pairs_at(rows)), by_level(grade == LIKELY_EDGE), threads
    )
    edges = [edge for edges, _ in found for edge in edges]
    prior = with_votes(prior, [vote for _, votes in found for vote in votes])
    related[first, second] = related[second, first] = grade != PLAIN
    expectation.add_edges(edges, related, threads)
    done(0.8)

    @cache
    def tail_at(index: int) -> NullTail:
        members = np.bincount(stratum[level == index], minlength=len(prior.edge_share)) + 0.01
        return prior.null_tail(index, members / members.sum())

    retested = related.copy()
    limit = np.minimum(RETESTED_MULTIPLE * prior.edge_share[stratum], MAX_RETESTED_P)
    retested[first, second] |= (level > 0) & (log_p < np.log(limit))
    for pair in expectation.explained:
        retested[pair] = True
    test = FullTest(prior, tail_at, verdicts)
    map_threads(tail_at, np.unique(level[retested[first, second]]).tolist(), threads)
    map_threads(lambda rows: test(pairs_at(rows)), by_level(retested[first, second]), threads)
    return Scan(verdicts, expectation, edges, related)


def batches(rows: Indices, size: int, key: Array | Indices | None = None) -> list[Indices]:
    """Rows that are alike in `key` go together."""
    rows = rows if key is None else rows[np.argsort(key[rows], kind="stable")]
    return [rows[start : start + size] for start in range(0, len(rows), size)]
