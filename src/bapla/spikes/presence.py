"""When each unit was present: a unit that drifts out of the probe's range falls nearly silent."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bapla.spikes.intervals import Times, distinct, merge, subtract, time_before

# All by judgement. A unit is absent while it fires at under a share of its usual rate, for at
# least so many seconds and for so long that so many spikes were due.
ABSENT_SHARE = 0.05
MIN_ABSENCE = 60.0
MIN_SPIKES_DUE = 50
LONG_INTERVAL = 5  # in usual intervals: an absence begins and ends with one


def present_time(train: Times, observed: Times) -> Times:
    """The observed time, less the unit's absences. `train` lies within it."""
    if len(train) < MIN_SPIKES_DUE:
        return observed
    marks = np.concatenate([observed[:1, 0], train, observed[-1:, 1]])
    # On this clock, time that was not observed takes no time.
    elapsed = time_before(observed, marks)
    if elapsed[-1] <= MIN_ABSENCE:
        return observed
    minutes = (elapsed[1:-1] // MIN_ABSENCE).astype(int)
    # The rate at which the median spike was fired, however long the unit was away.
    rate = np.median(np.bincount(minutes)[minutes]) / MIN_ABSENCE
    length = max(MIN_ABSENCE, MIN_SPIKES_DUE / rate)
    step = int(ABSENT_SHARE * rate * length) + 1
    firsts = np.flatnonzero(elapsed[step:] - elapsed[:-step] >= length)
    if not len(firsts):
        return observed
    long = np.flatnonzero(np.diff(elapsed) >= LONG_INTERVAL / rate)
    absences = []
    for first, last in merge(np.column_stack([firsts, firsts + step]).astype(float)):
        own = long[(long >= first) & (long < last)]
        absences.append([marks[own[0]], marks[own[-1] + 1]])
    return subtract(observed, merge(np.array(absences)))


def spikes_seen(trains: Sequence[Times], times: Sequence[Times]) -> NDArray[np.int64]:
    """[target, source]: the source's spikes within the target's intervals in `times`."""
    intervals, of_unit = distinct(times)
    starts, stops = np.concatenate(intervals).T
    owners = np.repeat(np.arange(len(intervals)), [len(own) for own in intervals])
    by_source = []
    for train in trains:
        in_each = train.searchsorted(stops, "right") - train.searchsorted(starts)
        by_source.append(np.bincount(owners, in_each, len(intervals)))
    return np.array(by_source, np.int64).T[of_unit]
