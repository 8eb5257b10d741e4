"""Whether a pair's coupling differs between two separate sets of trials."""

import numpy as np
import pandas as pd

from bapla.blas import one_blas_thread
from bapla.spikes.binned import SpikeTrials, bin_size_of
from bapla.timing.arrays import Array
from bapla.timing.classes import classes_of
from bapla.timing.correlograms import Correlograms
from bapla.timing.effects import Effect, measure
from bapla.timing.scan import SCREENED_AT_ONCE, Expectation, Scan, batches, scan
from bapla.timing.timeline import Timeline


def coupling_difference(
    first: SpikeTrials, second: SpikeTrials, bin_size: float, threads: int
) -> tuple[Array, Array, Array]:
    """[target, source] log gains in each set, and the standard error of their difference.

    A pair's time course and background are chosen on both sets together, which favours neither.
    """

    def counted(spikes: SpikeTrials) -> Correlograms:
        return Correlograms.of(Timeline.of_trials(spikes, bin_size_of(spikes, bin_size)), threads)

    strata = classes_of(pd.DataFrame({"region": first.regions}, range(first.n_units)))[0]
    with one_blas_thread():
        both = scan(counted(_joined(first, second)), strata, threads)
        one, other = (_measure_again(both, counted(spikes), threads) for spikes in (first, second))

    # With one gain for both sets, the coincidences fall to each in proportion to its baseline.
    gain = np.maximum(one.observed + other.observed, 0.5) / (one.baseline + other.baseline)
    variance = one.variance(gain * one.baseline) + other.variance(gain * other.baseline)
    inflation = variance * gain / (1 / one.baseline + 1 / other.baseline)
    z = binomial_z(
        one.observed / inflation, other.observed / inflation, one.baseline / other.baseline
    )

    # As in the fit, the standard error follows the test, which holds at small counts.
    difference = one.log_gain - other.log_gain
    unclear = np.maximum(np.sqrt(variance), np.abs(difference))
    se = np.divide(difference, z, out=unclear, where=(np.abs(z) > 1) & (difference * z > 0))
    gains = [np.where(effect.total > 0, effect.log_gain, np.nan) for effect in (one, other)]
    return gains[0], gains[1], se


def binomial_z(hits: Array, misses: Array, odds: Array) -> Array:
    """The normal quantile of the mid-p value of `hits`, which need not be whole, at these odds."""
    # The signed root of the deviance. The sixths remove its skew.
    hits, misses = hits + 1 / 6, misses + 1 / 6
    expected = (hits + misses) * odds / (1 + odds)
    deviance = 2 * (hits * np.log(hits / expected) + misses * np.log(misses * odds / expected))
    return np.copysign(np.sqrt(np.maximum(deviance, 0)), hits - expected)


def _measure_again(both: Scan, correlograms: Correlograms, threads: int) -> Effect:
    """Every pair's effect in some of the spikes, under the verdict on all of them."""
    verdicts, n_units = both.verdicts, len(correlograms.counts)
    expectation = Expectation.of_shared_input(correlograms, threads)
    expectation.add_edges(both.edges, both.related, threads)
    own_share = correlograms.timeline.own_share
    effect = Effect(*np.ones((len(Effect._fields), n_units, n_units)))
    cases = 2 * verdicts.level + verdicts.screened
    np.fill_diagonal(cases, -1)
    for case in np.unique(cases[cases >= 0]).tolist():
        hypotheses = verdicts.hypotheses(case // 2, bool(case % 2))
        courses = np.eye(len(hypotheses.features.synapses), dtype=np.float32)
        for cells in batches(np.flatnonzero(cases == case), SCREENED_AT_ONCE):
            where = target, source = np.divmod(cells, n_units)
            pairs, chances = expectation.pairs(source, target), courses[verdicts.course[where]]
            own = measure(hypotheses, verdicts.background[where], pairs, chances, own_share)
            for matrix, values in zip(effect, own, strict=True):
                matrix[where] = values
    # Refractoriness steadies a count, but not enough to be relied on when rates differ.
    return effect._replace(dispersion=np.maximum(effect.dispersion, 1))


def _joined(first: SpikeTrials, second: SpikeTrials) -> SpikeTrials:
    offset = first.n_trials * first.n_bins
    trains = [
        np.concatenate([first.of_unit(unit), second.of_unit(unit) + offset])
        for unit in range(first.n_units)
    ]
    return first.with_positions(trains, first.n_trials + second.n_trials)
