"""A model's entry in the config, and what every model offers. Light to import.

docs/architecture.md says how to add one.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from bapla.config.values import Section
from bapla.errors import InputError, suggest
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray

    from bapla.network import FittedNetwork
    from bapla.spikes.binned import SpikeTrials

# Each model's class, by its `kind` in a config and in a stored fit.
MODELS = {
    "bapla": "bapla.lasso.model:BaplaModel",
    "timing": "bapla.timing.model:TimingModel",
}


class FitInput(NamedTuple):
    """Trials to fit, and how to go about it."""

    spikes: SpikeTrials
    covariates: NDArray[Any] | None = None  # a row for each trial
    threads: int = 1
    progress: Callable[[int, int], None] | None = None
    bin_size: float = DEFAULT_BIN_SIZE  # seconds, for spikes that do not know their own

    def take_trials(self, trials: NDArray[Any]) -> FitInput:
        covariates = None if self.covariates is None else self.covariates[trials]
        return self._replace(spikes=self.spikes.take_trials(trials), covariates=covariates)


class EdgeTests(NamedTuple):
    """A value for each row of a network's `edges()`, whatever the level `alpha`."""

    z: NDArray[Any]
    level: NDArray[Any]  # the alpha from which the pair is significant; NaN if it never is
    selected: NDArray[Any] | None = None  # the edges, if they are drawn significant or not


class TrendRefit(NamedTuple):
    """A fit's pairs whose target needs a more flexible trend, without that trend and with it."""

    n_units: int  # such targets
    before: NDArray[Any]  # the `level` of `EdgeTests`
    after: NDArray[Any]


class Description(NamedTuple):
    """Sentences for the methods and for the report's captions."""

    fitted: str  # what stands between 'The model "name"' and "it found 12 significant edges"
    significance: str  # when an edge is significant
    background: str = ""  # said once, before the first model of this kind


class Model(Section):
    """A model's entry in the config, whose keys are the fields, and all that it can do."""

    kind: str
    network: ClassVar[str]  # "module:Class" of what `fit` returns, whose `kind` is the model's
    effect: ClassVar[str] = "log rate ratio"  # the unit of its estimates
    tests_timing: ClassVar[bool] = False  # its edges give other models' their `timing_support`

    @abstractmethod
    def fit(self, data: FitInput) -> FittedNetwork: ...

    @abstractmethod
    def compare(self, first: FitInput, second: FitInput) -> tuple[NDArray[Any], ...]:
        """[target, source]: the estimates in each, and the standard error of their difference."""

    @abstractmethod
    def held_out_gain(
        self, network: Any, seen: FitInput, unseen: FitInput, blocks: list[NDArray[Any]]
    ) -> list[float]:
        """The log likelihood, in nats, that a fit's edges add in each block of unseen trials."""

    @abstractmethod
    def describe(self, alpha: float) -> Description: ...

    def objection(self, n_bins: int, bin_size: float) -> str | None:
        """Why trials of this shape cannot be fitted, and the remedy."""
        return None

    def covariate_columns(self) -> list[str]:
        """The columns of the trials table that `fit` wants: its key `covariates`, if any."""
        return list(vars(self).get("covariates", []))

    def has_trend(self) -> bool | None:
        """None, unless the model gives a `unit_table` and a `fitted_psth`."""
        return None

    def refit_trend(self, data: FitInput) -> TrendRefit | None:
        """None, unless the model's trend has a fixed size, which may miss a sharp response."""
        return None

    def edge_tests(self, network: Any) -> EdgeTests:
        edges = network.edges()
        return EdgeTests(edges["z"].to_numpy(), edges["q_value"].to_numpy())

    def unit_table(self, network: Any, alpha: float) -> pd.DataFrame | None:
        """The fit's rows of unit_fits.csv."""
        return None

    def fitted_psth(self, network: Any) -> NDArray[Any] | None:
        """(bins, units): the spike probability that is drawn over the PSTHs."""
        return None


def model_class(kind: object) -> type[Model]:
    name = str(kind).lower()
    if name not in MODELS:
        raise InputError(f"{kind!r} is not a kind of model. {suggest(kind, MODELS)}")
    return resolve_name(MODELS[name])


def parse_model(entry: Any) -> Model:
    """From a model's entry in the config. Without a `kind`, it is the paper's."""
    if isinstance(entry, Model):
        return entry
    if not isinstance(entry, dict):
        return model_class("bapla").model_validate(entry)
    settings = dict(entry)
    kind = settings.pop("kind", "bapla")
    return model_class(kind).model_validate(settings)


class Roles:
    """Which model, by name, plays each part beside the others: the first that can."""

    def __init__(self, models: dict[str, Model]) -> None:
        by_trend = {model.has_trend(): name for name, model in reversed(models.items())}
        trend = by_trend.get(True)
        stationary = by_trend.get(False)
        self.rate = trend or stationary  # its fitted rate is drawn over the PSTHs
        self.main = self.rate or next(iter(models), "")  # the overview shows its networks
        self.timing = next((name for name, model in models.items() if model.tests_timing), None)
        self.stationary_and_trend = (stationary, trend) if stationary and trend else None
