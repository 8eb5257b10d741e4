"""The weakest excitatory synapse that a pair's spikes could have shown.

The root of a Poisson count has a standard deviation of one half. So a synapse is found when it
moves the root of the count in its window by half the z-score that the test asks for.
"""

import numpy as np
from scipy.special import ndtri

from bapla.timing.arrays import Array
from bapla.timing.tuning import TUNING

POWER = 0.8  # the convention
# This is wider than a synapse's peak, since the peak's latency and shape are unknown.
# It was fitted to simulations, and benchmarks/detection_limit.py checks it.
WINDOW_MS = 2.5


def needed_z(alpha: float, n_found: int, n_tested: int) -> float:
    """What one more connection must reach, under the rule of Benjamini and Hochberg."""
    share = (n_found + 1) / max(n_tested, n_found + 1)
    return float(-ndtri(alpha * share / 2))


def detectable_transmission(source_spikes: Array, pairs_per_ms: Array, z: float) -> Array:
    """That which is found with the chance POWER, where a connection must reach `z`."""
    # In a full correlogram, the doubt about the baseline outweighs the noise.
    variance = 1 + pairs_per_ms * TUNING.baseline_error**2
    by_chance = pairs_per_ms * WINDOW_MS
    root = np.sqrt(by_chance) + np.sqrt(variance) * (z + ndtri(POWER)) / 2
    return (root**2 - by_chance) / source_spikes
