"""Choose how many splines each unit's trend needs.

Trend that the splines miss is shared by units and so reads as coupling, while a spline too many
costs almost nothing. The rule therefore leans to more: it takes the smallest basis that no
larger one clearly improves on. The paper fixes the number (section 2.2).

The constants here were chosen by judgement. docs/simulation-study.md measures the result.
"""

import numpy as np

from bapla.kernel import map_threads
from bapla.lasso.baseline import Baseline, first_guess, make_baseline, project
from bapla.lasso.design import Floats, Integers
from bapla.lasso.likelihood import no_patterns
from bapla.lasso.newton import Solution, minimise
from bapla.lasso.working_set import MAX_STEPS
from bapla.spikes.binned import SpikeTrials

CANDIDATES = (0, 3, 5, 7, 10, 14, 20, 28, 40, 56, 80)  # steps of about the root of 2
MIN_BINS_PER_SPLINE = 4
MIN_SPIKES_PER_SPLINE = 8
MAX_POOLS = 1000  # neighbouring bins are pooled for the search; no candidate can tell them apart
MIN_GAIN_SD = 2.0  # standard deviations of the deviance that extra splines gain by chance
MAX_CORRELATION = 0.5  # between a unit's neighbouring bins
TOLERANCE = 1e-2  # in standard errors of a score


def choose_n_basis(spikes: SpikeTrials, threads: int) -> Integers:
    n_times = spikes.n_bins - 1
    n_pools = min(n_times, MAX_POOLS)
    pool = np.arange(n_times) * n_pools // n_times
    width = np.bincount(pool).astype(float)
    time = np.bincount(pool, np.arange(1, n_times + 1) / n_times) / width
    sizes = np.array([m for m in CANDIDATES if m * MIN_BINS_PER_SPLINE <= n_times])
    baselines = [make_baseline(time, size) for size in sizes.tolist()]
    rows = width * spikes.n_trials

    def choose(index: int) -> int:
        positions = spikes.of_unit(index)
        bins = positions % spikes.n_bins
        counts = np.bincount(pool[bins[bins > 0] - 1], minlength=n_pools).astype(float)
        tried = sizes[sizes * MIN_SPIKES_PER_SPLINE <= counts.sum()]
        trends = [_fit_trend(baseline, rows, counts) for baseline in baselines[: len(tried)]]
        n_repeats = int(np.sum((np.diff(positions) == 1) & (bins[1:] > 0)))
        dispersion = _dispersion(n_repeats, rows, trends[-1].moments.slot_probability)
        deviance = np.array([-2 * trend.log_likelihood / dispersion for trend in trends])
        extra = np.maximum(tried - tried[:, np.newaxis], 0)
        gain = deviance[:, np.newaxis] - deviance
        needed_gain = extra + MIN_GAIN_SD * np.sqrt(2 * extra)
        beaten = ((extra > 0) & (gain > needed_gain)).any(axis=1)
        return int(tried[np.argmin(beaten)])

    return np.array(map_threads(choose, range(spikes.n_units), threads))


def _dispersion(n_repeats: int, rows: Floats, probability: Floats) -> float:
    """How much runs of spikes add to the noise of the PSTH, which splines would else chase."""
    excess = n_repeats - np.sum(rows * probability**2)
    variance = np.sum(rows * probability * (1 - probability))
    correlation = np.clip(excess / (variance + 1), 0, MAX_CORRELATION)
    return float((1 + correlation) / (1 - correlation))


def _fit_trend(baseline: Baseline, rows: Floats, counts: Floats) -> Solution:
    none = np.zeros(0)
    patterns = no_patterns(rows)
    observed = project(baseline, counts)
    start = first_guess(baseline, rows, counts)
    return minimise(baseline, patterns, observed, none, none, start, none, TOLERANCE, MAX_STEPS)
