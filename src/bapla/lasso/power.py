"""The smallest effect that a pair's data could have shown."""

import numpy as np
from scipy.special import ndtri

from bapla.lasso.design import Floats
from bapla.lasso.shrinkage import MIN_SKEW

POWER = 0.8  # the convention


def detectable_weight(weight: Floats, se: Floats, skew: Floats, alpha: float) -> Floats:
    """The excitatory weight whose interval would lie above 0 with probability POWER.

    A weight w multiplies the mean and the variance of the pair's count by exp(skew * w). That
    mean must clear the threshold by enough of its own standard deviations, which is a quadratic
    in exp(skew * w / 2).
    """
    skew = np.maximum(skew, MIN_SKEW)[:, np.newaxis]
    noise = skew * se * np.exp(skew * weight / 2)  # as it would be with no edge
    threshold = -ndtri(alpha / 2) * noise
    margin = ndtri(POWER) * noise
    return 2 * np.log(margin / 2 + np.sqrt(margin**2 / 4 + 1 + threshold)) / skew
