"""`bapla.jitter_test`: the pairs whose coupling neither a response nor anything slow explains."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, gammainc, ndtri

from bapla.analysis.trials.jitter_null import TINY, Coincidences, Floats, jittered_coincidences
from bapla.network import check_alpha, q_values
from bapla.spikes.binned import SpikeTrials, as_spike_trials, count_once
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE, jitter_bins

WINDOWS_IN_A_PIECE = 8  # of a lone trial; by judgement, so that few bursts are cut in two


def jitter_test(spikes: SpikeTrials | ArrayLike, alpha: float = 0.05) -> pd.DataFrame:
    """Test each pair's coupling at one bin against the mean response and all slower than 25 ms.

    The statistic counts the target's spikes that come one bin after a spike of the source. Chance
    keeps the target's PSTH, and its number of spikes in each 25 ms window of each trial. Fast
    synchrony and fast rhythms pass the test too: they are coupling, but no synapse.

    Parameters
    ----------
    spikes : SpikeTrials or array_like
        Binned trials, as for `bapla.fit`. An array is taken to have 1 ms bins. A lone trial has
        no mean response, and is tested only against what is slow.
    alpha : float
        The false discovery rate, between 0 and 1.

    Returns
    -------
    pandas.DataFrame
        A row for each ordered pair: `source`, `target`, `z` (positive for an excess), the
        two-sided `p_value`, the Benjamini-Hochberg `q_value`, and `significant`. The numbers are
        NaN where jitter cannot change the count, as for a silent unit.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> bapla.jitter_test(spikes).query("significant")[["source", "target"]].to_numpy().tolist()
    [[0, 1]]
    """
    check_alpha(alpha)
    trials, _ = count_once(as_spike_trials(spikes))
    width = _width(trials)
    if trials.n_trials == 1:
        length = WINDOWS_IN_A_PIECE * width
        trials = replace(trials, n_trials=-(-trials.n_bins // length), n_bins=length)
    source, target = np.nonzero(~np.eye(trials.n_units, dtype=bool))
    counts = Coincidences(*(each[source, target] for each in jittered_coincidences(trials, width)))
    p_value = _p_values(counts)
    size = np.abs(ndtri(np.maximum(p_value / 2, np.finfo(float).tiny)))
    q_value = q_values(p_value)
    return pd.DataFrame(
        {
            "source": trials.units[source],
            "target": trials.units[target],
            "z": np.sign(counts.observed - counts.mean) * size,
            "p_value": p_value,
            "q_value": q_value,
            "significant": q_value <= alpha,
        }
    )


def outside_blanks(spikes: SpikeTrials, blanked: NDArray[np.bool_]) -> SpikeTrials:
    """Without the windows that hold a blanked bin, since a shared gap is fast coupling too."""
    width = _width(spikes)
    spoilt = np.logical_or.reduceat(blanked, np.arange(0, spikes.n_bins, width), axis=1)
    kept = ~spoilt[:, np.arange(spikes.n_bins) // width].ravel()
    trains = map(spikes.of_unit, range(spikes.n_units))
    return spikes.with_positions([train[kept[train]] for train in trains])


def _width(spikes: SpikeTrials) -> int:
    return jitter_bins(spikes.bin_size or DEFAULT_BIN_SIZE)


def _p_values(counts: Coincidences) -> Floats:
    """Twice the smaller tail. A normal tail would be far too light for a few coincidences."""
    # Coincidences come in clumps, of which there are fewer by the dispersion.
    observed = counts.observed / counts.dispersion
    mean = counts.mean / counts.dispersion
    variance = np.where(counts.variance > TINY, counts.variance, np.nan) / counts.dispersion
    # Each tail is that of the more cautious of two distributions with this mean and variance:
    # above, a shifted Poisson, and below, a binomial.
    above = gammainc(np.maximum(observed - mean + variance, TINY), variance)
    chance = np.clip(1 - variance / np.maximum(mean, TINY), TINY, 1 - TINY)
    below = betainc(np.maximum(mean / chance - observed, TINY), observed + 1, 1 - chance)
    return np.minimum(2 * np.where(observed > mean, above, below), 1)
