"""Predict BIC along the lasso path from one exact solution.

BIC = -2 loglik + log(rows) * (weights that are not 0), plus a constant (section 2.3). It falls
with the penalty until another source enters, so only the last grid point before each entry can
be a minimum. Entries are placed by the path's slope. Between them each source is treated as a
Poisson count of its own, which keeps the prediction good for strong and refractory terms, where
a quadratic is not. The paper solves at every point of a fixed grid instead.
"""

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.design import Floats
from bapla.lasso.working_set import Target

STEPS_PER_DECADE = 196  # derived: every eighth point is one of the usual 50 that span two decades
N_STEPS = 4 * STEPS_PER_DECADE + 1  # four decades, by judgement
# A prediction is credited with this fraction of all the change that it foresees, so that a penalty
# is passed over only if it would lose even were the prediction well off. By judgement.
SAFETY_MARGIN = 0.15


@kernel
def grid_penalty(largest: float, step: int) -> float:
    """largest * 10^(-step / STEPS_PER_DECADE)."""
    return largest * 10.0 ** (-step / STEPS_PER_DECADE)


@kernel
def predict_bic(
    target: Target,
    scale: Floats,
    curvature: Floats,
    largest: float,
    step: int,
    bic: float,
    best_bic: float,
    log_rows: float,
    bounds: Floats,
) -> None:
    """Write an optimistic BIC into `bounds` at each grid point that may be a minimum.

        bound = bic + change + fee - SAFETY_MARGIN * (|change| + |fee|)

    `change` is minus the sum of the sources' `_gain`, and `fee` is `log_rows` for each source that
    enters. A source enters where its score, followed along its slope, reaches penalty * s[j].
    `target` is solved at `step`, where BIC is `bic`. `curvature` is roughly the information of each
    source that is not yet in the model.
    """
    penalty = grid_penalty(largest, step)
    n_sources = len(scale)
    knot = np.zeros(n_sources)  # the penalty below which each source is in the model
    sign = np.zeros(n_sources)
    leverage = np.zeros(n_sources)
    full_gain = np.zeros(n_sources)  # of deviance, from here to no penalty
    n_active = 0
    floor = bic
    for source in range(n_sources):
        if not target.usable[source]:
            continue
        weight = target.weights[source]
        observed = target.observed[source]
        expected = max(target.expected[source], 1e-12)
        if weight != 0:
            sign[source] = np.sign(weight)
            slope = sign[source] * target.weight_slope[source] / scale[source]
            leverage[source] = max(expected * slope, 1e-3)
            uncoupled = expected * np.exp(min(-weight / leverage[source], 50.0))
            knot[source] = max(abs(observed - uncoupled) / scale[source], penalty)
            n_active += 1
        else:
            score = observed - expected
            drift = target.expected_slope[source]
            score_at_zero = score - drift * penalty
            sign[source] = np.sign(score_at_zero)
            closing = max(scale[source] - sign[source] * drift, 1e-12)
            knot[source] = min(abs(score_at_zero) / closing, penalty * (1 - 1e-9))
            leverage[source] = expected / max(curvature[source], 1e-12) * closing / scale[source]
        start = min(knot[source], penalty) * scale[source] * sign[source]
        full_gain[source] = _gain(observed, start, 0.0, leverage[source])
        floor -= full_gain[source] if weight != 0 else max(full_gain[source] - log_rows, 0.0)

    # Sources in order of their knots. Few are ever needed, so this beats a sort.
    entered = np.empty(n_sources, np.int64)
    waiting = knot.copy()
    for n_entered in range(n_sources + 1):
        upcoming = np.argmax(waiting)
        last_step = N_STEPS - 1
        if waiting[upcoming] > 0:
            steps_down = np.log10(largest / waiting[upcoming]) * STEPS_PER_DECADE
            last_step = min(int(np.floor(steps_down)), last_step)
        if last_step >= 0:
            there = grid_penalty(largest, last_step)
            change = 0.0
            for source in range(n_sources if n_entered < n_active else n_entered):
                source = source if n_entered < n_active else entered[source]
                if target.weights[source] != 0 or there < knot[source]:
                    signed_scale = scale[source] * sign[source]
                    change -= _gain(
                        target.observed[source],
                        min(knot[source], penalty) * signed_scale,
                        min(knot[source], there) * signed_scale,
                        leverage[source],
                    )
            fee = log_rows * (n_entered - n_active)
            bound = bic + change + fee - SAFETY_MARGIN * (abs(change) + abs(fee))
            # Where several sources enter within one step, the first sets the count at its start.
            if bounds[last_step] == np.inf:
                bounds[last_step] = bound
        if last_step == N_STEPS - 1:
            return
        entered[n_entered] = upcoming
        waiting[upcoming] = 0.0
        if target.weights[upcoming] == 0:
            floor += max(log_rows - full_gain[upcoming], 0.0)
            if floor - log_rows > best_bic:
                return


@kernel
def _gain(observed: float, score_before: float, score_after: float, leverage: float) -> float:
    """The fall in a Poisson deviance as the score, observed minus expected, changes.

    2 * leverage * (observed * log(m1 / m0) - m1 + m0), where the mean m is observed - score.
    """
    before = max(observed - score_before, 1e-12)
    after = max(observed - score_after, 1e-12)
    return 2 * leverage * (observed * np.log(after / before) - after + before)
