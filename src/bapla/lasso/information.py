"""The score and the information matrix of all sources, at the lasso solution.

Several targets are taken at once: they visit the same pairs of spikes, so their sums run in
vector registers and the design is read once for all of them.
"""

from typing import NamedTuple

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.baseline import BAND, Baseline, expand, project, weighted_gram
from bapla.lasso.cholesky import factorise, solve_lower
from bapla.lasso.design import Design, Floats, count_target, locate_rows

ROWS_AT_ONCE = 64  # by judgement, to stay in cache


class Profile(NamedTuple):
    """One target's likelihood in the sources' weights, with the baseline following them."""

    score: Floats  # (sources,)
    whitened_cross: Floats  # (terms, sources) its Gram matrix is the information lost
    expected: Floats  # (sources,) coincidences under the fit
    skew: float  # third over second cumulant of a spike: 1 where spikes are rare, 0 at even odds
    slot_expected: Floats  # (slots,) spikes under the fit


@kernel
def profile_target(
    design: Design,
    baseline: Baseline,
    index: int,
    coefficients: Floats,
    weights: Floats,
    row_variance: Floats,
) -> Profile:
    """The sources' score with the baseline profiled out (section 3.1).

        U = x'(y - p) - C inverse(G) b'(y - p),  where G = b' diag(v) b and C = x' diag(v) b

    `whitened_cross` is inverse(L) C' for L L' = G. Also writes v into `row_variance`.
    """
    first, splines, covariates, n_splines = baseline
    row_slot = design.row_slot
    row_starts = design.row_starts
    row_sources = design.row_sources
    slot_odds = np.exp(expand(baseline, coefficients))
    odds = np.empty(len(row_slot))
    for row in range(len(odds)):
        odds[row] = slot_odds[row_slot[row]]
    for active in np.flatnonzero(weights):
        factor = np.exp(weights[active])
        for entry in range(design.source_starts[active], design.source_starts[active + 1]):
            odds[design.source_rows[entry]] *= factor

    quiet_size = design.slots.size.copy()
    slot_expected = np.zeros(len(first))
    slot_variance = np.zeros(len(first))
    expected = np.zeros(len(weights))
    cross = np.zeros((len(weights), len(coefficients)))
    third = 0.0
    for row in range(len(odds)):
        slot = row_slot[row]
        silence = 1 / (1 + odds[row])
        probability = odds[row] * silence
        variance = probability * silence
        row_variance[row] = variance
        quiet_size[slot] -= 1
        slot_expected[slot] += probability
        slot_variance[slot] += variance
        third += variance * (silence - probability)
        start = first[slot]
        terms = (splines[slot, 0], splines[slot, 1], splines[slot, 2], splines[slot, 3])
        for entry in range(row_starts[row], row_starts[row + 1]):
            source = row_sources[entry]
            expected[source] += probability
            for term in range(BAND):
                cross[source, start + term] += variance * terms[term]
            for term in range(covariates.shape[1]):
                cross[source, n_splines + term] += variance * covariates[slot, term]
    skew = third / max(slot_variance.sum(), 1e-300)
    for slot in range(len(first)):
        silence = 1 / (1 + slot_odds[slot])
        slot_expected[slot] += quiet_size[slot] * slot_odds[slot] * silence
        slot_variance[slot] += quiet_size[slot] * slot_odds[slot] * silence * silence

    slot_spikes, score = count_target(design, index)
    baseline_score = project(baseline, slot_spikes - slot_expected)
    factor_of_gram = weighted_gram(baseline, slot_variance)
    factorise(factor_of_gram, n_splines)
    solve_lower(factor_of_gram, n_splines, baseline_score)
    whitened = np.empty((len(coefficients), len(weights)))
    for source in range(len(weights)):
        solve_lower(factor_of_gram, n_splines, cross[source])
        score[source] -= expected[source]
        for term in range(len(coefficients)):
            score[source] -= cross[source, term] * baseline_score[term]
            whitened[term, source] = cross[source, term]
    return Profile(score, whitened, expected, skew, slot_expected)


@kernel
def source_information(design: Design, row_variance: Floats) -> Floats:
    """For each target, the packed lower triangle of sum_r v[r] x[r, j] x[r, k] (section 3.1).

    `row_variance` is v, of shape (rows, targets), and the result is (targets, pairs).
    """
    n_sources = len(design.twin)
    n_targets = row_variance.shape[1]
    row_sources = design.row_sources
    information = np.empty((n_targets, n_sources * (n_sources + 1) // 2))
    sums = np.zeros((n_sources, n_targets))
    for source in range(n_sources):
        rows = design.source_rows[design.source_starts[source] : design.source_starts[source + 1]]
        begins, ends = locate_rows(design, rows)
        for first in range(0, len(rows), ROWS_AT_ONCE):
            # Copied in a loop without branches, which fetches many rows from memory at once.
            variances = np.empty((min(ROWS_AT_ONCE, len(rows) - first), n_targets))
            for index in range(len(variances)):
                for target in range(n_targets):
                    variances[index, target] = row_variance[rows[first + index], target]
            for index in range(len(variances)):
                for member in range(begins[first + index], ends[first + index]):
                    other = row_sources[member]
                    if other > source:
                        break
                    for target in range(n_targets):
                        sums[other, target] += variances[index, target]
        packed = source * (source + 1) // 2
        for target in range(n_targets):
            for earlier in range(source + 1):
                information[target, packed + earlier] = sums[earlier, target]
        sums[: source + 1] = 0.0
    return information
