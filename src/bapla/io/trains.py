"""Spike trains made clean: finite, sorted and without repeats, with each repair counted."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bapla.errors import InputError
from bapla.spikes.intervals import Times

logger = logging.getLogger(__name__)

MAX_SPIKES = 500_000_000
MAX_CLOCK_STEP = 1e-4  # seconds
MIN_ROUNDED = 10  # so many times do not fit single precision by chance
# So many times cannot all be whole seconds by chance or by design.
MANY_SPIKES = 100
# For a session's busiest unit. Times in milliseconds make 200 Hz look like this.
MIN_PLAUSIBLE_RATE = 0.2

_REPAIRS = {
    "padding": "Dropped %d spike times that were NaN or infinite.",
    "unsorted": "Sorted the spike times of %d units, which were out of order.",
    "repeats": "Dropped %d repeated spike times.",
    "sparse": "%d units have no spike or only one.",
}
_WARNINGS = {
    "zeros": "%d units have several spikes at time 0, of which one was kept. If that is not "
    "padding, the file may be a partial download.",
    "coarse": "The spike times of %d units are stored in single precision, or once were, to worse "
    "than 0.1 ms. That blurs the timing of edges; export them from the sorter as float64.",
}


def check_spike_count(n_spikes: int, holder: object) -> None:
    if n_spikes > MAX_SPIKES:
        raise InputError(
            f"The {n_spikes:,} spikes of {holder} exceed the limit of {MAX_SPIKES:,} for a "
            "session. Export fewer units, or a part of the recording."
        )


def clean_trains(trains: Iterable[ArrayLike], ids: Sequence[Any] | None = None) -> list[Times]:
    tally: Counter[str] = Counter()
    cleaned = []
    restarting = []
    for row, train in enumerate(trains):
        cleaned.append(_clean(np.asarray(train), tally))
        if tally.pop("restarts", 0):
            restarting.append(row if ids is None else ids[row])
    if restarting:
        logger.warning(
            "The spike times of %d units start again partway, first in unit %s, and were sorted. "
            "That is right for merged clusters. If they count from the start of each trial or "
            "block, the results are wrong: export them on one clock.",
            len(restarting),
            restarting[0],
        )
    for level, lines in ((logging.INFO, _REPAIRS), (logging.WARNING, _WARNINGS)):
        for kind, line in lines.items():
            if tally[kind]:
                logger.log(level, line, tally[kind])
    n_spikes = sum(map(len, cleaned))
    if not n_spikes:
        raise InputError(f"The {len(cleaned)} units have no spike times. Give sorted spikes.")
    if n_spikes >= MANY_SPIKES and not any((train % 1).any() for train in cleaned):
        raise InputError(
            "Every spike time is a whole number, so they count samples or milliseconds. "
            "Convert them to seconds."
        )
    rates = (len(train) / np.ptp(train) for train in cleaned if len(train) >= MANY_SPIKES)
    if (highest := max(rates, default=np.inf)) < MIN_PLAUSIBLE_RATE:
        logger.warning(
            "The busiest units fire %.2g spikes a second. Check that spike times are in seconds, "
            "and not in milliseconds.",
            highest,
        )
    return cleaned


def _clean(stored: np.ndarray, tally: Counter[str]) -> Times:
    finite = stored if np.isfinite(stored).all() else stored[np.isfinite(stored)]
    tally["padding"] += stored.size - finite.size
    if finite.dtype.kind == "f" and _is_coarse(finite):
        tally["coarse"] += 1
    times = finite.astype(float, copy=False)
    steps = np.diff(times)
    if (steps < 0).any():
        tally["unsorted"] += 1
        if restarts(times, steps):
            tally["restarts"] += 1
    if (steps <= 0).any():
        times = np.unique(times)
        tally["repeats"] += finite.size - times.size
        if np.count_nonzero(finite == 0) > 1:
            tally["zeros"] += 1
    if times.size < 2:
        tally["sparse"] += 1
    return times


def _is_coarse(times: np.ndarray) -> bool:
    """Whether the times are in single precision, or once were, and have lost by it."""
    if not times.size or np.spacing(np.float32(np.abs(times).max())) <= MAX_CLOCK_STEP:
        return False
    if times.dtype.itemsize < 8:
        return True
    single = times.astype(np.float32)
    # Round numbers fit single precision too, but leave its last digit unused.
    uses_last_digit = (single.view(np.uint32) & 1).any()
    return bool(times.size >= MIN_ROUNDED and uses_last_digit and (single == times).all())


def restarts(times: Times, steps: Times) -> bool:
    """Long ascending runs that cover the same time, as opposed to shuffled spikes or blocks."""
    span = np.ptp(times)
    in_runs = (steps < 0).mean() < 0.25 and steps.min() < -span / 4
    return bool(in_runs and steps[steps > 0].sum() > 1.5 * span)
