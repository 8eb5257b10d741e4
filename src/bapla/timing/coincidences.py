"""Count, for every pair of units, the spikes of one at each lag after the spikes of the other."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bapla.core.kernel import kernel, map_threads
from bapla.timing.arrays import Array, Indices
from bapla.timing.lags import Lags

Counts = NDArray[np.int32]

SPIKES_AT_ONCE = 1 << 20  # by judgement: memory then follows the spikes, and not their order
SAMPLE_STEP = 64  # every so many spikes show where to cut the blocks


def count_coincidences(trains: Sequence[Array], lags: Lags, threads: int) -> Counts:
    """(earlier unit, later unit, fine bin from zero lag on). Each two spikes count once."""
    counts = np.zeros((len(trains), len(trains), lags.n_side + 1), np.int32)
    reach = (len(lags.bin_of_tick) - 0.5) * lags.tick
    sample = np.sort(np.concatenate([train[::SAMPLE_STEP] for train in trains]))
    step = SPIKES_AT_ONCE // SAMPLE_STEP
    cuts = np.array([-np.inf, *sample[step::step], np.inf])
    starts = np.array([np.searchsorted(train, cuts) for train in trains]).T
    stops = np.array([np.searchsorted(train, cuts[1:] + reach) for train in trains]).T

    def merge(block: int) -> tuple[Array, NDArray[np.uint16], list[Indices]]:
        """A stretch of all spikes in order of time, and each unit's places in it."""
        sizes = stops[block] - starts[block]
        pieces = [t[a:b] for t, a, b in zip(trains, starts[block], stops[block], strict=True)]
        times = np.concatenate(pieces)
        order = np.argsort(times, kind="stable")
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        owners = np.repeat(np.arange(len(trains), dtype=np.uint16), sizes)
        own = starts[block + 1] - starts[block]
        leaders = [places[at : at + n] for at, n in zip(sizes.cumsum() - sizes, own, strict=True)]
        return times[order], owners[order], leaders

    def count(unit: int) -> None:
        for times, owners, leaders in merged:
            _count_followers(
                times, owners, leaders[unit], lags.tick, lags.bin_of_tick, counts[unit]
            )

    blocks = range(len(cuts) - 1)
    for first in blocks[::threads]:
        merged = map_threads(merge, blocks[first : first + threads], threads)
        map_threads(count, range(len(trains)), threads)
    return counts


@kernel
def _count_followers(
    times: Array,
    owners: NDArray[np.uint16],
    leaders: Indices,
    tick: float,
    bin_of_tick: NDArray[np.uint8],
    counts: Counts,
) -> None:
    """counts[j, k] += #{(s, t): s of the leading unit, t of unit j, t - s in bin k}."""
    # One unit leads at a time, so that its row of the counts stays in the cache. Unsigned
    # indices spare the check for negative ones.
    per_second, n_ticks = 1 / tick, float(len(bin_of_tick))
    for leader in leaders:
        start = times[leader]
        for follower in range(np.uint64(leader + 1), np.uint64(len(times))):
            ticks = (times[follower] - start) * per_second + 0.5
            if ticks >= n_ticks:
                break
            counts[owners[follower], bin_of_tick[np.uint64(np.int64(ticks))]] += 1
