"""Count, for every pair of units, the spikes of one at each lag after the spikes of the other.

Every correlogram in bapla is counted here.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bapla.kernel import kernel, map_threads
from bapla.spikes.intervals import Times

Counts = NDArray[np.int32]  # (earlier unit, later unit, bin)

# For lags in seconds on any clock. Bins then end a microsecond off the round numbers, where
# the lags of a 30 kHz clock fall, and so rounding cannot move a lag into the next bin.
FINE_TICK = 2e-6
SPIKES_AT_ONCE = 1 << 20  # by judgement: memory then follows the spikes, and not their order
SAMPLE_STEP = 64  # every so many spikes show where to cut the blocks


class _Block(NamedTuple):
    """A stretch of all the units' spikes, in order of time."""

    times: Times
    owners: NDArray[np.uint16]
    leaders: list[NDArray[np.int64]]  # for each unit, the places of the spikes to count from


class Pooled(NamedTuple):
    """Several units' spikes, in order of time."""

    times: Times
    owners: NDArray[np.uint16]

    @classmethod
    def of(cls, trains: Sequence[Times]) -> "Pooled":
        times = np.concatenate(trains, dtype=np.float64)
        owners = np.repeat(np.arange(len(trains), dtype=np.uint16), [*map(len, trains)])
        order = np.argsort(times, kind="stable")
        return cls(times[order], owners[order])


def count_coincidences(
    trains: Sequence[Times], tick: float, bin_of_tick: NDArray[np.integer], threads: int = 1
) -> Counts:
    """(earlier unit, later unit, bin), from ascending `trains`. Each two spikes count once.

    A lag is rounded to whole ticks, and `bin_of_tick` gives the bin for each number of ticks from
    0 on. Of two spikes at one time, that of the first unit counts as the earlier.
    """
    bins = np.asarray(bin_of_tick, np.uint32)
    counts = np.zeros((len(trains), len(trains), int(bins.max()) + 1), np.int32)
    if not len(trains):
        return counts
    cuts = _block_edges(trains)
    reach = (len(bins) - 0.5) * tick
    # (blocks, units). A block runs on past its end, to hold the spikes that follow its last ones.
    starts = np.array([np.searchsorted(train, cuts) for train in trains]).T
    stops = np.array([np.searchsorted(train, cuts[1:] + reach) for train in trains]).T

    def merge(block: int) -> _Block:
        pieces = [t[a:b] for t, a, b in zip(trains, starts[block], stops[block], strict=True)]
        return _merged(pieces, n_leaders=starts[block + 1] - starts[block])

    def count(unit: int) -> None:
        for times, owners, leaders in merged:
            _count_followers(times, owners, leaders[unit], tick, bins, counts[unit])

    blocks = range(len(cuts) - 1)
    for first in blocks[::threads]:
        merged = map_threads(merge, blocks[first : first + threads], threads)
        map_threads(count, range(len(trains)), threads)
    return counts


def cross_correlogram(
    source: Times, target: Times, tick: float, bin_of_tick: NDArray[np.integer]
) -> NDArray[np.int64]:
    """The target's spikes at each lag from the source's, with zero lag in the middle bin."""
    counts = count_coincidences([source, target], tick, bin_of_tick).astype(np.int64)
    after = counts[0, 1]
    before = counts[1, 0]
    return np.concatenate([before[:0:-1], [before[0] + after[0]], after[1:]])


def _block_edges(trains: Sequence[Times]) -> Times:
    sample = np.sort(np.concatenate([train[::SAMPLE_STEP] for train in trains]))
    step = SPIKES_AT_ONCE // SAMPLE_STEP
    return np.array([-np.inf, *sample[step::step], np.inf])


def _merged(pieces: list[Times], n_leaders: NDArray[np.int64]) -> _Block:
    sizes = np.array([len(piece) for piece in pieces])
    times = np.concatenate(pieces, dtype=np.float64)
    owners = np.repeat(np.arange(len(pieces), dtype=np.uint16), sizes)
    order = np.argsort(times, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    offsets = sizes.cumsum() - sizes
    leaders = [places[at : at + n] for at, n in zip(offsets, n_leaders, strict=True)]
    return _Block(times[order], owners[order], leaders)


@kernel
def _count_followers(
    times: Times,
    owners: NDArray[np.uint16],
    leaders: NDArray[np.int64],
    tick: float,
    bin_of_tick: NDArray[np.uint32],
    counts: Counts,
) -> None:
    """counts[j, k] += #{(s, t): s of the leading unit, t of unit j, t - s in bin k}."""
    # One unit leads at a time, so that its row of the counts stays in the cache. Unsigned
    # indices spare the check for negative ones.
    per_second = 1 / tick
    n_ticks = float(len(bin_of_tick))
    for leader in leaders:
        start = times[leader]
        for follower in range(np.uint64(leader + 1), np.uint64(len(times))):
            ticks = (times[follower] - start) * per_second + 0.5
            if ticks >= n_ticks:
                break
            counts[owners[follower], bin_of_tick[np.uint64(np.int64(ticks))]] += 1


@kernel
def count_lags(
    source: Times, target: Times, start: float, width: float, n_bins: int
) -> NDArray[np.int64]:
    """counts[k] = #{(s, t): t - s - start in [k, k + 1) widths}, for two ascending trains."""
    counts = np.zeros(n_bins, np.int64)
    per_second = 1 / width
    first = 0
    for spike in source:
        origin = spike + start
        while first < len(target) and target[first] < origin:
            first += 1
        for follower in range(np.uint64(first), np.uint64(len(target))):
            place = (target[follower] - origin) * per_second
            if place >= n_bins:
                break
            counts[np.uint64(np.int64(place))] += 1
    return counts


@kernel
def count_in_windows(
    times: Times, owners: NDArray[np.uint16], opens: Times, length: float, n_units: int
) -> NDArray[np.int64]:
    """counts[j] = #{(o, t): t of unit j, o <= t < o + length}, from all units' sorted spikes."""
    counts = np.zeros(n_units, np.int64)
    for start in opens:
        for spike in range(np.searchsorted(times, start), len(times)):
            if times[spike] >= start + length:
                break
            counts[owners[spike]] += 1
    return counts
