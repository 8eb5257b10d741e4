"""Sample numbers that outgrew 32 bits, which at 30 kHz takes 20 hours."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError

logger = logging.getLogger(__name__)

PERIOD = 2**32
# 2**31 samples, at 100 kHz.
EARLIEST_WRAP = 21_474  # seconds


def unwrap_samples(trains: Sequence[NDArray[Any]], holder: object) -> list[NDArray[np.int64]]:
    """Signed numbers that turned negative are mended. Numbers that began again are refused."""
    samples = [np.asarray(train).astype(np.int64, copy=False) for train in trains]
    least = min((own.min() for own in samples if len(own)), default=0)
    most = max((own.max() for own in samples if len(own)), default=0)
    # MATLAB does not wrap a number that is too large, but stores the largest that fits.
    if most in (PERIOD // 2 - 1, PERIOD - 1) and any((own == most).sum() > 1 for own in samples):
        raise InputError(
            f"{holder}: the sample numbers stop at {most:,}, so they have overflowed and the later "
            "times are lost. Export them as 64-bit integers."
        )
    if -PERIOD // 2 <= least < -PERIOD // 4 and most < PERIOD // 2:
        n_wrapped = sum(int((own < 0).sum()) for own in samples)
        logger.warning(
            "%s: %d sample numbers overflowed 32 bits and turned negative. They were unwrapped.",
            holder,
            n_wrapped,
        )
        samples = [own % PERIOD for own in samples]
    if most < PERIOD and any(map(_begins_again, samples)):
        raise InputError(
            f"{holder}: the sample numbers reach 2**32 and start again from 0, so they have "
            "overflowed. Export them as 64-bit integers."
        )
    return samples


def _begins_again(samples: NDArray[np.int64]) -> bool:
    steps = np.diff(samples)
    return bool((steps < -0.9 * PERIOD).any() and (steps < 0).mean() < 0.25)


def refuse_wrapped_seconds(seconds: NDArray[np.float64], holder: object) -> None:
    """Such times reach equally far on either side of zero."""
    first = np.nanmin(seconds, initial=0)
    last = np.nanmax(seconds, initial=0)
    if first < -EARLIEST_WRAP and abs(first + last) < 0.001 * last:
        raise InputError(
            f"{holder}: the times jump from {last:g} to {first:g} s, as sample numbers do that "
            "overflow 32 bits. Export them again from 64-bit integers."
        )
