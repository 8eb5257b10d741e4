"""Features of a correlogram that could pass for an edge, and are none. All are tuned."""

import numpy as np

from bapla.timing.arrays import Array
from bapla.timing.backgrounds import blurred
from bapla.timing.lags import Lags
from bapla.timing.synapses import synapses_on

MIRRORED, FIRST_WIDE = 0, 2  # the families' numbers
# Before any data: the share of pairs with a peak of each family, and then with a trough.
DECOY_SHARES = np.array(
    [[0.003, 0.004, 0.003, 0.008, 0.004, 0.002], [0.001, 0.001, 0.001, 0.001, 0.001, 0.0003]]
).ravel()
# The last family, mirrored, is much like a slow synapse, and left free would be learned from those.
MAX_DECOY_SHARES = np.tile([1, 1, 1, 1, 1, 0.002], 2)


def decoy_families(lags: Lags) -> list[Array]:
    """The heights, (decoys, bins), of each family."""
    t, synapses = lags.ms, synapses_on(lags)

    def either_side(centres: Array | tuple[float, ...]) -> Array:
        return t - np.hstack([centres, np.negative(centres)])[:, None]

    def bell(width: float, *centres: float) -> Array:
        return np.exp(-((either_side(centres) / blurred(width, lags)) ** 2) / 2)

    def pointed(*centres: float) -> Array:
        return np.exp(-np.hypot(either_side(centres), 1) / 5)

    brief = synapses.heights[synapses.each("rise") + synapses.each("decay") < 2]
    return [
        brief + brief[:, ::-1],  # what is symmetric about zero lag is no evidence
        np.vstack([bell(width, width / 2, width) for width in (0.4, 0.7, 1.2)]),  # synchrony
        # Common input that reaches one unit later than the other: brief, slow, and much later.
        bell(2, *np.arange(0.6, 12, 1.2)),
        np.vstack([bell(4, 2, 4, 6), pointed(1.5, 3, 4.5, 6), bell(7, 3, 6)]),
        np.vstack([bell(4, 8, 10, 13, 16), pointed(7.5, 9, 11, 14), bell(7, 10, 14)]),
        _interrupted_volleys(t),
    ]


def _interrupted_volleys(t: Array) -> Array:
    """A slow rise before zero lag that ends in a trough: one unit fires as the network stops."""
    heights = []
    for since in (side * t - stop for side in (1, -1) for stop in (0, 2)):
        before, after = np.maximum(-since, 0), np.maximum(since, 0)
        for rise in (2.5, 7):
            peak = np.exp(-before / rise - (after / 1.5) ** 2 / 2)
            heights += [peak - after / slow * np.exp(1 - after / slow) for slow in (3, 6)]
    return np.array(heights)
