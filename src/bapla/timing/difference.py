"""Whether a pair's coupling differs between two separate sets of trials."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bapla.blas import one_blas_thread
from bapla.spikes.binned import SpikeTrials, bin_size_of
from bapla.spikes.time_scales import MAX_LATENCY
from bapla.timing.arrays import Array, Single
from bapla.timing.classes import Anatomy
from bapla.timing.correlograms import Correlograms
from bapla.timing.detect import detect
from bapla.timing.effects import Effect, measure_effects
from bapla.timing.findings import Findings
from bapla.timing.indirect import StrongEdges
from bapla.timing.pairs import Expectation
from bapla.timing.timeline import Timeline
from bapla.timing.tuning import TUNING


def coupling_difference(
    first: SpikeTrials, second: SpikeTrials, bin_size: float, threads: int
) -> tuple[Array, Array, Array]:
    """[target, source] log gains in each set, and the standard error of their difference.

    A pair's template and baseline are chosen on both sets together, which favours neither.
    """

    def counted(spikes: SpikeTrials) -> Correlograms:
        timeline = Timeline.of_trials(spikes, bin_size_of(spikes, bin_size), MAX_LATENCY, TUNING)
        return Correlograms.of(timeline, threads)

    stratum = Anatomy.of(pd.DataFrame({"region": first.regions}, range(first.n_units))).stratum
    with one_blas_thread():
        both = detect(counted(_joined(first, second)), stratum, threads).findings
        one = _measure_again(both, counted(first), threads)
        other = _measure_again(both, counted(second), threads)

    # With one gain for both sets, the coincidences fall to each in proportion to its baseline.
    gain = np.maximum(one.observed + other.observed, 0.5) / (one.baseline + other.baseline)
    variance = one.gain_variance(gain * one.baseline) + other.gain_variance(gain * other.baseline)
    inflation = variance * gain / (1 / one.baseline + 1 / other.baseline)
    z = binomial_z(
        one.observed / inflation, other.observed / inflation, one.baseline / other.baseline
    )

    # The standard error follows the test, which holds at small counts.
    difference = one.log_gain - other.log_gain
    unclear = np.maximum(np.sqrt(variance), np.abs(difference))
    se = np.divide(difference, z, out=unclear, where=(np.abs(z) > 1) & (difference * z > 0))
    gains = [np.where(effect.total > 0, effect.log_gain, np.nan) for effect in (one, other)]
    return gains[0], gains[1], se


def binomial_z(hits: Single, misses: Single, odds: Single) -> Array:
    """The normal quantile of the mid-p value of `hits`, which need not be whole, at these odds."""
    # The signed root of the deviance. The sixths remove its skew.
    hits, misses = hits + 1 / 6, misses + 1 / 6
    expected = (hits + misses) * odds / (1 + odds)
    deviance = 2 * (hits * np.log(hits / expected) + misses * np.log(misses * odds / expected))
    return np.copysign(np.sqrt(np.maximum(deviance, 0)), hits - expected)


def _measure_again(both: Findings, correlograms: Correlograms, threads: int) -> Effect:
    """[target, source] effects in some of the spikes, under the findings on all of them."""
    expectation = Expectation.of(correlograms, threads)
    strong = StrongEdges.of(expectation, both)
    indirect = strong.mirrored().plus(strong.relayed(expectation, both))
    columns = measure_effects(replace(expectation, indirect=indirect), both)
    effect = Effect(*(both.as_matrix(column).astype(float) for column in columns))
    # Refractoriness steadies a count, but not enough to be relied on when rates differ.
    return effect._replace(dispersion=np.maximum(effect.dispersion, 1))


def _joined(first: SpikeTrials, second: SpikeTrials) -> SpikeTrials:
    offset = first.n_trials * first.n_bins
    trains = [
        np.concatenate([first.of_unit(unit), second.of_unit(unit) + offset])
        for unit in range(first.n_units)
    ]
    return first.with_positions(trains, first.n_trials + second.n_trials)
