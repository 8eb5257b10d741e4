"""The edges that are plain before the joint model: they inform it, and their targets' priors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bapla.timing.arrays import Array
from bapla.timing.features import FORWARD, REVERSE
from bapla.timing.joint import Edge
from bapla.timing.lags import closeness
from bapla.timing.pairs import Pairs
from bapla.timing.prior import ALL, ONSET_SMOOTHING_MS, Prior, course_shares

# All tuned.
MIN_LOG_FACTOR = 5.0  # to enter the joint model
MIN_CHANCE = 0.3  # to count towards the target's prior
OTHER_SHAPE = 0.4  # how much an edge says for another shape at its onset


class Vote(NamedTuple):
    source: int
    target: int
    courses: Array  # (signs, courses) adding up to the chance that there is an edge


def find_candidates(prior: Prior, pairs: Pairs) -> tuple[list[Edge], list[Vote]]:
    synapses = prior.features.synapses
    alike = closeness(synapses.onset_ms, ONSET_SMOOTHING_MS)
    alike *= np.where(synapses.shape[:, None] == synapses.shape, 1, OTHER_SHAPE)
    usual = course_shares(prior.edges, synapses)
    edges, votes = [], []
    for level, rows in pairs.by_level():
        part = pairs[rows]
        evidence, share = prior.weigh(part), prior.edge_share[prior.stratum_of(part)]
        for direction, oriented in ((FORWARD, part), (REVERSE, part.flipped())):
            ends = list(zip(oriented.source.tolist(), oriented.target.tolist(), strict=True))
            reading = evidence.read(direction, 0.0)
            chance = share / (share + np.exp(-evidence.log_factor(direction, share)))
            for row in np.flatnonzero(chance > MIN_CHANCE):
                spread = usual * (reading.chances[row] / (usual @ alike) @ alike)
                votes.append(Vote(*ends[row], chance[row] * spread))
            stronger = evidence.edge(direction) >= evidence.edge(1 - direction)
            background, course = reading.background.tolist(), reading.course.tolist()
            for row in np.flatnonzero((reading.log_factor > MIN_LOG_FACTOR) & stronger):
                edges.append(Edge(*ends[row], level, background[row], course[row]))
    return edges, votes


def with_votes(prior: Prior, votes: Sequence[Vote]) -> Prior:
    onto: dict[int, dict[int, Array]] = {}
    for source, target, courses in votes:
        sources = onto.setdefault(target, {ALL: 0 * courses})
        sources[source], sources[ALL] = courses, sources[ALL] + courses
    return replace(prior, onto=onto)
