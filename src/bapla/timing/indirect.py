"""The coincidences that strong edges add to other correlograms.

If B drives C, then any unit A that is correlated with B is correlated with C too, by that
correlogram convolved with the synapse (Pernice et al. 2011). That covers chains and common drivers.
With A the target itself, it gives the mirror image of an edge in its reverse pair.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import toeplitz

from bapla.timing.arrays import Single
from bapla.timing.correlograms import Correlograms
from bapla.timing.effects import fit_curves, measure_effects
from bapla.timing.findings import Findings
from bapla.timing.hypotheses import hypotheses_on
from bapla.timing.pairs import Expectation, Indirect


@dataclass(frozen=True, eq=False)
class StrongEdges:
    correlograms: Correlograms
    edges: Findings
    kernels: Single  # (edges, fine bins) the target's extra spikes for each spike of the source

    @classmethod
    def of(cls, expectation: Expectation, findings: Findings) -> Self:
        correlograms = expectation.correlograms
        lags = correlograms.lags
        edges = findings.take(findings.either_sign >= lags.tuning.strong_log_factor)
        # The counts themselves, since a template never fits a strong edge exactly.
        counts = correlograms.joined(edges.source, edges.target)[0]
        support = hypotheses_on(lags).early.support[edges.template]
        excess = support * (counts - fit_curves(expectation, edges).baseline)
        n_spikes = np.maximum(correlograms.timeline.n_spikes[edges.source, None], 1)
        return cls(correlograms, edges, (excess / n_spikes).astype(np.float32) @ lags.spreading)

    def mirrored(self) -> Indirect:
        """What each edge adds to its reverse pair, with its source's other spikes."""
        correlograms, edges = self.correlograms, self.edges
        fine = np.empty_like(self.kernels)
        for row, (source, kernel) in enumerate(zip(edges.source, self.kernels, strict=True)):
            repeats = np.convolve(correlograms.autocorrelation[source], kernel, "same")
            fine[row] = correlograms.timeline.n_spikes[source] * (kernel + repeats)[::-1]
        counts = fine @ correlograms.lags.joining
        return Indirect(correlograms.n_units, edges.target, edges.source, counts)

    def repeats(self, expectation: Expectation) -> Indirect:
        """What each edge adds to its own pair through the source's other spikes.

        It is the part that deconvolution by the source's spectrum removes (Spivak et al. 2022).
        """
        lags, edges = self.correlograms.lags, self.edges
        pairs = expectation.pairs(edges.source, edges.target)
        root = np.sqrt(lags.widths_ms).astype(np.float32)
        excess = pairs.live * (pairs.counts - pairs.expected) / root
        direct = lags.filtered(excess, 1 / self.correlograms.spectra[edges.source])
        counts = root * (excess - direct)
        return Indirect(self.correlograms.n_units, edges.source, edges.target, counts)

    def relayed(self, expectation: Expectation, findings: Findings) -> Indirect:
        """What the edges add to the other pairs with their target that look like an edge.

        Only a stronger edge than the pair's own counts, so that two cannot explain each other.
        """
        correlograms, edges = self.correlograms, self.edges
        # Not by the Bayes factor, which levels off.
        candidates = findings.take(findings.either_sign > 0)
        effect = measure_effects(expectation, candidates)
        strength = np.zeros((correlograms.n_units,) * 2)
        se = np.sqrt(effect.gain_variance(effect.observed))
        strength[candidates.target, candidates.source] = np.abs(effect.log_gain) / se
        n_side = correlograms.lags.n_side
        counts: dict[tuple[int, int], Single] = {}
        for relay, target, kernel in zip(edges.source, edges.target, self.kernels, strict=True):
            weaker = (strength[target] > 0) & (strength[target] < strength[target, relay])
            sources = np.flatnonzero(weaker)
            if not len(sources):
                continue
            delay = toeplitz(np.zeros_like(kernel), np.pad(kernel[n_side:], (0, n_side)))
            with_relay = correlograms.excess(sources, np.full(len(sources), relay))
            added = with_relay @ delay @ correlograms.lags.joining
            for source, own in zip(sources.tolist(), added, strict=True):
                counts[source, target] = counts.get((source, target), 0) + own
        pairs = np.array(list(counts), np.int64).reshape(-1, 2)
        rows = np.array(list(counts.values()), np.float32).reshape(-1, len(correlograms.lags))
        return Indirect(correlograms.n_units, pairs[:, 0], pairs[:, 1], rows)
