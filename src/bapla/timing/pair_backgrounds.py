"""Backgrounds of one pair's own: covariances that are added to the learned ones. All tuned."""

import numpy as np

from bapla.timing.arrays import Array, Mask, Single
from bapla.timing.correlograms import Correlograms
from bapla.timing.joint import MISFIT
from bapla.timing.lags import Lags
from bapla.timing.pairs import Pairs

ECHO_MISFIT = 0.5
# The halves of a split unit share its refractory period, and one of them bursts.
REFRACTORY_MS, BURST_MS = (0.3, 1.7), (2, 10)
MAX_REFRACTORY_SHARE, MIN_BURST_SPIKES = 0.4, 0.02


def much_explained(pairs: Pairs) -> Mask:
    return (pairs.explained**2 / (pairs.chance + 1)).sum(axis=1) * MISFIT**2 > 0.5


def of_other_edges(explained: Array | Single, pair: Pairs, lags: Lags) -> Array:
    """What other edges explain may be larger or smaller, and a little out of shape."""
    size = MISFIT * pair.as_scores(explained)
    return np.outer(size, size) * (1 + lags.near(0.6) / 2)


def of_reverse_edge(excess: Array, echoes: Array, pair: Pairs, lags: Lags) -> Array:
    """The edge the other way, and its echoes in each unit's bursts and refractory period."""
    peak, local = pair.as_scores(excess), lags.near(1.5)
    covariance = np.outer(peak, peak) * (1 + lags.near(0.4) / 4)
    for echo in ECHO_MISFIT * pair.as_scores(echoes):
        covariance += np.outer(echo, echo) * (1 + ECHO_MISFIT**2 * lags.near(1.0))
        size = np.sqrt(local @ echo**2 / local.sum(axis=1))
        covariance += np.outer(size, size) * lags.near(1.0)
    return covariance


def may_be_split(correlograms: Correlograms, pairs: Pairs) -> Mask:
    lags = correlograms.lags
    close = (np.abs(lags.ms) > REFRACTORY_MS[0]) & (np.abs(lags.ms) < REFRACTORY_MS[1])
    counts, chance = pairs.counts[:, close].sum(axis=1), pairs.chance[:, close].sum(axis=1)
    soon = (lags.fine_ms > BURST_MS[0]) & (lags.fine_ms < BURST_MS[1])
    own = correlograms.autocorrelation[:, soon][np.array([pairs.source, pairs.target])]
    bursting = np.maximum(own, 0).sum(axis=2).max(axis=0) > MIN_BURST_SPIKES
    return bursting & (counts <= 2 + MAX_REFRACTORY_SHARE * chance)


def of_split_unit(correlograms: Correlograms, pair: Pairs) -> Array:
    """A burst that is shared out between two units leaves its shape on either side of zero."""
    lags = correlograms.lags
    outside, root = np.abs(lags.ms) > REFRACTORY_MS[1], np.sqrt(lags.widths_ms)
    own = np.maximum(correlograms.autocorrelation[[pair.source, pair.target]], 0)
    own = (own @ lags.joining / lags.widths_ms * outside) @ lags.near(0.4)
    own = np.sqrt(own / (own.max(axis=1, keepdims=True) + 1e-12)) * outside * root
    same_side = np.outer(lags.ms, lags.ms) > 0
    return (
        np.abs(pair.scores / root).max() ** 2 * own.T @ own * same_side * (1 + lags.near(1.2)) / 2
    )
