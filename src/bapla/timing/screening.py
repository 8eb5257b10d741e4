"""A first test of every pair against a few backgrounds. Most are flat, and need no other."""

from functools import lru_cache

import numpy as np

from bapla.timing.arrays import Array, Indices
from bapla.timing.calibration import NullTail
from bapla.timing.decoys import DECOY_SHARES
from bapla.timing.evidence import weigh
from bapla.timing.features import DECOY, FORWARD, REVERSE
from bapla.timing.hypotheses import N_LEVELS, screening_at
from bapla.timing.lags import Lags
from bapla.timing.pairs import Pairs
from bapla.timing.prior import EDGE_SHARE
from bapla.timing.verdicts import Verdicts

PLAIN, UNEVEN, LIKELY_EDGE = range(3)  # the grades
# Tuned: the shares of the screening backgrounds, and the p-values that earn the two higher grades.
SHARES = np.array([0.7, 0.17, 0.09, 0.04])
UNEVEN_P, LIKELY_P = 0.015, 1e-3


def screen(pairs: Pairs, verdicts: Verdicts) -> tuple[Indices, Array]:
    """Enter both directions. Gives each pair's grade, and the log p-value of its stronger one."""
    grade, log_p = np.zeros(len(pairs), np.int64), np.zeros(len(pairs))
    for level, rows in pairs.by_level():
        part, (shares, tail) = pairs[rows], _tables(verdicts.correlograms.lags, level)
        evidence = weigh(verdicts.hypotheses(level, True), part.scores, SHARES, shares)
        for direction, oriented in ((FORWARD, part), (REVERSE, part.flipped())):
            reading = evidence.read(direction, EDGE_SHARE)
            verdicts.enter(oriented, reading, tail.log_p(reading.log_factor), screened=True)
        stronger, null = np.maximum(evidence.edge(FORWARD), evidence.edge(REVERSE)), evidence.null()
        peaked = evidence.plain[:, -1] + evidence.by_background[:, DECOY].sum(axis=1) > null / 2
        log_p[rows] = tail.log_p(np.log(stronger) - np.log(null))
        uneven = peaked | (log_p[rows] < np.log(UNEVEN_P))
        grade[rows] = np.where(log_p[rows] < np.log(LIKELY_P), LIKELY_EDGE, uneven)
    return grade, log_p


@lru_cache(maxsize=N_LEVELS)
def _tables(lags: Lags, level: int) -> tuple[Array, NullTail]:
    hypotheses = screening_at(lags, level)
    courses = hypotheses.features.synapses.prior
    shares = np.hstack([courses, courses, hypotheses.features.decoy_shares(DECOY_SHARES)])
    return shares, NullTail.of(hypotheses, SHARES, shares, EDGE_SHARE)
