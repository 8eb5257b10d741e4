"""One target's exact lasso solution at one penalty, by growing a working set of sources."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bapla.kernel import kernel
from bapla.lasso.baseline import Baseline, expand
from bapla.lasso.cholesky import factorise, solve_lower, solve_upper
from bapla.lasso.design import Design, Floats, Integers, add_to_sources
from bapla.lasso.likelihood import Patterns, gather_patterns
from bapla.lasso.newton import Solution, follow_sources, minimise

TOLERANCE = 1e-6  # in standard errors of a score; by judgement
MAX_STEPS = 200  # Newton steps and halvings; by judgement


class Target(NamedTuple):
    """One target's counts, and the state of its fit, which `solve_at` moves in place."""

    baseline_observed: Floats  # (terms,)
    observed: Floats  # (sources,) spikes that follow each source
    usable: NDArray[np.bool_]  # (sources,)
    coefficients: Floats  # (terms,)
    weights: Floats  # (sources,)
    expected: Floats  # (sources,) what the fit predicts for `observed`
    weight_slope: Floats  # (sources,) the change of `weights` as the penalty falls by one
    expected_slope: Floats  # (sources,) and that of `expected`


@kernel
def solve_at(
    design: Design, baseline: Baseline, target: Target, penalty: float, max_steps: int
) -> Solution:
    """Minimise over the working set and admit more sources, until none is left to admit."""
    in_play = target.weights != 0
    _admit(design, target, penalty, in_play)
    while True:
        working = np.flatnonzero(in_play)
        observed = np.empty(len(working))
        weights = np.empty(len(working))
        thresholds = np.empty(len(working))
        for place, source in enumerate(working):
            observed[place] = target.observed[source]
            thresholds[place] = penalty * design.scale[source]
            weights[place] = _guess_weight(
                target.weights[source], observed[place], target.expected[source], thresholds[place]
            )
        patterns = gather_patterns(design, working)
        solution = minimise(
            baseline,
            patterns,
            target.baseline_observed,
            observed,
            thresholds,
            target.coefficients,
            weights,
            TOLERANCE,
            max_steps,
        )
        for place, source in enumerate(working):
            target.weights[source] = weights[place]
        _update_expected(design, baseline, target, patterns, working, solution)
        if not solution.converged or not _admit(design, target, penalty, in_play):
            return solution


@kernel
def _admit(design: Design, target: Target, penalty: float, in_play: NDArray[np.bool_]) -> bool:
    """Add the sources with |observed - expected| > penalty * s[j], and say if there were any."""
    admitted = False
    for source in range(len(in_play)):
        if target.usable[source] and not in_play[source]:
            score = target.observed[source] - target.expected[source]
            if abs(score) > penalty * design.scale[source] + TOLERANCE:
                in_play[source] = True
                admitted = True
    return admitted


@kernel
def _guess_weight(weight: float, observed: float, expected: float, threshold: float) -> float:
    """The solution if spikes were rare and no other coefficient moved.

    log(m / m0): m0 is the count expected at a weight of 0, and m is m0 clipped to within
    `threshold` of the observed count.
    """
    uncoupled = expected * np.exp(-weight)
    wanted = min(max(uncoupled, observed - threshold), observed + threshold)
    if wanted <= 0 or uncoupled <= 1e-6:
        return weight
    return 0.0 if wanted == uncoupled else np.log(wanted / uncoupled)


@kernel
def _path_direction(
    design: Design, target: Target, working: Integers, information: Floats
) -> Floats:
    """How the active weights move as the penalty falls by one: inverse(H) (s * sign(w))."""
    factor = information.copy()
    direction = np.empty(len(working))
    for place, source in enumerate(working):
        direction[place] = np.sign(target.weights[source]) * design.scale[source]
        if target.weights[source] == 0:
            for other in range(len(working)):
                factor[place, other] = factor[other, place] = 0.0
    dense = len(working) * 0  # not a literal, for which numba would compile these once more
    factorise(factor, dense)
    solve_lower(factor, dense, direction)
    solve_upper(factor, dense, direction)
    return direction


@kernel
def _update_expected(
    design: Design,
    baseline: Baseline,
    target: Target,
    patterns: Patterns,
    working: Integers,
    solution: Solution,
) -> None:
    """Every source's expected count sum_r x[r, j] p[r], and its slope along the path.

    That is the source's PSTH times the baseline's probability, corrected on the rows in which a
    working source fired.
    """
    local = solution.moments
    direction = _path_direction(design, target, working, local.source_information)
    for place, source in enumerate(working):
        target.weight_slope[source] = direction[place]
    baseline_direction = np.zeros(len(target.coefficients))
    follow_sources(local, baseline.n_splines, direction, baseline_direction)
    slot_shift = expand(baseline, baseline_direction)
    slot_probability = local.slot_probability
    slot_slope = np.empty(len(slot_shift))
    for slot in range(len(slot_slope)):
        slot_slope[slot] = slot_shift[slot] * slot_probability[slot] * (1 - slot_probability[slot])

    psth = design.psth
    row_slot = design.row_slot
    source_rows = design.source_rows
    expected = target.expected
    slope = target.expected_slope
    expected[:] = 0.0
    slope[:] = 0.0
    # Sources innermost: each sum keeps its order, and several run in one vector register.
    for slot in range(len(psth)):
        probability = slot_probability[slot]
        change = slot_slope[slot]
        for source in range(psth.shape[1]):
            expected[source] += psth[slot, source] * probability
            slope[source] += psth[slot, source] * change
    totals = np.empty((len(expected), 2))
    for source in range(len(totals)):
        total = expected[source]
        total_slope = slope[source]
        if not len(psth):
            for entry in range(design.source_starts[source], design.source_starts[source + 1]):
                total += slot_probability[row_slot[source_rows[entry]]]
                total_slope += slot_slope[row_slot[source_rows[entry]]]
        totals[source, 0] = total
        totals[source, 1] = total_slope

    corrections = np.empty((len(patterns.slot), 2))
    for pattern in range(len(corrections)):
        slot = patterns.slot[pattern]
        probability = local.pattern_probability[pattern]
        shift = slot_shift[slot]
        for entry in range(patterns.member_starts[pattern], patterns.member_starts[pattern + 1]):
            shift += direction[patterns.members[entry]]
        corrections[pattern, 0] = probability - slot_probability[slot]
        corrections[pattern, 1] = shift * probability * (1 - probability) - slot_slope[slot]
    add_to_sources(design, patterns.rows, patterns.row_pattern, corrections, totals)
    for source in range(len(totals)):
        expected[source] = totals[source, 0]
        slope[source] = totals[source, 1]
