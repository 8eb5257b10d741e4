"""The unpenalised terms: intercept, spline trend and covariates.

The solver keeps all `n_basis + 1` B-splines, uncentred. They sum to one, so they span just what
the intercept and the centred basis span, and no more than four are non-zero at any time.
"""

from typing import NamedTuple

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.design import Floats, Indices

BAND = 4  # derived: cubic splines overlap four at a time


class Baseline(NamedTuple):
    """Coefficients run over the splines and then the covariates."""

    first: Indices  # (slots,) the first spline that is non-zero in each slot
    splines: Floats  # (slots, BAND) the values from that one on
    covariates: Floats  # (slots, covariates)
    n_splines: int  # padded to BAND with splines that are zero throughout


def make_baseline(time: Floats, n_basis: int, covariates: Floats | None = None) -> Baseline:
    """Clamped cubic B-splines with equally spaced knots (section 2.2); below 3, polynomials."""
    # De Boor's recurrence. scipy.interpolate has it, but takes 0.3 s to import: 20 small fits.
    degree = min(n_basis, BAND - 1)
    n_spans = n_basis - degree + 1
    knots = np.clip(np.arange(-degree, n_basis + 2) / n_spans, 0, 1)
    first = np.minimum(time * n_spans, n_spans - 1).astype(np.uint32)
    around = knots.take(first + np.arange(1, 2 * degree + 1)[:, np.newaxis])
    splines = np.zeros((BAND, len(time)))
    splines[0] = 1
    for order in range(1, degree + 1):
        low = around[degree - order : degree]
        high = around[degree : degree + order]
        scaled = splines[:order] / (high - low)
        splines[:order] = (high - time) * scaled
        splines[1 : order + 1] += (time - low) * scaled
    covariates = np.empty((len(time), 0)) if covariates is None else covariates
    return Baseline(first, splines.T.copy(), covariates, max(n_basis + 1, BAND))


@kernel
def expand(baseline: Baseline, coefficients: Floats) -> Floats:
    """The baseline's log odds in each slot t: sum_k b[t, k] c[k]."""
    first, splines, covariates, n_splines = baseline
    log_odds = np.empty(len(first))
    for slot in range(len(first)):
        total = 0.0
        for index in range(BAND):
            total += splines[slot, index] * coefficients[first[slot] + index]
        for index in range(covariates.shape[1]):
            total += covariates[slot, index] * coefficients[n_splines + index]
        log_odds[slot] = total
    return log_odds


@kernel
def project(baseline: Baseline, by_slot: Floats) -> Floats:
    """For each term k: sum_t b[t, k] by_slot[t]."""
    first, splines, covariates, n_splines = baseline
    totals = np.zeros(n_splines + covariates.shape[1])
    for slot in range(len(first)):
        value = by_slot[slot]
        start = first[slot]
        for index in range(BAND):
            totals[start + index] += splines[slot, index] * value
        for index in range(covariates.shape[1]):
            totals[n_splines + index] += covariates[slot, index] * value
    return totals


@kernel
def weighted_gram(baseline: Baseline, weights: Floats) -> Floats:
    """The lower triangle of G[k, l] = sum_t weights[t] b[t, k] b[t, l]."""
    first, splines, covariates, n_splines = baseline
    n_terms = n_splines + covariates.shape[1]
    gram = np.zeros((n_terms, n_terms))
    for slot in range(len(first)):
        start = first[slot]
        values = (splines[slot, 0], splines[slot, 1], splines[slot, 2], splines[slot, 3])
        for row in range(BAND):
            weighted = weights[slot] * values[row]
            for column in range(row + 1):
                gram[start + row, start + column] += weighted * values[column]
        for row in range(covariates.shape[1]):
            weighted = weights[slot] * covariates[slot, row]
            for column in range(BAND):
                gram[n_splines + row, start + column] += weighted * values[column]
            for column in range(row + 1):
                gram[n_splines + row, n_splines + column] += weighted * covariates[slot, column]
    return gram


@kernel
def first_guess(baseline: Baseline, slot_size: Floats, slot_spikes: Floats) -> Floats:
    """Each spline starts at the log odds of a spike under it.

    c[k] = log((S + 1/2) / (N - S + 1/2)), with S spikes and N rows, each weighted by b[:, k].
    """
    spikes = project(baseline, slot_spikes)
    rows = project(baseline, slot_size)
    coefficients = np.zeros(len(rows))
    for index in range(baseline.n_splines):
        coefficients[index] = np.log((spikes[index] + 0.5) / (rows[index] - spikes[index] + 0.5))
    return coefficients
