"""Whether a connection's transmission differs between two conditions.

A synapse that has not changed may add a fixed number of spikes, or scale the target's rate, or
anything between. A difference counts only if none of these explains it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, xlogy

from bapla.analysis.connections.responses import Responses, Tally

DIFFERENCE_COLUMNS = (
    "first_spikes",
    "second_spikes",
    "shared_spikes",
    "first_transmission",
    "second_transmission",
    "difference",
    "difference_low",
    "difference_high",
    "rate_ratio",
    "p_value",
)
STEPS = 8  # by judgement: the reweighted mean has long since settled


def compare_conditions(
    responses: Responses, first: NDArray[np.bool_], second: NDArray[np.bool_], alpha: float
) -> list[float]:
    """DIFFERENCE_COLUMNS. A spike in both counts for the condition that has fewer."""
    shared = first & second
    if first.sum() <= second.sum():
        second = second & ~shared
    else:
        first = first & ~shared
    one = responses.tally(first)
    other = responses.tally(second)
    counts: list[float] = [one.spikes, other.spikes, int(shared.sum())]
    a, a_low, a_high = one.estimate(alpha)
    b, b_low, b_high = other.estimate(alpha)
    if not (one.weight and other.weight):
        return [*counts, a, b, *[np.nan] * 5]
    difference = a - b
    low = difference - np.hypot(a - a_low, b_high - b)
    high = difference + np.hypot(a_high - a, b - b_low)
    rate_ratio = one.baseline / one.weight * other.weight / other.baseline
    return [*counts, a, b, difference, low, high, rate_ratio, _p_value(one, other, rate_ratio)]


def _p_value(one: Tally, other: Tally, rate_ratio: float) -> float:
    """The likelihood-ratio test of T1 = k T2, at the k from 1 to `rate_ratio` that fits best.

    Each count is Poisson about baseline + weight x T, with its variance raised by the dispersion
    and by the baseline's own error.
    """
    _, weight, observed, baseline, uncertainty, dispersion = np.array([one, other]).T
    first, second = (observed - baseline) / weight
    low, high = sorted([1, rate_ratio])
    factors = [low, high, np.clip(first / second if second else 1, low, high)]
    weight = np.column_stack([factors, np.ones(3)]) * weight
    expected = np.broadcast_to(np.maximum(observed, baseline), weight.shape)
    for _ in range(STEPS):
        precision = weight / (expected + baseline * uncertainty)
        common = precision @ (observed - baseline) / (precision * weight).sum(axis=1)
        expected = np.maximum(baseline + weight * common[:, None], baseline / 100)
    deviance = 2 * (xlogy(observed, observed / expected) - observed + expected)
    deviance /= dispersion * (1 + baseline * uncertainty / np.maximum(expected, 1))
    return float(chdtrc(1, max(deviance.sum(axis=1).min(), 0)))
