"""The joint model: what the edges onto a target explain of its correlograms with other units.

If b adds k(t) spikes to the target for each of its own, then any unit a gains the coincidences
(C_ab * k)(t), where C_ab is the excess in the correlogram of a and b. That covers both a chain
a -> b -> target and a common driver b, and needs no pass over the spikes.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bapla.kernel import map_threads
from bapla.timing.arrays import Array, Indices, Mask
from bapla.timing.correlograms import Correlograms, delayed
from bapla.timing.effects import contrasts, excess_by_lag
from bapla.timing.hypotheses import hypotheses_at
from bapla.timing.pairs import Pairs

# All tuned.
ADMISSION_Z = 4.0  # what must be left of a source, given those already in
MISFIT = 0.3  # the relative error of what is explained
MIN_EXPLAINED_Z = 0.7  # less than this is not worth keeping
MAX_SOURCES, SWEEPS = 40, 3
MIN_LEFT_OF_STRONGEST = 0.3

Kernels = dict[int, dict[int, Array]]  # by target, then source: extra spikes at each fine lag
Explained = dict[tuple[int, int], Array]  # by (lower, higher) unit: coincidences in each bin


class Edge(NamedTuple):
    source: int
    target: int
    level: int
    background: int
    course: int


def fit_kernels(
    correlograms: Correlograms, edges: Sequence[Edge], pairs: Pairs, threads: int
) -> Kernels:
    """`pairs` has a row for each edge."""
    onto = defaultdict(list)
    for row, edge in enumerate(edges):
        onto[edge.target].append(row)

    def admit(rows: list[int]) -> dict[int, Array]:
        return _admit(correlograms, [edges[row] for row in rows], pairs[rows])

    return dict(zip(onto, map_threads(admit, list(onto.values()), threads), strict=True))


def _admit(correlograms: Correlograms, edges: Sequence[Edge], pairs: Pairs) -> dict[int, Array]:
    """One target's sources enter from the strongest down, each with what the others leave."""
    lags, n_spikes = correlograms.lags, correlograms.timeline.n_spikes
    by_lag, by_bin = [], []
    for row, (_, _, level, background, course) in enumerate(edges):
        by_lag.append(excess_by_lag(hypotheses_at(lags, level), background, course, pairs[row]))
        by_bin.append(contrasts(hypotheses_at(lags, level), background).whole[course])
    noise = np.sqrt((np.square(by_bin) * np.maximum(pairs.counts, pairs.chance)).sum(axis=1))
    own = np.sum(by_lag, axis=1) + 1e-9
    order = np.argsort(-np.abs(own) / noise, kind="stable")[:MAX_SOURCES]
    sources, own, noise = pairs.source[order], own[order], noise[order]
    kernels = np.array(by_lag)[order] / np.maximum(n_spikes[sources, None], 1)
    weights = np.array(by_bin)[order] @ lags.joining.T

    # through[a, b]: the coincidences of source a that source b's whole excess would explain
    through = np.zeros((len(sources), len(sources)))
    for index, source in enumerate(sources if len(sources) > 1 else []):
        counts = _through(correlograms, sources, source, kernels[index])
        through[:, index] = (counts * weights).sum(axis=1) * (sources != source)
    kept = np.zeros(len(sources))
    for index in list(range(len(sources))) * SWEEPS:
        explained = through[index] @ kept
        left = np.clip(1 - explained / own[index], 0, 1)
        doubt = MISFIT * explained * (left < 1) * kept[:index].any()
        clear = left * abs(own[index]) > ADMISSION_Z * np.hypot(noise[index], doubt)
        kept[index] = left if clear or (index == 0 and left > MIN_LEFT_OF_STRONGEST) else 0
    return {int(sources[index]): kept[index] * kernels[index] for index in np.flatnonzero(kept)}


def explain(correlograms: Correlograms, kernels: Kernels, related: Mask, threads: int) -> Explained:
    """`related` is (units, units): the pairs whose correlograms are not flat."""
    joining = correlograms.lags.joining

    def onto(target: int) -> list[tuple[tuple[int, int], Array]]:
        found, sources = [], kernels[target]
        for middle, kernel in sources.items():
            others = np.flatnonzero(related[middle])
            others = others[others != target]
            counts = _through(correlograms, others, middle, kernel) @ joining
            chance = correlograms.fine(others, np.full_like(others, target))[1] @ joining
            uneven = counts - chance * (counts.sum(axis=1) / chance.sum(axis=1))[:, None]
            visible = (uneven**2 / (chance + 1)).sum(axis=1) > MIN_EXPLAINED_Z**2
            for other, row in zip(others[visible].tolist(), counts[visible], strict=True):
                theirs = kernels.get(other, {})
                if target in theirs and other not in sources:
                    continue  # the target drives the other unit, so its sources explain nothing
                # A common source is reached from both ends, and counts once.
                twice = middle in theirs and (other in sources) == (target in theirs)
                ordered = row if other < target else row[::-1]
                found.append(((min(other, target), max(other, target)), ordered / (1 + twice)))
        return found

    explained: Explained = {}
    for found in map_threads(onto, sorted(kernels), threads):
        for pair, row in found:
            explained[pair] = explained.get(pair, 0) + row
    return explained


def explained_of(explained: Explained, source: Indices, target: Indices, n_bins: int) -> Array:
    """(pairs, bins)."""
    rows = np.zeros((len(source), n_bins))
    for row, pair in enumerate(zip(source.tolist(), target.tolist(), strict=True)):
        if (counts := explained.get((min(pair), max(pair)))) is not None:
            rows[row] = counts if pair[0] < pair[1] else counts[::-1]
    return rows


def _through(correlograms: Correlograms, others: Indices, middle: int, kernel: Array) -> Array:
    return delayed(correlograms.excess(others, np.full_like(others, middle)), kernel)
