"""The solver's own record of a fit, and its translation into the model's terms."""

from typing import NamedTuple

import numpy as np

from bapla.lasso.baseline import Baseline, expand, make_baseline
from bapla.lasso.covariates import Covariates
from bapla.lasso.design import Design, Floats, Integers
from bapla.lasso.path import TargetFit
from bapla.spikes.binned import SpikeTrials


class SolverOutput(NamedTuple):
    spikes: SpikeTrials
    covariates: Covariates
    design: Design
    n_basis: Integers  # (units,)
    baselines: list[Baseline]  # one for each unit
    fits: list[TargetFit]
    threads: int


def unpenalised_terms(solved: SolverOutput) -> tuple[Floats, Floats, Floats]:
    """The intercept, where all covariates are 0; the centred trend; the covariates' weights."""
    time = np.linspace(0, 1, solved.spikes.n_bins)
    on_bins = {m: make_baseline(time, m) for m in set(solved.n_basis.tolist())}
    curves = np.empty((len(solved.fits), len(time)))
    standardised = np.empty((len(solved.fits), solved.covariates.values.shape[2]))
    for index, (fit, size) in enumerate(zip(solved.fits, solved.n_basis.tolist(), strict=True)):
        curves[index] = expand(on_bins[size], fit.coefficients)
        standardised[index] = fit.coefficients[on_bins[size].n_splines :]
    level = np.where(solved.n_basis > 0, curves[:, 1:].mean(axis=1), curves[:, 0])
    curves -= level[:, np.newaxis]
    weights = standardised @ solved.covariates.to_given
    return level - weights @ solved.covariates.centre, curves.T, weights
