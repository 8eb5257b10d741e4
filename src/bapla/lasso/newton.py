"""Reweighted least squares with coordinate descent, for one penalty and one working set.

This is the paper's Algorithm 1 (section 2.3), except that intercept and splines are eliminated
as a block, where the paper cycles through them.
"""

from typing import NamedTuple

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.baseline import Baseline
from bapla.lasso.cholesky import factorise, solve_lower, solve_upper
from bapla.lasso.design import Floats
from bapla.lasso.likelihood import Moments, Patterns, moments

MAX_SWEEPS = 2000  # by judgement
MAX_STEP_SIZE = 20.0  # log odds; by judgement

# Where a unit never fires, or always does, the likelihood sends a spline to infinity. A quadratic
# wall beyond this many log odds keeps it finite and leaves every other fit exact. By judgement.
WALL = 30.0
WALL_STIFFNESS = 0.01


class Solution(NamedTuple):
    converged: bool
    log_likelihood: float
    # Its information blocks are left as `_eliminate_baseline` rewrites them.
    moments: Moments


@kernel
def minimise(
    baseline: Baseline,
    patterns: Patterns,
    baseline_observed: Floats,
    source_observed: Floats,
    thresholds: Floats,
    coefficients: Floats,
    weights: Floats,
    tolerance: float,
    max_steps: int,
) -> Solution:
    """Move `coefficients` and `weights` to the minimum of -loglik + sum_j thresholds[j] |w[j]|.

    There the baseline's scores are 0, a source's score x'(y - p) is thresholds[j] * sign(w[j]) if
    w[j] is not 0, and it is no larger than thresholds[j] otherwise. `tolerance` bounds each
    condition's violation, in standard errors of its score. A step that raises the objective is
    halved.
    """
    baseline_step = np.zeros(len(coefficients))
    source_step = np.zeros(len(weights))
    objective = np.inf
    n_steps = 0
    while True:
        local = moments(baseline, patterns, coefficients, weights)
        log_likelihood = -local.log_partition
        penalty = 0.0
        for term in range(len(coefficients)):
            log_likelihood += baseline_observed[term] * coefficients[term]
            penalty += 0.5 * WALL_STIFFNESS * max(abs(coefficients[term]) - WALL, 0.0) ** 2
        for place in range(len(weights)):
            log_likelihood += source_observed[place] * weights[place]
            penalty += thresholds[place] * abs(weights[place])
        n_steps += 1

        rounding = 1e-12 * (abs(objective) + len(patterns.quiet_size))
        if not penalty - log_likelihood <= objective + rounding and n_steps < max_steps:
            _take_step(coefficients, baseline_step, -0.5)
            _take_step(weights, source_step, -0.5)
            continue
        objective = penalty - log_likelihood

        # The steps start out as the scores.
        violation = 0.0
        for term in range(len(coefficients)):
            beyond = max(abs(coefficients[term]) - WALL, 0.0)
            score = baseline_observed[term] - local.baseline_expected[term]
            baseline_step[term] = score - WALL_STIFFNESS * beyond * np.sign(coefficients[term])
            if beyond > 0:
                local.baseline_information[term, term] += WALL_STIFFNESS
            spread = np.sqrt(1 + local.baseline_information[term, term])
            violation = max(violation, abs(baseline_step[term]) / spread)
        for place in range(len(weights)):
            score = source_observed[place] - local.source_expected[place]
            source_step[place] = score
            excess = abs(score - thresholds[place] * np.sign(weights[place]))
            if weights[place] == 0:
                excess -= thresholds[place]
            violation = max(violation, excess / np.sqrt(1 + local.source_information[place, place]))

        _eliminate_baseline(local, baseline.n_splines, baseline_step, source_step)
        converged = violation <= tolerance and np.isfinite(objective)
        if converged or n_steps >= max_steps:
            return Solution(converged, log_likelihood, local)
        _descend(local.source_information, thresholds, weights, source_step, 0.01 * tolerance)
        follow_sources(local, baseline.n_splines, source_step, baseline_step)

        longest = MAX_STEP_SIZE
        for steps in (baseline_step, source_step):
            for step in steps:
                longest = max(longest, abs(step))
        _take_step(coefficients, baseline_step, MAX_STEP_SIZE / longest)
        _take_step(weights, source_step, MAX_STEP_SIZE / longest)


@kernel
def follow_sources(
    eliminated: Moments, n_splines: int, source_step: Floats, baseline_step: Floats
) -> None:
    """Turn the whitened baseline score u into the step that goes with `source_step`.

    baseline_step = inverse(L') (u - W' source_step), with L and W from `_eliminate_baseline`.
    """
    for place in range(len(source_step)):
        for term in range(len(baseline_step)):
            baseline_step[term] -= eliminated.cross_information[place, term] * source_step[place]
    solve_upper(eliminated.baseline_information, n_splines, baseline_step)


@kernel
def _take_step(values: Floats, step: Floats, fraction: float) -> None:
    """values += fraction * step. `step` becomes what is left to undo."""
    for index in range(len(values)):
        values[index] += fraction * step[index]
        step[index] *= abs(fraction)


@kernel
def _eliminate_baseline(
    local: Moments, n_splines: int, baseline_score: Floats, source_score: Floats
) -> None:
    """Profile out the baseline, in place, by a Schur complement.

    baseline information G  ->  L, where L L' = G
    baseline score          ->  u = inverse(L) score
    cross information C     ->  W = C inverse(L')
    source information H    ->  H - W W'
    source score            ->  score - W u
    """
    factor = local.baseline_information
    cross = local.cross_information
    information = local.source_information
    factorise(factor, n_splines)
    solve_lower(factor, n_splines, baseline_score)
    for place in range(len(cross)):
        solve_lower(factor, n_splines, cross[place])
        floor = 1e-12 * (1 + information[place, place])
        for term in range(len(factor)):
            source_score[place] -= cross[place, term] * baseline_score[term]
        for other in range(place + 1):
            value = information[place, other]
            for term in range(len(factor)):
                value -= cross[place, term] * cross[other, term]
            information[place, other] = information[other, place] = value
        information[place, place] = max(information[place, place], floor)


@kernel
def _descend(
    information: Floats, thresholds: Floats, weights: Floats, score: Floats, tolerance: float
) -> None:
    """Cyclic soft thresholding on the quadratic model. Overwrites `score` with the step.

    w[j] <- S(score[j] + H[j, j] w[j], thresholds[j]) / H[j, j], where S(a, t) is
    sign(a) max(|a| - t, 0): the coordinate update of the paper's Algorithm 1.
    """
    moved = weights.copy()
    for _ in range(MAX_SWEEPS):
        largest = 0.0
        for place in range(len(weights)):
            curvature = information[place, place]
            pull = score[place] + curvature * moved[place]
            value = np.sign(pull) * max(abs(pull) - thresholds[place], 0.0) / curvature
            change = value - moved[place]
            if change != 0:
                moved[place] = value
                for other in range(len(weights)):
                    score[other] -= information[place, other] * change
                largest = max(largest, curvature * change * change)
        if largest <= tolerance * tolerance:
            break
    for place in range(len(weights)):
        score[place] = moved[place] - weights[place]
