"""Stretches of time, as (n, 2) arrays of starts and ends in seconds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]

# Times this close are the same instant: it is far above rounding error, and far below a sample.
SAME_INSTANT = 1e-8
# The silence at either end of a recording that is taken to be chance, in mean gaps between spikes.
PLAUSIBLE_GAPS = 5


def tolerance(times: Times) -> Times:
    """For each time. Clocks that count from 1970 leave fewer digits for a second's fraction."""
    finite = np.where(np.isfinite(times), np.abs(times), 0)
    return np.maximum(SAME_INSTANT, 2 * np.spacing(finite))


def merge(intervals: Times) -> Times:
    """Sorted, with those that touch or overlap joined, and those with no length or NaN left out."""
    intervals = intervals[intervals[:, 1] > intervals[:, 0]]
    if not len(intervals):
        return intervals
    starts, ends = intervals[np.argsort(intervals[:, 0])].T
    reach = np.maximum.accumulate(ends)
    opens = np.append(True, starts[1:] > reach[:-1] + tolerance(starts[1:]))
    return np.column_stack([starts[opens], reach[np.roll(opens, -1)]])


def covers(merged: Times, windows: Times) -> NDArray[np.bool_]:
    """Whether each window lies wholly inside one of the intervals."""
    slack = tolerance(windows[:, 1])
    last_started = np.searchsorted(merged[:, 0], windows[:, 0] + slack, side="right")
    return np.append(-np.inf, merged[:, 1])[last_started] >= windows[:, 1] - slack


def overlaps(merged: Times, windows: Times) -> NDArray[np.bool_]:
    """Whether each window shares more than an end with one of the intervals."""
    slack = tolerance(windows[:, 1])
    last_started = np.searchsorted(merged[:, 0], windows[:, 1] - slack)
    return np.append(-np.inf, merged[:, 1])[last_started] > windows[:, 0] + slack


def contains(merged: Times, times: Times) -> NDArray[np.bool_]:
    """Whether each time lies in one of the intervals, or on an end."""
    last_started = np.searchsorted(merged[:, 0], times, side="right")
    return np.append(-np.inf, merged[:, 1])[last_started] >= times


def within(merged: Times, train: Times) -> Times:
    """The spikes that the intervals contain. If that is all of them, they are not copied."""
    inside = contains(merged, train)
    return train if inside.all() else train[inside]


def time_before(intervals: Times, times: Times) -> Times:
    """The intervals' total length before each time. They may overlap, and then each counts."""
    if not len(intervals):
        return np.zeros(times.shape)
    order = np.argsort(intervals.ravel(), kind="stable")
    ends = intervals.ravel()[order]
    n_open = np.cumsum(np.where(order % 2, -1, 1))
    totals = np.cumsum(np.append(0, n_open[:-1] * np.diff(ends)))
    return np.interp(times, ends, totals)


def at_fractions(merged: Times, fractions: Times) -> Times:
    """The times by which those fractions of the intervals' total length have passed."""
    if not len(merged):
        return np.full(len(fractions), np.nan)
    elapsed = time_before(merged, merged.ravel())
    return np.interp(fractions * elapsed[-1], elapsed, merged.ravel())


def intersect(merged: Times, other: Times) -> Times:
    """The time that lies in both."""
    ends = np.unique(np.concatenate([merged, other]))
    pieces = np.column_stack([ends[:-1], ends[1:]])
    pieces = pieces[np.isfinite(pieces).all(axis=1)]
    middles = pieces.mean(axis=1)
    return merge(pieces[contains(merged, middles) & contains(other, middles)])


def subtract(merged: Times, other: Times) -> Times:
    """The time that lies in the first and not in the second."""
    if not len(other):
        return merged
    return intersect(
        merged, merge(np.concatenate([[-np.inf], other.ravel(), [np.inf]]).reshape(-1, 2))
    )


def distinct(observed: Sequence[Times]) -> tuple[list[Times], NDArray[np.int64]]:
    """Each set of intervals once, and which of them each unit has. Most units have the same."""
    found: list[Times] = []
    numbers: dict[bytes, int] = {}
    of_unit = []
    for own in observed:
        number = numbers.setdefault(own.tobytes(), len(found))
        if number == len(found):
            found.append(own)
        of_unit.append(number)
    return found, np.array(of_unit, np.int64)


def recorded_span(trains: Sequence[Times]) -> Times:
    """When sorted trains were being recorded, where nothing but their spikes tells."""
    fired = [train for train in trains if len(train)]
    if not fired:
        return np.empty((0, 2))
    first = min(train[0] for train in fired)
    last = max(train[-1] for train in fired)
    margin = PLAUSIBLE_GAPS * (last - first) / sum(map(len, fired))
    start = first - margin if first < 0 else max(first - margin, 0)
    return np.array([[start, last + margin]])
