"""The models, behind one interface. docs/architecture.md says how to add one."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from bapla.errors import InputError, suggest
from bapla.models.base import Model
from bapla.storage import PathLike, read_store

if TYPE_CHECKING:
    from bapla.core.network import FittedNetwork

# By their `kind`, in a config and in a stored fit.
MODELS: dict[str, type[Model]] = {
    "bapla": resolve_name("bapla.models.lasso:BaplaModel"),
    "timing": resolve_name("bapla.models.timing:TimingModel"),
}


def model_class(kind: object) -> type[Model]:
    if str(kind).lower() not in MODELS:
        raise InputError(f"{kind!r} is not a kind of model. {suggest(kind, MODELS)}")
    return MODELS[str(kind).lower()]


def parse_model(entry: Any) -> Model:
    """From a model's entry in the config. Without a `kind`, it is the paper's."""
    if not isinstance(entry, dict):
        return entry if isinstance(entry, Model) else MODELS["bapla"].model_validate(entry)
    settings = dict(entry)
    return model_class(settings.pop("kind", "bapla")).model_validate(settings)


class Roles:
    """Which model, by name, plays each part beside the others: the first that can."""

    def __init__(self, models: dict[str, Model]) -> None:
        by_trend = {model.has_trend(): name for name, model in reversed(models.items())}
        trend, stationary = by_trend.get(True), by_trend.get(False)
        self.rate = trend or stationary  # its fitted rate is drawn over the PSTHs
        self.timing = next((name for name, model in models.items() if model.tests_timing), None)
        self.stationary_and_trend = (stationary, trend) if stationary and trend else None


def load(path: PathLike) -> "FittedNetwork":
    """Open a stored fit, of this version of bapla or an earlier one.

    Parameters
    ----------
    path : str or path
        A file that a network's `save` wrote, or one in a run's work/fits/.

    Returns
    -------
    Network or TimingNetwork
        Whichever was saved.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> network = bapla.fit(spikes)
    >>> network.save("fit.npz")
    >>> bool((bapla.load("fit.npz").gamma == network.gamma).all())
    True
    """
    kind, contents = read_store(path, *MODELS)
    return resolve_name(MODELS[kind].network)._from_store(contents)
