# The whole public interface.
from .connections.api import Connections as Connections
from .connections.api import find_connections as find_connections
from .connections.artefacts import find_artefacts as find_artefacts
from .connections.fit_timing import fit_timing as fit_timing
from .core.lasso.fit import fit as fit
from .core.lasso.network import Network as Network
from .core.spikes import SpikeTrials as SpikeTrials
from .timing.network import TimingNetwork as TimingNetwork
from .errors import InputError as InputError
from .evidence.compare import compare as compare
from .evidence.correlogram import correlogram as correlogram
from .evidence.validate import validate as validate
from .figures.connections.plot import plot_connections as plot_connections
from .figures.plot import plot_matrix as plot_matrix
from .figures.plot import plot_network as plot_network
from .models import load as load
from .simulation.model import simulate as simulate
from .sources.read_units import read_units as read_units
from .trials.align import align as align

__version__: str
