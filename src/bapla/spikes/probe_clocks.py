"""Whether two probes share a clock, from the pooled correlogram of all their spikes.

Shared input makes a sharp peak at zero lag. On clocks that differ, it lies at the offset, and
moves through the recording with the drift. A broad peak may lie anywhere, since areas do lag
each other, and so may one that a few pairs make, which are synapses.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import convolve1d

from bapla.kernel import kernel
from bapla.spikes.coincidences import Pooled, count_in_windows, count_lags
from bapla.spikes.distance import UNKNOWN_PROBE, probe_numbers
from bapla.spikes.intervals import Times

GOOD, POOR, UNKNOWN = "good", "poor", "unknown"

# All by judgement, and the times in seconds.
BIN = 0.0005
MAX_OFFSET = 0.052
MAX_DRIFT = 5e-5  # SpikeGLX's headstages differ by up to 3.3e-5
MAX_TOTAL_DRIFT = 0.2
N_STRETCHES = 64
SHARP = 0.00125  # the width of the filter that finds the peak
MIN_SHARPNESS = 0.5  # its response, over that of a filter twice as wide; 0.25 for a broad peak
PEAK_Z = 6.0  # well beyond the best of some thousands of offsets and drifts
ZERO_Z = 4.0  # at zero lag, where there is no search
# To beat zero lag, or a line without drift, a line must be higher by both of these.
BETTER_RATIO = 4 / 3
BETTER_CHI2 = 16.0
PAIR_Z = 3.0  # from which a pair has a peak of its own
WIDESPREAD_Z = 4.0
WIDESPREAD_SHARE = 0.25  # of the peak, in the pairs that have none of their own
MIN_UNITS = 3  # on each probe

N_SHOWN = round(MAX_OFFSET / BIN)
N_FILTER = round(8 * SHARP / BIN)
N_SIDE = N_SHOWN + N_FILTER


class ClockCheck(NamedTuple):
    """Of two probes. The lags are those of the second behind the first."""

    first: str
    second: str
    verdict: str
    offset_ms: float  # at the start of the recording; NaN if the verdict is UNKNOWN
    drift_ppm: float
    z: float  # of the sharp peak
    counts: NDArray[np.int64]  # (the first and last quarter, lag), in bins of BIN around zero


def check_clocks(trains: Sequence[Times], units: pd.DataFrame, tick: float) -> list[ClockCheck]:
    """One for each pair of named probes. `tick` is the step of the spikes' clock."""
    named = (probe_numbers(units) != UNKNOWN_PROBE) & np.array([len(t) > 0 for t in trains])
    names = units.reindex(columns=["probe"])["probe"].astype(str).to_numpy()
    probes = sorted(set(names[named]))
    if len(probes) < 2:
        return []
    own = {
        p: [trains[row] for row in np.flatnonzero(named & (names == p)).tolist()] for p in probes
    }
    # Bins that hold unequal numbers of the clock's steps would ripple, so each spike is blurred.
    rng = np.random.default_rng(0)
    blur = max(tick, 2 * BIN) / 2
    pooled = {probe: np.sort(np.concatenate(own[probe])) for probe in probes}
    blurred = {p: np.sort(t + rng.uniform(-blur, blur, len(t))) for p, t in pooled.items()}
    return [
        ClockCheck(a, b, *_check(pooled[a], blurred[b], own[a], own[b]))
        for a, b in combinations(probes, 2)
    ]


def _check(
    first: Times, second: Times, first_units: list[Times], second_units: list[Times]
) -> tuple[str, float, float, float, NDArray[np.int64]]:
    start = first[0]
    seconds = max(first[-1] - start, 1.0)
    cuts = first.searchsorted(start + seconds * np.arange(1, N_STRETCHES) / N_STRETCHES)
    lowest = -(N_SIDE + 0.5) * BIN
    rows = []
    for part in np.split(first, cuts):
        later = second[second.searchsorted(part[0] + lowest) :] if len(part) else second
        rows.append(count_lags(part, later, lowest, BIN, 2 * N_SIDE + 1))
    counts = np.array(rows)
    quarters = counts[:, N_FILTER:-N_FILTER].reshape(4, N_STRETCHES // 4, -1).sum(axis=1)
    shown = quarters[[0, -1]]

    # A line's shift in each stretch, in bins, for each drift.
    n_drift = int(min(MAX_DRIFT * seconds, MAX_TOTAL_DRIFT) / (2 * BIN))
    totals = 2 * np.arange(-n_drift, n_drift + 1)
    shifts = np.rint(np.outer(totals, np.arange(N_STRETCHES) + 0.5) / N_STRETCHES).astype(np.int64)
    sharp, variance = _filtered(counts, SHARP)
    z = _along_lines(sharp, shifts) / np.sqrt(_along_lines(variance, shifts) + 1)
    # Bursts and rhythms make the counts vary more than Poisson's law has it.
    z /= max(np.median(np.abs(z[n_drift])) / 0.6745, 1)

    drift, lag = np.unravel_index(z.argmax(), z.shape)
    if not _beats(z.max(), z[n_drift].max()):
        drift, lag = np.unravel_index(z[n_drift].argmax() + n_drift * z.shape[1], z.shape)
    best = float(z[drift, lag])
    at_zero = float(z[n_drift, N_SHOWN])
    offset = (_summit(z[drift], int(lag)) - N_SHOWN) * BIN
    slope = float(totals[drift]) * BIN / seconds

    if best >= PEAK_Z and _beats(best, at_zero):
        wide, _ = _filtered(counts, 2 * SHARP)
        line = shifts[[drift]]
        is_sharp = (
            _along_lines(sharp, line)[0, lag] >= MIN_SHARPNESS * _along_lines(wide, line)[0, lag]
        )
        moved = [train + offset + slope * (train - start) for train in first_units]
        if is_sharp and _is_widespread(moved, second_units):
            return POOR, 1000 * offset, 1e6 * slope, best, shown
    if at_zero >= ZERO_Z:
        return GOOD, 0.0, 0.0, at_zero, shown
    return UNKNOWN, np.nan, np.nan, at_zero, shown


def _beats(z: float, simpler: float) -> bool:
    return z >= BETTER_RATIO * simpler and z**2 - max(simpler, 0) ** 2 >= BETTER_CHI2


def _summit(values: Times, top: int) -> float:
    """Where a parabola through the highest value and its neighbours peaks."""
    if not 0 < top < len(values) - 1:
        return float(top)
    before, highest, after = values[top - 1 : top + 2]
    return float(top + (after - before) / max(2 * (2 * highest - before - after), 1e-9))


def _filtered(counts: NDArray[np.int64], width: float) -> tuple[Times, Times]:
    """Each stretch's response to a Ricker wavelet, which ignores slopes, and its variance."""
    x = np.arange(-N_FILTER, N_FILTER + 1) * BIN / width
    wavelet = (1 - x**2) * np.exp(-(x**2) / 2) * SHARP / width
    wavelet -= wavelet.mean()
    response = convolve1d(counts.astype(float), wavelet)
    variance = convolve1d(counts.astype(float), wavelet**2)
    return response[:, N_FILTER:-N_FILTER].copy(), variance[:, N_FILTER:-N_FILTER].copy()


@kernel
def _along_lines(values: Times, shifts: NDArray[np.int64]) -> Times:
    """sums[d, k] = sum over stretches s of values[s, k + shifts[d, s]], where that exists."""
    n_lags = values.shape[1]
    sums = np.zeros((len(shifts), n_lags))
    for drift in range(len(shifts)):
        for stretch in range(len(values)):
            shift = shifts[drift, stretch]
            for lag in range(max(0, -shift), min(n_lags, n_lags - shift)):
                sums[drift, lag] += values[stretch, lag + shift]
    return sums


def _is_widespread(first: list[Times], second: list[Times]) -> bool:
    """Whether the peak at zero lag belongs to the pairs at large, and not to a few of them."""
    if min(len(first), len(second)) < MIN_UNITS:
        return False
    pooled = Pooled.of(second)

    def count(start: float, length: float) -> NDArray[np.int64]:
        return np.array([count_in_windows(*pooled, t + start, length, len(second)) for t in first])

    centre = count(-SHARP, 2 * SHARP)
    flanks = count(-3 * SHARP, 6 * SHARP) - centre
    excess = centre - flanks / 2
    variance = (centre + flanks) / 2
    has_own = np.abs(excess) > PAIR_Z * np.sqrt(variance)
    if (has_own & (excess > 0)).mean() > 0.5:
        return True
    rest = excess[~has_own].sum()
    is_clear = rest >= WIDESPREAD_Z * np.sqrt(variance[~has_own].sum())
    return bool(is_clear and rest >= WIDESPREAD_SHARE * excess.sum())
