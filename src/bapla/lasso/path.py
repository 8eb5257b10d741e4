"""Fit one target, at a given penalty or at the one with the least BIC."""

from typing import NamedTuple

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.baseline import Baseline, first_guess, project
from bapla.lasso.bic_search import N_STEPS, grid_penalty, predict_bic
from bapla.lasso.design import (
    N_PERIODS,
    Design,
    Floats,
    count_target,
    period_of,
    usable_sources,
)
from bapla.lasso.newton import Solution
from bapla.lasso.working_set import TOLERANCE, Target, solve_at


class TargetFit(NamedTuple):
    coefficients: Floats
    weights: Floats
    penalty: float
    converged: bool
    constant: bool  # the target never fires, or always does
    uncoupled_log_likelihood: float


@kernel
def fit_target(
    design: Design, baseline: Baseline, index: int, penalty: float, max_steps: int
) -> TargetFit:
    """The penalised estimate of section 2.2. A `penalty` of NaN asks for the least BIC.

    All weights are 0 from the penalty max_j |x'(y - p)|[j] / s[j] on, where p is the baseline's.
    """
    n_sources = len(design.twin)
    slot_spikes, observed = count_target(design, index)
    n_rows = design.slots.size.sum()
    n_spikes = slot_spikes.sum()
    if n_spikes == 0 or n_spikes == n_rows:
        level = np.zeros(baseline.n_splines + baseline.covariates.shape[1])
        level[: baseline.n_splines] = np.log((n_spikes + 0.5) / (n_rows - n_spikes + 0.5))
        unused = 0.0 if np.isnan(penalty) else penalty
        return TargetFit(level, np.zeros(n_sources), unused, True, True, 0.0)

    target = Target(
        project(baseline, slot_spikes),
        observed,
        usable_sources(design, index),
        first_guess(baseline, design.slots.size, slot_spikes),
        np.zeros(n_sources),
        observed.copy(),
        np.zeros(n_sources),
        np.zeros(n_sources),
    )
    uncoupled = solve_at(design, baseline, target, np.inf, max_steps)
    largest = 0.0  # the penalty at which the first source enters
    for source in range(n_sources):
        if target.usable[source]:
            score = observed[source] - target.expected[source]
            largest = max(largest, abs(score) / design.scale[source])
    if np.isnan(penalty):
        return _search_bic(design, baseline, target, uncoupled, largest, max_steps)
    solution = uncoupled
    if penalty < largest:
        solution = solve_at(design, baseline, target, penalty, max_steps)
    return _snapshot(target, penalty, solution, uncoupled)


@kernel
def _search_bic(
    design: Design,
    baseline: Baseline,
    target: Target,
    uncoupled: Solution,
    largest: float,
    max_steps: int,
) -> TargetFit:
    """Minimise -2 loglik + log(rows) * (weights that are not 0) over the grid (section 2.3).

    Solve where the prediction is lowest and predict again, until no point can beat the best.
    """
    log_rows = np.log(design.slots.size.sum())
    curvature = _rough_information(design, uncoupled.moments.slot_probability)
    bounds = np.empty(N_STEPS)
    fresh = np.empty(N_STEPS)
    solved = np.zeros(N_STEPS, np.bool_)
    step = int(np.int64(0))  # a literal would have numba compile the callees twice
    bic = -2 * uncoupled.log_likelihood
    best_bic = bic
    best = _snapshot(target, largest, uncoupled, uncoupled)
    while largest > TOLERANCE:
        solved[step] = True
        bounds[step] = np.inf
        fresh.fill(np.inf)
        predict_bic(target, design.scale, curvature, largest, step, bic, best_bic, log_rows, fresh)
        # The new prediction is the better one as far as the nearest solved point on each side.
        for direction in (-1, 1):
            other = step + direction
            while 0 <= other < N_STEPS and not solved[other]:
                bounds[other] = fresh[other]
                other += direction
        previous = grid_penalty(largest, step)
        step = int(np.argmin(bounds))
        if not bounds[step] < best_bic:
            break
        penalty = grid_penalty(largest, step)
        for source in range(len(target.weights)):
            if target.weights[source] == 0:
                target.expected[source] += target.expected_slope[source] * (previous - penalty)
        solution = solve_at(design, baseline, target, penalty, max_steps)
        bic = -2 * solution.log_likelihood + log_rows * np.count_nonzero(target.weights)
        if bic < best_bic:
            best_bic = bic
            best = _snapshot(target, penalty, solution, uncoupled)
    return best


@kernel
def _snapshot(target: Target, penalty: float, solution: Solution, uncoupled: Solution) -> TargetFit:
    """A copy of the fit as it stands."""
    coefficients = target.coefficients.copy()
    weights = target.weights.copy()
    converged = solution.converged and uncoupled.converged
    return TargetFit(coefficients, weights, penalty, converged, False, uncoupled.log_likelihood)


@kernel
def _rough_information(design: Design, slot_probability: Floats) -> Floats:
    """sum_r v[r] var(x[r, j]) for each source, with var(x) taken as constant in each period."""
    period = period_of(design.slots.time)
    variance = np.zeros(N_PERIODS)
    for slot in range(len(period)):
        probability = slot_probability[slot]
        variance[period[slot]] += design.slots.size[slot] * probability * (1 - probability)
    information = np.zeros(len(design.twin))
    for source in range(len(information)):
        for part in range(N_PERIODS):
            information[source] += variance[part] * design.period_variance[source, part]
    return information
