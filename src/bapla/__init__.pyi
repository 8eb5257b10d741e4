# The whole public interface.
from .analysis.connections.find_connections import Connections as Connections
from .analysis.connections.find_connections import find_connections as find_connections
from .analysis.correlogram import correlogram as correlogram
from .analysis.find_artefacts import find_artefacts as find_artefacts
from .analysis.fit_timing import fit_timing as fit_timing
from .analysis.trials.align_spikes import align as align
from .analysis.trials.compare import compare as compare
from .analysis.trials.jitter import jitter_test as jitter_test
from .analysis.trials.validate import validate as validate
from .errors import InputError as InputError
from .io.load import load as load
from .io.read_units import read_units as read_units
from .lasso.fit import fit as fit
from .lasso.network import Network as Network
from .report.figures.connections.plot import plot_connections as plot_connections
from .report.figures.plot import plot_matrix as plot_matrix
from .report.figures.plot import plot_network as plot_network
from .simulation.simulate import simulate as simulate
from .spikes.binned import SpikeTrials as SpikeTrials
from .timing.network import TimingNetwork as TimingNetwork

__version__: str
