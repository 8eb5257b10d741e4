"""Fit the BAPLA model."""

import warnings
from collections.abc import Callable
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bapla.errors import InputError
from bapla.kernel import check_threads, map_threads
from bapla.lasso.baseline import make_baseline
from bapla.lasso.basis_size import choose_n_basis
from bapla.lasso.covariates import as_covariates, prepare_covariates
from bapla.lasso.design import Floats, make_design, make_slots
from bapla.lasso.limits import max_basis
from bapla.lasso.network import Network
from bapla.lasso.path import TargetFit, fit_target
from bapla.lasso.solver_output import SolverOutput
from bapla.lasso.working_set import MAX_STEPS
from bapla.spikes.binned import SpikeTrials, as_spike_trials, count_once


def fit(
    spikes: SpikeTrials | ArrayLike,
    n_basis: int | Literal["auto"] = 6,
    penalty: ArrayLike | Literal["bic"] = "bic",
    standardize: bool = True,
    threads: int = 1,
    *,
    covariates: ArrayLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Network:
    """Fit each unit's spikes on all units' spikes one bin earlier, and on a smooth trend.

    This is the BAPLA model of Pinkney, Euán and Gibberd (2025), sections 2.1 to 2.3:

        logit P(spike[t, i]) = intercept[i] + trend[t, i] + sum_j gamma[i, j] spike[t - 1, j]

    Parameters
    ----------
    spikes : SpikeTrials or array_like
        0/1, of shape (trials, bins, units), or (bins, units) for one trial.
    n_basis : int or "auto"
        Splines in the trend. 0 is the stationary model, and "auto" chooses for each unit.
    penalty : "bic", float or array_like
        The lasso's penalty: chosen by BIC, one number, or one for each unit. Infinity fits no
        coupling.
    standardize : bool
        Scale each source's penalty by its standard deviation.
    threads : int
        Targets fitted at once. The result does not depend on it.
    covariates : array_like, optional
        Unpenalised terms, (trials, k) or (trials, bins, k).
    progress : callable, optional
        Called with (targets done, targets in all).

    Returns
    -------
    Network
        Its intervals are computed when they are first needed.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> network = bapla.fit(spikes)
    >>> (network.gamma != 0).tolist()
    [[False, False], [True, False]]
    """
    check_threads(threads)
    trials = as_spike_trials(spikes, threads)
    _check_n_basis(n_basis, trials.n_bins)
    penalties = _as_penalties(penalty, trials.n_units)
    fixed_basis = 0 if n_basis == "auto" else int(n_basis)
    known = as_covariates(covariates, trials)
    trials, kept = count_once(trials)
    terms = prepare_covariates(known[kept], trials, fixed_basis)
    if n_basis == "auto":
        sizes = choose_n_basis(trials, threads)
    else:
        sizes = np.full(trials.n_units, fixed_basis)

    slots = make_slots(trials, bool(sizes.any()), terms.values)
    design = make_design(trials, slots, bool(standardize))
    by_size = {m: make_baseline(slots.time, m, slots.covariates) for m in set(sizes.tolist())}
    baselines = [by_size[size] for size in sizes.tolist()]

    def fit_one(index: int) -> TargetFit:
        return fit_target(design, baselines[index], index, penalties[index], MAX_STEPS)

    # The busiest units take longest, so they go first and the threads finish together.
    order = np.argsort(-np.diff(trials.starts), kind="stable")
    in_turn = map_threads(fit_one, order.tolist(), threads, progress)
    fits = [in_turn[turn] for turn in np.argsort(order).tolist()]
    network = Network._from_solved(
        SolverOutput(trials, terms, design, sizes, baselines, fits, threads)
    )
    if not network.converged.all():
        failed = network.units[~network.converged].tolist()
        warnings.warn(
            f"The fit did not converge for {len(failed)} of {trials.n_units} units "
            f"({', '.join(map(str, failed[:10]))}), so edges into them get no interval. "
            "Use a larger penalty, or fewer splines or covariates.",
            RuntimeWarning,
            stacklevel=2,
        )
    return network


def _check_n_basis(n_basis: object, n_bins: int) -> None:
    if isinstance(n_basis, str) and n_basis == "auto":
        return
    limit = max_basis(n_bins)
    if (
        isinstance(n_basis, bool)
        or not isinstance(n_basis, Integral)
        or not 0 <= int(n_basis) <= limit
    ):
        raise InputError(
            f'n_basis is {n_basis!r}. For trials of {n_bins} bins give "auto" or a whole number '
            f"from 0 to {limit}."
        )


def _as_penalties(penalty: ArrayLike, n_units: int) -> Floats:
    """One for each unit, where NaN asks for BIC."""
    if isinstance(penalty, str) and penalty == "bic":
        return np.full(n_units, np.nan)
    remedy = f'Give "bic", one number that is 0 or more, or one for each of the {n_units} units.'
    values = np.asarray(penalty)
    if values.dtype.kind not in "iuf" or not (values >= 0).all():
        raise InputError(f"penalty is {penalty!r}. {remedy}")
    if values.shape not in ((), (n_units,)):
        raise InputError(f"penalty has shape {values.shape}. {remedy}")
    return np.broadcast_to(values, n_units).astype(float)
