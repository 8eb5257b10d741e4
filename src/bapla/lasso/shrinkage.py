"""Empirical-Bayes weights: posterior means under a mixture of zero-mean normals.

shrunk = centre * sum_k P(k | centre) var[k] / (var[k] + spread^2). The paper has no such estimate.

The constants were chosen by judgement. The prior counts were then raised, since a hundred noisy
pairs could set the prior too wide by chance. docs/simulation-study.md measures the result.
"""

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.design import Floats

MIN_SKEW = 0.02  # keeps a division finite where a unit fires in half the bins
SCALE_RATIO = 2.0  # between the standard deviations of neighbouring components
# What a narrow component counts before any weight is seen. Beyond KNEE standard errors the count
# falls with the fourth power of the scale, so that a large weight needs clear evidence or company.
# Most pairs are unconnected, while most units do affect themselves.
PAIR_COUNT = 5.0
SELF_COUNT = 0.5
KNEE = 0.5
MAX_ROUNDS = 200
TOLERANCE = 1e-4  # relative change of every count in one round


def shrink(weight: Floats, estimate: Floats, se: Floats, skew: Floats) -> Floats:
    """Self-terms get a prior of their own. A pair with no estimate gets the prior mean, 0."""
    centre, spread = _normal_likelihood(weight, estimate, se, skew)
    shrunk = np.zeros(weight.shape)
    own = np.eye(len(weight), dtype=bool)
    for family, narrow_count in ((own, SELF_COUNT), (~own, PAIR_COUNT)):
        known = family & np.isfinite(centre) & np.isfinite(spread)
        if known.any():
            shrunk[known] = _posterior_mean(centre[known], spread[known], narrow_count)
    return shrunk


def _normal_likelihood(
    weight: Floats, estimate: Floats, se: Floats, skew: Floats
) -> tuple[Floats, Floats]:
    """A normal stand-in for each pair's likelihood.

    One Newton step overshoots where coincidences are few and above chance, and would pass for a
    strong edge. There the count is read as Poisson: the centre moves to its maximum, and the
    spread is set so that the likelihood ratio against zero is kept.
    """
    skew = np.maximum(skew, MIN_SKEW)[:, np.newaxis]
    rise = np.maximum(estimate - weight, 0)
    centre = estimate - rise + np.log1p(skew * rise) / skew
    # A Poisson count's deviance from chance, over its Wald statistic at the maximum.
    log_ratio = np.maximum(skew * centre, 1e-4)
    correction = 2 * (log_ratio + np.expm1(-log_ratio)) / log_ratio**2
    return centre, se / np.sqrt((1 + skew * rise) * correction)


def _posterior_mean(centre: Floats, spread: Floats, narrow_count: float) -> Floats:
    noise = np.quantile(spread, 0.1)
    excess_variance = np.maximum(centre**2 - spread**2, 0)
    widest = max(2 * np.sqrt(np.max(excess_variance)), noise / 2) / noise
    powers = np.arange(-2, np.ceil(np.log(widest) / np.log(SCALE_RATIO)) + 1)
    scales = np.append(0.0, SCALE_RATIO**powers)
    variances = (noise * scales[:, np.newaxis]) ** 2
    prior_counts = narrow_count / (1 + (scales / KNEE) ** 4)

    totals = variances + spread**2
    log_density = -0.5 * (centre**2 / totals + np.log(totals))
    density = np.exp(log_density - log_density.max(axis=0))
    # Starting narrow: components within the noise are hard to tell apart, and converge slowly.
    membership = density * (prior_counts * 0.25 ** np.arange(len(variances)))[:, np.newaxis]
    membership /= membership.sum(axis=0)
    _settle(membership, density, prior_counts)
    return centre * (membership * variances / totals).sum(axis=0)


@kernel
def _settle(membership: Floats, density: Floats, prior_counts: Floats) -> None:
    """Expectation-maximisation, in which each pair's prior comes from the other pairs alone.

    membership[k, i] is proportional to density[k, i] * (prior_counts[k] + the sum of
    membership[k] over all pairs but i). A pair that counted towards its own prior would let one
    lucky outlier vouch for itself.
    """
    n_parts, n_pairs = density.shape
    counts = np.zeros(n_parts)
    total = np.empty(n_pairs)
    for _ in range(MAX_ROUNDS):
        total.fill(0.0)
        change = 0.0
        for part in range(n_parts):
            count = 0.0
            for pair in range(n_pairs):
                count += membership[part, pair]
            change = max(change, abs(count - counts[part]) / (count + 1))
            counts[part] = count
            for pair in range(n_pairs):
                others = max(count - membership[part, pair], 0.0) + prior_counts[part]
                membership[part, pair] = others * density[part, pair]
                total[pair] += membership[part, pair]
        for part in range(n_parts):
            for pair in range(n_pairs):
                membership[part, pair] /= total[pair]
        if change < TOLERANCE:
            return
