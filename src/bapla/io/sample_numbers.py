"""Sample numbers that outgrew 32 bits, which at 30 kHz takes 20 hours."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.trains import MAX_CLOCK_STEP

logger = logging.getLogger(__name__)

PERIOD = 2**32  # a signed number wraps after half of it
MIN_JUMP = 0.9 * PERIOD  # no recording falls silent for so long
REMEDY = "Export the sample numbers again, with 64 bits."
# 2**31 samples, at 100 kHz.
EARLIEST_WRAP = 21_474  # seconds


def unwrap_samples(stored: NDArray[Any], owners: NDArray[Any], holder: object) -> NDArray[np.int64]:
    """The spikes are in the order in which they were stored, and `owners` gives each one's unit."""
    samples = stored.astype(np.int64, copy=False)
    if not len(samples) or samples.min() < -PERIOD // 2 or samples.max() >= PERIOD:
        return samples
    _refuse_stuck(samples, owners, holder)
    turns = _turns(samples, owners, holder)
    if not turns.any():
        return samples
    logger.warning(
        "%s: the sample numbers overflow 32 bits. Those of %d spikes were unwrapped.",
        holder,
        np.count_nonzero(turns),
    )
    return samples + PERIOD * turns


def _refuse_stuck(samples: NDArray[np.int64], owners: NDArray[Any], holder: object) -> None:
    """MATLAB does not wrap a number that is too large, but stores the largest that fits."""
    if (highest := samples.max()) not in (PERIOD // 2 - 1, PERIOD - 1):
        return
    stuck = owners[samples == highest]
    if len(stuck) > len(np.unique(stuck)):
        raise InputError(
            f"{holder}: the sample numbers overflow 32 bits. {len(stuck):,} of them stop at "
            f"{highest:,}, and their times are lost. {REMEDY}"
        )


def _turns(samples: NDArray[np.int64], owners: NDArray[Any], holder: object) -> NDArray[Any]:
    """How often the count had wrapped by each spike."""
    turned_negative = (samples < 0) & (samples.min() < -PERIOD // 4)
    if np.ptp(samples) <= MIN_JUMP:
        return turned_negative
    same_unit = owners[1:] == owners[:-1]
    n_runs = 1 + np.count_nonzero(~same_unit)
    if 1 < n_runs == len(np.unique(owners)):
        # The times start again with each unit, so only the steps within one tell of a wrap.
        steps = np.diff(samples + PERIOD * turned_negative)[same_unit]
        if (steps < -MIN_JUMP).any() and (steps < 0).mean() < 0.25:
            raise InputError(
                f"{holder}: the sample numbers overflow 32 bits, and cannot be unwrapped because "
                f"the spikes are not in the order of time. {REMEDY}"
            )
        return turned_negative
    steps = np.diff(samples, prepend=samples[0])
    # Spikes near a wrap may be slightly out of order, and then the count jumps back too.
    wraps = (steps < -MIN_JUMP).astype(np.int8) - (steps > MIN_JUMP)
    is_shuffled = (steps + PERIOD * wraps.astype(np.int64) < -PERIOD // 4).any()
    if is_shuffled or not wraps.any():
        return turned_negative
    turns = np.cumsum(wraps)
    return turns - turns.min()


def warn_of_single_precision(stored: NDArray[Any], rate: float, holder: object) -> None:
    """A 32-bit float skips whole numbers from 2**24 on, which at 30 kHz is after 9 minutes."""
    if stored.dtype == np.float32 and (step := np.spacing(stored.max()) / rate) > MAX_CLOCK_STEP:
        logger.warning(
            "%s: the sample numbers are stored in single precision, in steps of up to %.2g ms. "
            "That blurs the timing of connections. %s",
            holder,
            1000 * step,
            REMEDY,
        )


def refuse_wrapped_seconds(seconds: NDArray[np.float64], holder: object) -> None:
    """Such times reach equally far on either side of zero."""
    first = np.nanmin(seconds, initial=0)
    last = np.nanmax(seconds, initial=0)
    if first < -EARLIEST_WRAP and abs(first + last) < 0.001 * last:
        raise InputError(
            f"{holder}: the times jump from {last:g} to {first:g} s, as sample numbers do that "
            f"overflow 32 bits. {REMEDY}"
        )
