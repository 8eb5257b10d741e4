"""The width of spike that divides narrow units from wide ones, where they do divide."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.special import entr

STEPS_PER_MS = 200
GRID_MS = np.arange(300) / STEPS_PER_MS  # a longer spike says nothing of the threshold
# By judgement: where a threshold may lie, and how far the density must dip there, as a share of
# the lower of the peaks on its two sides.
THRESHOLD_RANGE_MS = (0.3, 0.6)
MAX_DIP = 0.5
SPREAD_MS = 0.1  # of the widths of one type, which sets how much their density is smoothed
PRECISION_MS = 0.01  # derived: the error of a width that is rounded to samples at 30 kHz
LEVEL = 0.05
N_DRAWS = 2000

Counts = NDArray[np.int64]  # (sets of widths, steps of the grid)


def dividing_width(widths: NDArray[np.float64]) -> float:
    """The deepest dip in the density of the widths, or NaN if they do not fall into two groups.

    A few widths often leave a dip by chance. So the two groups must also fit better than those of
    all but LEVEL of the sets that are drawn evenly over the same range. Of the densities with one
    peak, the even one is the likeliest to seem divided.
    """
    steps = np.rint(widths[(widths >= 0) & (widths <= GRID_MS[-1])] * STEPS_PER_MS).astype(int)
    if len(steps) < 2:
        return np.nan
    counts = np.bincount(steps, minlength=len(GRID_MS))[np.newaxis]
    thresholds = _deepest_dips(counts)
    if np.isnan(thresholds[0]):
        return np.nan
    drawn = _even_sets(steps)
    as_good = _fit_of_groups(drawn, _deepest_dips(drawn)) >= _fit_of_groups(counts, thresholds)
    return float(thresholds[0]) if as_good.mean() <= LEVEL else np.nan


def _even_sets(steps: NDArray[np.int64]) -> Counts:
    """Each keeps the narrowest and the widest spike."""
    grid = np.arange(len(GRID_MS))
    in_range = (grid >= steps.min()) & (grid <= steps.max())
    rng = np.random.default_rng(0)
    counts = np.zeros((N_DRAWS, len(grid)), np.int64)
    chances = np.full(in_range.sum(), 1 / in_range.sum())
    counts[:, in_range] = rng.multinomial(len(steps) - 2, chances, N_DRAWS)
    counts[:, [steps.min(), steps.max()]] += 1
    return counts


def _deepest_dips(counts: Counts) -> NDArray[np.float64]:
    """For each set, in milliseconds, or NaN."""
    bandwidth = SPREAD_MS * counts[0].sum() ** -0.2  # Scott's rule
    # The kernel's long tails keep the middle of an empty stretch as its deepest point.
    density = gaussian_filter1d(
        counts.astype(float), bandwidth * STEPS_PER_MS, mode="constant", radius=len(GRID_MS) // 2
    )
    peak_below = np.maximum.accumulate(density, axis=1)
    peak_above = np.maximum.accumulate(density[:, ::-1], axis=1)[:, ::-1]
    allowed = np.clip(GRID_MS, *THRESHOLD_RANGE_MS) == GRID_MS
    dips = allowed & (density < MAX_DIP * np.minimum(peak_below, peak_above))
    deepest = np.where(dips, density, np.inf).argmin(axis=1)
    return np.where(dips.any(axis=1), GRID_MS[deepest], np.nan)


def _fit_of_groups(counts: Counts, thresholds: NDArray[np.float64]) -> NDArray[np.float64]:
    """A width's mean log likelihood, less a constant, under two normal groups of one variance."""
    shares = counts / counts[0].sum()
    narrow = shares * (thresholds[:, np.newaxis] > GRID_MS)
    variance = np.full(len(counts), PRECISION_MS**2)
    entropy = np.zeros(len(counts))
    for group in (narrow, shares - narrow):
        size = group.sum(axis=1)
        mean = group @ GRID_MS / np.where(size > 0, size, 1)
        variance += (group * (GRID_MS - mean[:, np.newaxis]) ** 2).sum(axis=1)
        entropy += entr(size)
    return np.where(np.isnan(thresholds), -np.inf, -0.5 * np.log(variance) - entropy)
