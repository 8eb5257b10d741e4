"""The paper's three kinds of network, as [target, source] matrices for `bapla.simulate`."""

import numpy as np
from numpy.typing import NDArray

STRENGTH = 0.3  # that of the paper's simulation study


def chain_network(n_units: int, strength: float = STRENGTH) -> NDArray[np.float64]:
    """Each unit excites the one before it and inhibits the one after. Its own weight is 1.

    Parameters
    ----------
    n_units : int
        The size of the network.
    strength : float
        The size of every edge, in log odds.

    Returns
    -------
    ndarray of shape (n_units, n_units)
        Weights, [target, source].

    Examples
    --------
    >>> from bapla.simulation import chain_network
    >>> chain_network(2).tolist()
    [[1.0, 0.3], [-0.3, 1.0]]
    """
    return np.eye(n_units) + strength * (np.eye(n_units, k=1) - np.eye(n_units, k=-1))


def erdos_renyi_network(
    n_units: int, probability: float, strength: float = STRENGTH, *, seed: int = 0
) -> NDArray[np.float64]:
    """Each ordered pair is joined with one probability, and with a fair random sign.

    Parameters
    ----------
    n_units : int
        The size of the network.
    probability : float
        Of an edge from one unit to another.
    strength : float
        The size of every edge, in log odds.
    seed : int
        The same seed gives the same network.

    Returns
    -------
    ndarray of shape (n_units, n_units)
        Weights, [target, source].

    Examples
    --------
    >>> from bapla.simulation import erdos_renyi_network
    >>> abs(erdos_renyi_network(2, probability=1)).tolist()
    [[0.0, 0.3], [0.3, 0.0]]
    """
    return block_network(n_units, probability, probability, strength, seed=seed)


def block_network(
    n_units: int,
    within: float,
    between: float,
    strength: float = STRENGTH,
    *,
    block_size: int = 5,
    seed: int = 0,
) -> NDArray[np.float64]:
    """A stochastic block model, with fair random signs.

    Parameters
    ----------
    n_units : int
        The size of the network.
    within, between : float
        The probability of an edge inside a block, and from one block to another.
    strength : float
        The size of every edge, in log odds.
    block_size : int
        Units in a block.
    seed : int
        The same seed gives the same network.

    Returns
    -------
    ndarray of shape (n_units, n_units)
        Weights, [target, source].

    Examples
    --------
    >>> from bapla.simulation import block_network
    >>> int((block_network(10, within=1, between=0) != 0).sum())
    40
    """
    rng = np.random.default_rng(seed)
    block = np.arange(n_units) // block_size
    joined = rng.random((n_units, n_units)) < np.where(block == block[:, None], within, between)
    np.fill_diagonal(joined, False)
    return np.where(joined, rng.choice([-strength, strength], joined.shape), 0.0)
