"""A table's column of spike times in seconds, unless it is on another clock."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError, listed
from bapla.io.sample_numbers import refuse_wrapped_seconds, unwrap_samples, warn_of_single_precision
from bapla.io.spike_table import names
from bapla.io.spike_table.files import Rows
from bapla.io.spike_table.units import encode
from bapla.io.trains import MANY_SPIKES, MIN_PLAUSIBLE_RATE
from bapla.spikes.intervals import Times

logger = logging.getLogger(__name__)

MAX_PLAUSIBLE_RATE = 1000  # spikes a second, over a whole recording
COARSE_STEP = 0.01  # seconds
MIN_WHOLE = 10  # so many times are not all whole seconds by chance
# Parts of one recording follow each other, so together they are no longer than it is.
MAX_COVER = 1.2
SAY_THE_UNIT = (
    "Name the column `time_ms` for milliseconds, or `time_s` for seconds. For samples, name it "
    "`sample` and give sample_rate (--sample-rate)."
)


def refuse_restarts(rows: Rows, times: Times, path: Path) -> None:
    """Trials may be numbered afresh in each block, so a part is known by all such columns."""
    parts = {}
    for name in names.matching(rows.table.column_names, names.PART):
        labels, places = encode(rows.table[name])
        # Words, such as sleep and task, name states that may recur.
        if any(character.isdigit() for label in labels for character in label):
            parts[name] = places
    if not parts:
        return
    grouped = pd.Series(times).groupby(list(parts.values()))
    lengths = np.sort(grouped.max() - grouped.min())
    # The spikes between the trials may be a part that reaches all through the recording.
    lengths = lengths[:-1] if len(lengths) > 2 else lengths
    if lengths.sum() > MAX_COVER * np.ptp(times):
        raise InputError(
            f"{path}: the times start again with each {listed(map(repr, parts))}, so their spikes "
            "would lie on top of each other. Add each one's start to its times. If they are on "
            "one clock already, rename that column."
        )


def in_seconds(
    times: Times, owners: NDArray[np.intp], time: names.TimeColumn, rate: float | None, path: Path
) -> Times:
    described = f"{path}: the column '{time.name}'"
    are_whole = not (times % 1).any()
    unit = time.unit or (names.SAMPLES if rate and are_whole else None)
    if unit is None and are_whole and len(times) >= MIN_WHOLE:
        raise InputError(
            f"{described} holds only whole numbers, so it counts samples or milliseconds, and "
            f"does not say which. {SAY_THE_UNIT}"
        )
    if unit == names.SAMPLES:
        if rate is None:
            raise InputError(
                f"{described} counts samples, and no rate is given. Add sample_rate: 30000 or "
                "the like to the session's entry, or give inspect and init --sample-rate."
            )
        warn_of_single_precision(times, rate, path)
        samples = unwrap_samples(times, owners, path) if are_whole else times
        seconds = samples / rate
    elif unit not in (None, "s"):
        seconds = times.astype(float) / names.PER_SECOND[str(unit)]
    else:
        seconds = times
    if unit not in (None, "s"):
        logger.info("%s is converted from %s.", described, unit)
    refuse_wrapped_seconds(seconds, described)
    if len(seconds) >= MANY_SPIKES and np.ptp(seconds):
        _check_rate(np.bincount(owners).max(), np.ptp(seconds), unit, described)
        _check_digits(seconds, described)
    return seconds


def _check_digits(seconds: Times, described: str) -> None:
    """MATLAB's csvwrite keeps five digits, and a spreadsheet saves only those that it shows."""
    steps = np.partition(seconds, -MANY_SPIKES)[-MANY_SPIKES:] / COARSE_STEP
    if np.allclose(steps, steps.round(), rtol=0, atol=1e-6):
        logger.warning(
            "%s is rounded to %g s or more, which hides every synapse. Save it with more digits.",
            described,
            COARSE_STEP,
        )


def _check_rate(most_spikes: int, span: float, unit: str | None, described: str) -> None:
    """Times in another unit than was thought make the busiest unit absurdly slow or fast."""
    busiest = most_spikes / span
    found = (
        f"{described}, read as {unit or 'seconds'}, spans {span:g} s, in which the busiest unit "
        f"fires {busiest:.2g} times a second."
    )
    if unit is None and busiest < MIN_PLAUSIBLE_RATE:
        raise InputError(f"{found} It may count milliseconds or samples. {SAY_THE_UNIT}")
    if busiest > MAX_PLAUSIBLE_RATE:
        raise InputError(
            f"{found} Check its unit, and that it counts from the start of the recording and not "
            "of each trial."
        )
