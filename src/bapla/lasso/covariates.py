"""Check a caller's covariates, and put them on a scale that suits the solver."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bapla.errors import InputError
from bapla.lasso.baseline import make_baseline, weighted_gram
from bapla.lasso.cholesky import factorise
from bapla.lasso.design import Floats, make_slots
from bapla.spikes.binned import SpikeTrials

MIN_OWN_VARIANCE = 1e-8  # the fraction that the terms before a covariate must leave; by judgement


class Covariates(NamedTuple):
    values: Floats  # (trials, 1 or bins - 1, kept), standardised
    to_given: Floats  # (kept, given) turns coefficients into weights on the caller's scale
    centre: Floats  # (given,)


def as_covariates(covariates: ArrayLike | None, spikes: SpikeTrials) -> Floats:
    """(trials, 1, k) or, over the response bins, (trials, bins - 1, k)."""
    n_trials, n_bins, _ = spikes.shape
    if covariates is None:
        return np.empty((n_trials, 1, 0))
    try:
        given = np.asarray(covariates, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            "covariates must be numbers. Code a text column as one 0/1 column for each value."
        ) from error
    values = given[:, np.newaxis] if given.ndim == 1 else given
    if values.ndim == 2:
        over_time = n_trials == 1 and len(values) == n_bins
        values = values[np.newaxis] if over_time else values[:, np.newaxis]
    if values.ndim != 3 or len(values) != n_trials or values.shape[1] not in (1, n_bins):
        raise InputError(
            f"covariates has shape {given.shape}. For these spikes give ({n_trials}, k), one row "
            f"for each trial, or ({n_trials}, {n_bins}, k) for values that change within a trial."
        )
    if not np.isfinite(values).all():
        n_bad = (~np.isfinite(values)).any(axis=(1, 2)).sum()
        raise InputError(f"covariates is NaN or infinite in {n_bad} trials. Leave them out.")
    return values if values.shape[1] == 1 else values[:, 1:]


def prepare_covariates(given: Floats, spikes: SpikeTrials, n_basis: int) -> Covariates:
    """Standardise, and leave out with a warning each one that says nothing new."""
    if not given.size:
        return Covariates(given, np.empty((0, 0)), np.empty(0))
    centre = given.mean(axis=(0, 1))
    varies = np.ptp(given, axis=(0, 1)) > 0
    spread = np.where(varies, given.std(axis=(0, 1)), np.inf)
    values = (given - centre) / spread

    slots = make_slots(spikes, n_basis > 0, values)
    baseline = make_baseline(slots.time, n_basis, slots.covariates)
    gram = weighted_gram(baseline, slots.size)
    factorise(gram, baseline.n_splines)
    kept = np.diag(gram)[baseline.n_splines :] ** 2 > MIN_OWN_VARIANCE * slots.size.sum()
    if not kept.all():
        warnings.warn(
            f"{(~kept).sum()} of {len(kept)} covariates (columns {np.flatnonzero(~kept).tolist()}) "
            "are constant, or follow from the trend and the columns before them. Their weights "
            "are set to 0.",
            stacklevel=3,
        )
    return Covariates(values[:, :, kept], np.diag(1 / spread)[kept], centre)
