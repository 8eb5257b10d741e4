"""The correlograms of the likeliest edges, with the baseline and the effect that were fitted."""

from typing import NamedTuple

import numpy as np

from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.detect import Detection
from bapla.timing.effects import fit_curves


class FittedCorrelograms(NamedTuple):
    """A row for each pair, and a column for each fine bin."""

    edges_ms: Array  # (fine bins + 1,)
    source: Indices
    target: Indices
    counts: Single
    background: Single
    effect: Single
    dead_ms: Array | None = None  # (pairs,) the end of the dead time, or 0. Format 2 has none.


def fitted_correlograms(
    detection: Detection, source: Indices, target: Indices
) -> FittedCorrelograms:
    """Without the outer half of the margin, which only shows the level."""
    correlograms = detection.expectation.correlograms
    lags = correlograms.lags
    findings = detection.findings.take(target * correlograms.n_units + source)
    curves = fit_curves(detection.expectation, findings)
    shown = np.flatnonzero(~lags.far)
    n_dead = detection.expectation.dead_bins[target, source]
    ends_ms = lags.edges_ms[len(lags) // 2 + 1 :]
    return FittedCorrelograms(
        edges_ms=lags.fine_edges_ms[shown[0] : shown[-1] + 2],
        source=source,
        target=target,
        counts=correlograms.fine(source, target)[:, shown],
        background=curves.baseline @ lags.spreading[:, shown],
        effect=curves.edge @ lags.spreading[:, shown],
        dead_ms=np.where(n_dead > 0, ends_ms[n_dead], 0),
    )
