"""Which neurons drive which: networks with tested edges, from spike trains."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bapla.cache_folder import ensure_cache_folder

if TYPE_CHECKING:
    from bapla.core.lasso.fit import fit as fit
    from bapla.core.lasso.network import Network as Network
    from bapla.core.loading import load as load
    from bapla.core.spikes import SpikeTrials as SpikeTrials
    from bapla.core.timing.fit import fit_timing as fit_timing
    from bapla.core.timing.network import TimingNetwork as TimingNetwork
    from bapla.errors import InputError as InputError
    from bapla.evidence.compare import compare as compare
    from bapla.figures.plot import plot_matrix as plot_matrix
    from bapla.figures.plot import plot_network as plot_network
    from bapla.simulation.model import simulate as simulate
    from bapla.trials.align import align as align

__version__ = "0.1.0"

# The whole public interface. A name is imported on first use, so that `import bapla` is instant.
_HOMES = {
    "InputError": "errors",
    "Network": "core.lasso.network",
    "SpikeTrials": "core.spikes",
    "TimingNetwork": "core.timing.network",
    "align": "trials.notebook",
    "compare": "evidence.compare",
    "fit": "core.lasso.fit",
    "fit_timing": "core.timing.fit",
    "load": "core.loading",
    "plot_matrix": "figures.notebook",
    "plot_network": "figures.notebook",
    "simulate": "simulation.model",
}
__all__ = list(_HOMES)

ensure_cache_folder()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bapla' has no attribute '{name}'")
    return getattr(import_module(f"bapla.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
