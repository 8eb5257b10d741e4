"""One target's rate in every bin: stimulus response x own history x the sources that drive it.

The factors are fitted in turn by proportional scaling, which is coordinate ascent on the
Poisson likelihood. A step touches only the bins that follow one unit's spikes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bapla.core.kernel import fastmath_kernel, kernel
from bapla.core.timing.timeline import GAP, LAGS, Array, Timeline

KERNEL_LAGS = 16
IN_KERNEL = (LAGS >= 1) & (LAGS <= KERNEL_LAGS)
MOST_SWEEPS = 8
# A step that moves this share of the target's spikes changes what every other lag expects.
LARGE_STEP = 0.03
SMALLEST_STEP = 0.2  # in standard deviations of a lag's count
# With fewer trials, a response cannot be told from the spikes of the trial itself.
FEWEST_TRIALS_FOR_RESPONSE = 4
FEWEST_ROWS_IN_CELL = 16


def response_cell(n_trials: int, n_bins: int) -> int:
    """How many bins share one level of the stimulus response."""
    if n_trials < FEWEST_TRIALS_FOR_RESPONSE:
        return n_bins
    return -(-FEWEST_ROWS_IN_CELL // n_trials)


def own_share(timeline: Timeline) -> float:
    """How much of a spike the stimulus response puts back into that spike's own bin."""
    return 1 / (timeline.n_trials * response_cell(timeline.n_trials, timeline.n_bins))


@dataclass(frozen=True, eq=False)
class _Term:
    """A factor for each lag from 1 on. It acts at lags above `after` and up to `until`."""

    rows: NDArray[np.int64]
    after: NDArray[np.int64]
    until: NDArray[np.int64]
    counts: Array
    factors: Array

    def refit(self, rate: NDArray[np.float32], level: float = 1.0, limit: float = np.inf) -> float:
        """The expected spikes that were moved. Stops early once they exceed `limit`."""
        span = self.rows, self.after, self.until
        return _refit_factors(rate, *span, self.counts, level, limit, self.factors)


class TargetRate:
    def __init__(self, timeline: Timeline, target: int) -> None:
        self.timeline = timeline
        self.counts = timeline.coincidences(target)  # (units, lags)
        self.rate = np.zeros(timeline.n_rows, np.float32)
        self._sources: dict[int, _Term] = {}

        rows = timeline.of_unit(target)
        self._large_step = LARGE_STEP * len(rows)
        self._cell = response_cell(timeline.n_trials, timeline.n_bins)
        self._cell_starts = np.arange(0, timeline.n_bins, self._cell)
        cells = (rows - GAP) % (timeline.n_bins + GAP) // self._cell
        self._cell_counts = np.bincount(cells, minlength=len(self._cell_starts))

        # The latest spike and the earlier ones act apart, so that a burst can start and end.
        wait = np.diff(rows, append=timeline.n_rows + GAP)
        latest = np.bincount(wait[wait <= GAP], minlength=GAP + 1)[1:].astype(np.float64)
        earlier = self.counts[target, LAGS > 0] - latest
        self._history = [
            _Term(rows, np.zeros_like(rows), wait, latest, np.ones(GAP)),
            _Term(
                rows[wait < GAP], wait[wait < GAP], np.full_like(rows, GAP), earlier, np.ones(GAP)
            ),
        ]
        timeline.by_trial(self.rate)[:] = 1
        self._refit_response()
        self.settle()

    def admit(self, source: int) -> None:
        """Give a source a kernel of its own."""
        rows = self.timeline.of_unit(source)
        span = np.zeros_like(rows), np.full_like(rows, KERNEL_LAGS)
        counts = self.counts[source, IN_KERNEL]
        self._sources[source] = _Term(rows, *span, counts, np.ones(KERNEL_LAGS))
        self._refit_source(source)

    def settle(self) -> None:
        for _ in range(MOST_SWEEPS):
            moved = sum(self._refit_source(source) for source in self._sources)
            if moved:
                self._refit_response()
            moved += sum(term.refit(self.rate) for term in self._history)
            if not moved:
                break
            self._refit_response()

    def expected(self) -> Array:
        """Each unit's coincidences, (units, lags), were it not to act."""
        expected = self.timeline.summed_rate(self.rate)
        for source, term in self._sources.items():
            # The whole kernel goes. One lag at a time, the others would amplify a burst's noise.
            _apply_kernel(self.rate, term.rows, 1 / term.factors)
            expected[source] = self.timeline.summed_rate(self.rate, source)[0]
            _apply_kernel(self.rate, term.rows, term.factors)
            # Without the kernel, the stimulus response would take up its share of these spikes.
            expected[source, IN_KERNEL] *= 1 + (term.factors - 1) * own_share(self.timeline)
        return expected

    def _refit_source(self, source: int) -> float:
        far, total = np.abs(LAGS) > KERNEL_LAGS, 0.0
        for _ in range(KERNEL_LAGS):
            # What the pair shares slowly shows at the far lags too, and stays out of the kernel.
            expected = self.timeline.summed_rate(self.rate, source)[0]
            level = (self.counts[source, far].sum() + 5) / (expected[far].sum() + 5)
            moved = self._sources[source].refit(self.rate, level, self._large_step)
            total += moved
            if moved <= self._large_step:
                break
        return total

    def _refit_response(self) -> None:
        rate = self.timeline.by_trial(self.rate)
        if len(self._cell_starts) == 1:
            rate *= np.float32(self._cell_counts[0] / max(self.rate.sum(), 1e-30))
            return
        fitted = np.add.reduceat(rate.sum(axis=0), self._cell_starts)
        scale = (self._cell_counts / np.maximum(fitted, 1e-30)).astype(np.float32)
        rate *= np.repeat(scale, self._cell)[: self.timeline.n_bins]


@fastmath_kernel
def _apply_kernel(rate: NDArray[np.float32], rows: NDArray[np.int64], factors: Array) -> None:
    for row in rows:
        for index in range(len(factors)):
            rate[row + index + 1] *= factors[index]


@fastmath_kernel
def _refit_factors(
    rate: NDArray[np.float32],
    rows: NDArray[np.int64],
    after: NDArray[np.int64],
    until: NDArray[np.int64],
    counts: Array,
    level: float,
    limit: float,
    factors: Array,
) -> float:
    # One pass over all lags shows which need a step. Those are summed afresh, the largest first.
    sums = np.zeros(len(factors))
    for spike in range(len(rows)):
        for index in range(after[spike], min(until[spike], len(factors))):
            sums[np.uint64(index)] += rate[np.uint64(rows[spike] + index + 1)]
    need = np.zeros(len(factors))
    for index, factor in enumerate(factors):
        without = level * sums[index] / factor
        need[index] = abs(_next_factor(counts[index], without, factor) - factor) * without

    moved = 0.0
    while moved <= limit:
        index = 0
        for other in range(len(need)):
            if need[other] > need[index]:
                index = other
        if need[index] == 0:
            break
        lag, factor, fitted = index + 1, factors[index], 0.0
        for spike in range(len(rows)):
            if after[spike] < lag <= until[spike]:
                fitted += rate[rows[spike] + lag]
        factors[index] = _next_factor(counts[index], level * fitted / factor, factor)
        step = np.float32(factors[index] / factor)
        for spike in range(len(rows)):
            if after[spike] < lag <= until[spike]:
                rate[rows[spike] + lag] *= step
        moved += abs(factors[index] / factor - 1) * level * fitted
        need[index] = 0
    return moved


@kernel
def _next_factor(count: float, without: float, factor: float) -> float:
    """The factor for a lag with this count, where `without` is expected without a factor."""
    if without <= 0:
        return factor
    # The garrote: an excess within one standard deviation is dropped, a large one kept whole.
    excess, variance = count - without, max(count, without)
    better = 1.0 if excess**2 <= variance else 1 + (excess - variance / excess) / without
    moved = (better - factor) * without
    return better if moved**2 > SMALLEST_STEP**2 * better * without else factor
