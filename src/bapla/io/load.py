"""`bapla.load`: a stored fit of any model."""

from pkgutil import resolve_name

from bapla.config.models import MODELS, model_class
from bapla.network import FittedNetwork, from_contents
from bapla.storage import PathLike, read_store


def load(path: PathLike) -> FittedNetwork:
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
    network_class = resolve_name(model_class(kind).network)
    return from_contents(network_class, contents)
