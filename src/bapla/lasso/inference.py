"""De-sparsified estimates: one Newton step from the lasso (sections 3.1 and 3.2).

estimate = w + inverse(I) U and se = sqrt(diag(inverse(I))). U and I are the score and the
information of all sources with the baseline profiled out; the paper leaves the baseline fixed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from bapla.blas import one_blas_thread
from bapla.kernel import map_threads
from bapla.lasso import notes
from bapla.lasso.baseline import make_baseline
from bapla.lasso.design import Floats, Slots
from bapla.lasso.information import profile_target, source_information
from bapla.lasso.inverse import step_and_variance
from bapla.lasso.path import fit_target
from bapla.lasso.solver_output import SolverOutput
from bapla.lasso.working_set import MAX_STEPS

MAX_BATCH = 32  # targets; by judgement
BATCH_BYTES = 500_000_000  # for all threads together; by judgement


class Inference(NamedTuple):
    """Matrices are [target, source]."""

    estimate: Floats
    se: Floats
    note: NDArray[np.int8]  # index into notes.PAIR_NOTES
    unit_note: NDArray[np.int8]  # (units,) the same, for what holds of all a target's pairs
    skew: Floats  # (units,)
    fitted_psth: Floats  # (bins, units)
    trend_p_value: Floats  # (units,)


def infer(solved: SolverOutput) -> Inference:
    design = solved.design
    n_units = solved.spikes.n_units
    estimate, se, by_chance = (np.empty((n_units, n_units)) for _ in range(3))
    skew = np.empty(n_units)
    fitted_psth = np.empty((n_units, solved.spikes.n_bins))
    batch = _batch_size(n_units, len(design.row_slot), solved.threads)
    by_bin = _averaging_by_bin(design.slots, solved.spikes.n_bins)

    def infer_batch(first: int) -> None:
        targets = range(first, min(first + batch, n_units))
        row_variance = np.empty((len(design.row_slot), len(targets)))
        profiles = []
        for index in targets:
            baseline = solved.baselines[index]
            fit = solved.fits[index]
            own_variance = row_variance[:, index - first]
            profiles.append(
                profile_target(design, baseline, index, fit.coefficients, fit.weights, own_variance)
            )
        information = source_information(design, row_variance)
        for index, profile, block in zip(targets, profiles, information, strict=True):
            weights = solved.fits[index].weights
            step, variance = step_and_variance(block, profile.whitened_cross, profile.score)
            estimate[index] = weights + step
            se[index] = np.sqrt(variance)
            by_chance[index] = profile.expected * np.exp(-np.maximum(weights, -100))
            skew[index] = profile.skew
            fitted_psth[index] = by_bin(profile.slot_expected)

    with one_blas_thread():
        map_threads(infer_batch, range(0, n_units, batch), solved.threads)
    unit_note = notes.note_targets(solved)
    note = notes.note_pairs(design, unit_note, np.isnan(se), by_chance)
    untested = note > notes.FEW_COINCIDENCES
    estimate[untested] = np.nan
    se[untested] = np.nan
    return Inference(estimate, se, note, unit_note, skew, fitted_psth.T, _trend_p_values(solved))


def _batch_size(n_units: int, n_rows: int, threads: int) -> int:
    """Targets taken at once. It changes the speed and the memory, and no digit of the result."""
    affordable = BATCH_BYTES // (threads * 8 * (n_rows + n_units**2 // 2 + 1))
    return 1 << (max(min(affordable, MAX_BATCH, -(-n_units // threads)), 1).bit_length() - 1)


def _averaging_by_bin(slots: Slots, n_bins: int) -> Callable[[Floats], Floats]:
    """From spikes in each slot to the probability in each bin, of which the first is not fitted."""
    times, time = np.unique(slots.time, return_inverse=True)
    rows = np.bincount(time, slots.size)
    bins = np.linspace(0, 1, n_bins)
    return lambda slot_spikes: np.interp(bins, times, np.bincount(time, slot_spikes) / rows)


def _trend_p_values(solved: SolverOutput) -> Floats:
    """A likelihood-ratio test of each trend against a constant, both without coupling."""
    slots = solved.design.slots
    constant = make_baseline(slots.time, 0, slots.covariates)
    p_value = np.full(len(solved.fits), np.nan)
    for index in np.flatnonzero(solved.n_basis).tolist():
        flat = fit_target(solved.design, constant, index, np.inf, MAX_STEPS)
        gain = solved.fits[index].uncoupled_log_likelihood - flat.uncoupled_log_likelihood
        p_value[index] = chdtrc(solved.n_basis[index], max(2 * gain, 0.0))
    return p_value
