"""The correlograms of the likeliest edges, with the background and the effect that were fitted."""

from typing import NamedTuple

import numpy as np

from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.effects import STRONG_Z, fitted_counts
from bapla.timing.scan import Scan


class FittedCorrelograms(NamedTuple):
    """A row for each pair, and a column for each fine bin."""

    edges_ms: Array  # (fine bins + 1,)
    source: Indices
    target: Indices
    counts: Single
    background: Single
    effect: Single


def fitted_correlograms(scan: Scan, source: Indices, target: Indices) -> FittedCorrelograms:
    verdicts, lags = scan.verdicts, scan.verdicts.correlograms.lags
    pairs = scan.expectation.pairs(source, target)
    fits = np.zeros((2, len(source), len(lags)), np.float32)
    for row, where in enumerate(zip(target, source, strict=True)):
        hypotheses = verdicts.hypotheses(int(verdicts.level[where]), bool(verdicts.screened[where]))
        case = int(verdicts.background[where]), int(verdicts.course[where])
        strong = verdicts.effect.extra[where] > STRONG_Z * verdicts.effect.extra_se[where]
        sharp = hypotheses.features.synapses.sharp[case[1]]
        effect, noise = fitted_counts(hypotheses, *case, pairs[row], bin_by_bin=strong and sharp)
        fits[:, row] = np.maximum(pairs.counts[row] - effect - noise, 0), effect
    background, effect = fits @ (lags.joining / lags.joining.sum(axis=0)).T.astype(np.float32)
    counts = verdicts.correlograms.fine(source, target)[0]
    return FittedCorrelograms(lags.fine_edges_ms, source, target, counts, background, effect)
