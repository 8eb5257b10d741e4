"""All trials on one axis of about 1 ms bins, with gaps that no lag can cross."""

import logging
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bapla.core.kernel import fastmath_kernel
from bapla.core.spikes import SpikeTrials, bin_size_of
from bapla.core.time_scales import DEFAULT_BIN_SIZE, MAX_TIMING_BIN
from bapla.errors import InputError

log = logging.getLogger(__name__)

Array = NDArray[np.float64]

# Lags of a correlogram, in bins from the source's spike. 48 of them fill whole vector registers.
N_LAGS = 48
FIRST_LAG = -23
LAGS = np.arange(FIRST_LAG, FIRST_LAG + N_LAGS)
GAP = int(LAGS[-1])


def at_working_resolution(spikes: SpikeTrials, bin_size: float) -> tuple[SpikeTrials, float]:
    """The spikes and their bin size, once bins much finer than 1 ms are merged."""
    bin_size = bin_size_of(spikes, bin_size)
    if bin_size > MAX_TIMING_BIN:
        raise InputError(
            f"bin_size is {bin_size!r}, but the timing model looks for effects within 8 ms. "
            f"Give bins of at most {MAX_TIMING_BIN} s, in seconds; 0.001 suits it best."
        )
    merged = round(DEFAULT_BIN_SIZE / bin_size)
    if merged <= 1:
        return spikes, float(bin_size)
    n_bins = -(-spikes.n_bins // merged)
    positions = []
    for unit in range(spikes.n_units):
        trial, time = np.divmod(spikes.of_unit(unit), spikes.n_bins)
        positions.append(np.unique(trial * n_bins + time // merged))
    coarse = replace(spikes, n_bins=n_bins, bin_size=bin_size * merged).with_positions(positions)
    log.info(
        "The timing model merged every %d bins into one; %d spikes then shared a bin.",
        merged,
        len(spikes.positions) - len(coarse.positions),
    )
    return coarse, float(bin_size * merged)


def in_fixed_order(spikes: SpikeTrials) -> SpikeTrials:
    """Trials sorted by their contents, so that their given order cannot even change a rounding."""
    trial, time = np.divmod(spikes.positions, spikes.n_bins)
    contents = np.sqrt(np.pi + time) * np.log(2.0 + spikes.owners())
    return spikes.take_trials(np.argsort(np.bincount(trial, contents, spikes.n_trials)))


@dataclass(frozen=True, eq=False)
class Timeline:
    n_trials: int
    n_bins: int
    starts: NDArray[np.int64]  # (units + 1,) where each unit begins in `rows`
    rows: NDArray[np.int64]  # each spike's place on the axis, by unit
    all_rows: NDArray[np.int64]  # the same places, in order of time
    all_units: NDArray[np.uint32]  # the unit of each of `all_rows`

    @classmethod
    def of(cls, spikes: SpikeTrials) -> Self:
        positions = spikes.positions.astype(np.int64)
        rows = positions + GAP * (positions // spikes.n_bins + 1)
        order = np.argsort(rows, kind="stable")
        units = spikes.owners()[order].astype(np.uint32)
        return cls(spikes.n_trials, spikes.n_bins, spikes.starts, rows, rows[order], units)

    @property
    def n_units(self) -> int:
        return len(self.starts) - 1

    @property
    def n_rows(self) -> int:
        return GAP + self.n_trials * (self.n_bins + GAP)

    def of_unit(self, unit: int) -> NDArray[np.int64]:
        return self.rows[self.starts[unit] : self.starts[unit + 1]]

    def by_trial(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        """A (trials, bins) view of a value for each row, without the gaps."""
        return values[GAP:].reshape(self.n_trials, -1)[:, : self.n_bins]

    def coincidences(self, target: int) -> Array:
        """The target's spikes at each lag from each unit's spikes, (units, lags)."""
        counts = np.zeros((self.n_units, N_LAGS), np.int32)
        _count_coincidences(self.of_unit(target), self.all_rows, self.all_units, counts)
        return counts.astype(np.float64)

    def summed_rate(self, rate: NDArray[np.float32], source: int | None = None) -> Array:
        """`rate` summed at each lag from the spikes of all units, or of one: (units, lags)."""
        rows = self.all_rows if source is None else self.of_unit(source)
        units = self.all_units if source is None else np.zeros(len(rows), np.uint32)
        sums = np.zeros((self.n_units if source is None else 1, N_LAGS))
        _sum_around_spikes(rate, rows, units, sums, sums.astype(np.float32))
        return sums

    def autocorrelation(self, unit: int) -> NDArray[np.float64]:
        """The chance of another spike 0 to N_LAGS - 1 bins after one of the unit's spikes."""
        rows = self.of_unit(unit)
        counts = np.zeros(N_LAGS)
        for order in range(1, N_LAGS):
            intervals = rows[order:] - rows[:-order]
            near = intervals[intervals < N_LAGS]
            if not near.size:
                break
            counts += np.bincount(near, minlength=N_LAGS)
        counts /= max(len(rows), 1)
        counts[0] = 1
        return counts


@fastmath_kernel
def _count_coincidences(
    target_rows: NDArray[np.int64],
    all_rows: NDArray[np.int64],
    all_units: NDArray[np.uint32],
    counts: NDArray[np.int32],
) -> None:
    firsts = np.searchsorted(all_rows, target_rows - GAP)
    for spike in range(len(target_rows)):
        last_row = target_rows[spike] - FIRST_LAG
        for entry in range(np.uint64(firsts[spike]), np.uint64(len(all_rows))):
            if all_rows[entry] > last_row:
                break
            counts[all_units[entry], np.uint64(last_row - all_rows[entry])] += 1


@fastmath_kernel
def _sum_around_spikes(
    rate: NDArray[np.float32],
    rows: NDArray[np.int64],
    units: NDArray[np.uint32],
    sums: Array,
    partial: NDArray[np.float32],
) -> None:
    # Single precision is twice as fast, and exact enough over some hundred spikes of each unit.
    # Unsigned indices spare the check for negative ones, which would stop vectorisation.
    n_units, n_lags = sums.shape
    for block in range(0, len(rows), 256 * n_units):
        for entry in range(block, min(block + 256 * n_units, len(rows))):
            first, unit = np.uint64(rows[entry] + FIRST_LAG), units[entry]
            for index in range(np.uint64(n_lags)):
                partial[unit, index] += rate[first + index]
        for owner in range(n_units):
            for index in range(n_lags):
                sums[owner, index] += partial[owner, index]
                partial[owner, index] = 0
