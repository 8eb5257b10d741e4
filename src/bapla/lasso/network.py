"""The result of the BAPLA model."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from bapla.errors import InputError
from bapla.lasso.covariates import as_covariates
from bapla.lasso.design import Floats, Integers
from bapla.lasso.inference import Inference, infer
from bapla.lasso.notes import PAIR_NOTES
from bapla.lasso.power import detectable_weight
from bapla.lasso.shrinkage import shrink
from bapla.lasso.solver_output import SolverOutput, unpenalised_terms
from bapla.network import FittedNetwork, check_alpha, q_values
from bapla.spikes.binned import SpikeTrials, as_spike_trials


@dataclass(frozen=True, eq=False, repr=False)
class Network(FittedNetwork):
    """Couplings at a lag of one bin, in log odds, from `bapla.fit` or `bapla.load`.

    Matrices are indexed [target, source].

    Attributes
    ----------
    gamma : ndarray of shape (units, units)
        The lasso's weights.
    intercept, penalty, n_basis, converged : ndarray of shape (units,)
        Of each target's fit.
    trend : ndarray of shape (bins, units)
        Centred over all bins but the first.
    covariate_weights : ndarray of shape (units, covariates)
        In log odds for each unit of the covariate.
    units, regions, bin_size
        Those of the spikes.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> network = bapla.fit(spikes)
    >>> network
    Network(2 units, 1 excitatory and 0 inhibitory lasso edges, n_basis 6)
    >>> round(float(network.shrunk[1, 0]))
    2
    """

    kind: ClassVar[str] = "bapla"

    gamma: Floats  # (units, units) the lasso estimate
    intercept: Floats  # (units,)
    trend: Floats  # (bins, units), centred over all bins but the first, which is not modelled
    covariate_weights: Floats  # (units, covariates)
    penalty: Floats  # (units,)
    n_basis: Integers  # (units,)
    converged: NDArray[np.bool_]  # (units,)
    units: NDArray[Any]
    regions: NDArray[np.str_] | None
    bin_size: float | None
    _evidence: SolverOutput | Inference = field(kw_only=True)

    @property
    def estimate(self) -> Floats:
        """(units, units): the de-sparsified weights; NaN where `edges()` gives a reason."""
        return self._inference.estimate

    @property
    def se(self) -> Floats:
        """(units, units): their standard errors."""
        return self._inference.se

    @property
    def fitted_psth(self) -> Floats:
        """(bins, units): the model's spike probability, averaged over the fitted trials."""
        return self._inference.fitted_psth

    @cached_property
    def shrunk(self) -> Floats:
        """(units, units): empirical-Bayes weights, without the lasso's bias towards 0."""
        return shrink(self.gamma, self.estimate, self.se, self._inference.skew)

    def edges(self, alpha: float = 0.05) -> pd.DataFrame:
        """Test every ordered pair of different units (the paper, section 3.2).

        Parameters
        ----------
        alpha : float
            The level of the tests, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, with intervals at level 1 - alpha. `significant` is not corrected
            for the number of pairs; `q_value` is. results/README.md has the columns.

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> network = bapla.fit(spikes)
        >>> network.edges()[["source", "target", "significant"]].to_numpy().tolist()
        [[0, 1, True], [1, 0, False]]
        """
        check_alpha(alpha)
        estimate = self.estimate
        se = self.se
        z, p_value = self._test()
        margin = -ndtri(alpha / 2) * se
        return self._pair_table(
            {
                "estimate": estimate,
                "se": se,
                "ci_low": estimate - margin,
                "ci_high": estimate + margin,
                "z": z,
                "p_value": p_value,
                "q_value": q_values(p_value),
                "significant": (self.gamma != 0) & (np.abs(estimate) > margin),
                "weight": self.gamma,
                "shrunk": self.shrunk,
                "detectable": detectable_weight(self.gamma, se, self._inference.skew, alpha),
                "note": np.array(PAIR_NOTES, dtype=object)[self._inference.note],
            }
        )

    def unit_table(self) -> pd.DataFrame:
        """Describe each target's fit.

        Returns
        -------
        pandas.DataFrame
            A row for each unit. `trend_p_value` tests its trend against a constant.

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> network = bapla.fit(spikes)
        >>> network.unit_table()["converged"].tolist()
        [True, True]
        """
        return pd.DataFrame(
            {
                "unit": self.units,
                "n_basis": self.n_basis,
                "penalty": self.penalty,
                "converged": self.converged,
                "trend_p_value": self._inference.trend_p_value,
                "note": np.array(PAIR_NOTES, dtype=object)[self._inference.unit_note],
            }
        )

    def log_likelihood(
        self, spikes: SpikeTrials | ArrayLike, covariates: ArrayLike | None = None
    ) -> Floats:
        """Score any trials of the same bins and units.

        Parameters
        ----------
        spikes : SpikeTrials or array_like
            0/1, of shape (trials, bins, units), or (bins, units) for one trial.
        covariates : array_like, optional
            Those of these trials, if the fit had any.

        Returns
        -------
        ndarray of shape (units,)
            Each unit's log likelihood, in nats.

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> network = bapla.fit(spikes)
        >>> uncoupled = bapla.fit(spikes, penalty=float("inf"))
        >>> bool(network.log_likelihood(spikes)[1] > uncoupled.log_likelihood(spikes)[1])
        True
        """
        trials = as_spike_trials(spikes)
        values = as_covariates(covariates, trials)
        given = (trials.n_bins, trials.n_units, values.shape[2])
        fitted = (*self.trend.shape, self.covariate_weights.shape[1])
        if given != fitted:
            raise InputError(
                f"These (bins, units, covariates) are {given}, and the fit's were {fitted}. "
                "Give the same ones."
            )
        result = np.empty(trials.n_units)
        for target, weights in enumerate(self.gamma):
            # One longer, for what follows a spike in the very last bin.
            coupling = np.zeros(trials.n_trials * trials.n_bins + 1)
            for source in np.flatnonzero(weights).tolist():
                coupling[trials.of_unit(source) + 1] += weights[source]
            log_odds = coupling[:-1].reshape(trials.shape[:2])
            log_odds[:, 0] = 0.0
            log_odds[:, 1:] += self.intercept[target] + self.trend[1:, target]
            log_odds[:, 1:] += values @ self.covariate_weights[target]
            at_spikes = coupling[trials.of_unit(target)].sum()
            result[target] = at_spikes - np.log1p(np.exp(log_odds[:, 1:])).sum()
        return result

    def _test(self) -> tuple[Floats, Floats]:
        """z and its p-value. A unit's effect on itself gets none, and so joins no family."""
        z = np.where(np.eye(len(self.units)), np.nan, self.estimate / self.se)
        return z, 2 * ndtr(-np.abs(z))

    def _drawn(self, edges: pd.DataFrame) -> pd.DataFrame:
        return edges[edges["weight"] != 0].reset_index(drop=True)

    @cached_property
    def _inference(self) -> Inference:
        return infer(self._evidence) if isinstance(self._evidence, SolverOutput) else self._evidence

    @classmethod
    def _from_solved(cls, solved: SolverOutput) -> Self:
        intercept, trend, covariate_weights = unpenalised_terms(solved)
        return cls(
            gamma=np.array([fit.weights for fit in solved.fits]),
            intercept=intercept,
            trend=trend,
            covariate_weights=covariate_weights,
            penalty=np.array([fit.penalty for fit in solved.fits]),
            n_basis=solved.n_basis,
            converged=np.array([fit.converged for fit in solved.fits]),
            units=solved.spikes.units,
            regions=solved.spikes.regions,
            bin_size=solved.spikes.bin_size,
            _evidence=solved,
        )

    def _to_store(self) -> dict[str, Any]:
        names = [field.name for field in fields(self) if field.name != "_evidence"]
        contents = {name: getattr(self, name) for name in names}
        return contents | {"inference": self._inference._asdict(), "shrunk": self.shrunk}

    @classmethod
    def _from_store(cls, contents: dict[str, Any]) -> Self:
        inference = Inference(**contents.pop("inference"))
        shrunk = contents.pop("shrunk")
        network = cls(**contents, _evidence=inference)
        vars(network)["shrunk"] = shrunk
        return network

    def __repr__(self) -> str:
        weights = self.gamma[~np.eye(len(self.units), dtype=bool)]
        sizes = " to ".join(map(str, np.unique([self.n_basis.min(), self.n_basis.max()])))
        n_failed = (~self.converged).sum()
        failed = f", {n_failed} not converged" if n_failed else ""
        return (
            f"Network({len(self.units)} units, {(weights > 0).sum()} excitatory and "
            f"{(weights < 0).sum()} inhibitory lasso edges, n_basis {sizes}{failed})"
        )
