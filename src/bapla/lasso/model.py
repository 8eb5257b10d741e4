"""The BAPLA model. Its mathematics is in `bapla.lasso`, which loads on first use."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from bapla.config.models import Description, EdgeTests, FitInput, Model, TrendRefit
from bapla.config.values import Listed, Text, number
from bapla.errors import listed
from bapla.lasso.limits import MAX_BASIS, max_basis

MIN_PAIRS_FOR_SPREAD = 90  # ten units; by judgement
NORMAL_QUARTILE = 0.6744897501960817  # derived: the median size of a standard normal


class BaplaModel(Model):
    network = "bapla.lasso.network:Network"
    effect = "log odds"

    kind: str = "bapla"
    n_basis: Annotated[
        int | Literal["auto"],
        number(
            f"a whole number from 0 to {MAX_BASIS}, or auto",
            lambda x: 0 <= x <= MAX_BASIS,
            whole=True,
            words=["auto"],
        ),
    ] = 6
    penalty: Annotated[
        float | Literal["bic"],
        number("bic or a number, 0 or more", lambda x: x >= 0, words=["bic"]),
    ] = "bic"
    standardize: bool = True
    covariates: Annotated[list[Text], Listed] = Field(default_factory=list)

    def fit(self, data: FitInput) -> Any:
        from bapla.lasso.fit import fit

        settings = self.n_basis, self.penalty, self.standardize, data.threads
        return fit(data.spikes, *settings, covariates=data.covariates, progress=data.progress)

    def compare(self, first: FitInput, second: FitInput) -> Any:
        """Two separate fits, whose standard errors take all trials as alike.

        Rates vary from trial to trial, so the errors are widened by as much as the bulk of the
        z-scores is wider than a standard normal.
        """
        one = self.fit(first)
        other = self.fit(second)
        se = np.hypot(one.se, other.se)
        z = np.abs(one.estimate - other.estimate) / se
        tested = z[np.isfinite(z) & ~np.eye(len(z), dtype=bool)]
        spread = np.median(tested) / NORMAL_QUARTILE if len(tested) >= MIN_PAIRS_FOR_SPREAD else 1
        return one.estimate, other.estimate, se * max(spread, 1)

    def held_out_gain(self, network: Any, seen: FitInput, unseen: FitInput, blocks: Any) -> Any:
        """Each unit is refitted alone, so that its refractoriness does not count as coupling."""
        tests = [unseen.take_trials(block)[:2] for block in blocks]
        with_edges = np.array([network.log_likelihood(*test) for test in tests])
        gains = np.zeros(len(blocks))
        coupled = (network.gamma != 0) & ~np.eye(len(network.gamma), dtype=bool)
        for unit in np.flatnonzero(coupled.any(axis=1)):
            own = {"n_basis": int(network.n_basis[unit]), "penalty": float(network.penalty[unit])}
            train = FitInput(seen.spikes.take_units([unit]), seen.covariates)
            alone = self.model_copy(update=own).fit(train)
            without = [alone.log_likelihood(test.take_units([unit]), x)[0] for test, x in tests]
            gains += with_edges[:, unit] - without
        return gains.tolist()

    def describe(self, alpha: float) -> Description:
        chosen = "a B-spline trend whose flexibility was chosen for each unit"
        trends = {0: "no trend", "auto": chosen}
        terms = [trends.get(self.n_basis, f"a trend of {self.n_basis} cubic B-splines")]
        if self.covariates:
            terms.append(f"unpenalised covariates ({listed(self.covariates)})")
        by_bic = self.penalty == "bic"
        size = "chosen for each unit by BIC" if by_bic else f"fixed at {self.penalty:g}"
        scale = "standardised" if self.standardize else "unstandardised"
        interval = f"{100 - 100 * alpha:g}% interval"
        return Description(
            fitted=f"had {listed([*terms, f'a penalty on {scale} predictors that was {size}'])};",
            significance=f"A BAPLA edge is significant if its weight is not zero and its "
            f"{interval} excludes 0, with no correction for multiple tests.",
            background="We fitted Bernoulli autoregressive partially linear additive models "
            "(BAPLA; Pinkney et al., 2025), which predict each unit's spikes from all units' "
            "spikes in the previous bin under an L1 penalty. An edge was significant if its "
            f"weight was not zero and its de-sparsified {interval} excluded zero, with no "
            "correction for multiple tests.",
        )

    def objection(self, n_bins: int, bin_size: float) -> str | None:
        if self.n_basis == "auto" or self.n_basis <= max_basis(n_bins):
            return None
        return (
            f"n_basis is {self.n_basis}, too many for a window of {n_bins} bins. Lower it, or "
            "lengthen the window."
        )

    def has_trend(self) -> bool:
        return self.n_basis != 0

    def refit_trend(self, data: FitInput) -> TrendRefit | None:
        if self.n_basis == "auto":
            return None
        fixed = self.fit(data)
        flexible = self.model_copy(update={"n_basis": "auto"}).fit(data)
        missed = flexible.n_basis > self.n_basis
        _, target = np.nonzero(~np.eye(len(missed), dtype=bool))
        before, after = (self.edge_tests(fit).level[missed[target]] for fit in (fixed, flexible))
        return TrendRefit(int(missed.sum()), before, after)

    def edge_tests(self, network: Any) -> EdgeTests:
        """Without `edges()`, whose empirical-Bayes weights no test needs."""
        pairs = ~np.eye(len(network.gamma), dtype=bool)
        z, p_value, weight = (matrix.T[pairs] for matrix in (*network._test(), network.gamma))
        return EdgeTests(z, np.where(weight != 0, p_value, np.nan), weight != 0)

    def unit_table(self, network: Any, alpha: float) -> Any:
        units = network.unit_table()
        return units.assign(nonstationary=units["trend_p_value"] <= alpha)

    def fitted_psth(self, network: Any) -> Any:
        return network.fitted_psth
