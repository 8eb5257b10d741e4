"""What every fitted network offers, whichever model made it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.storage import PathLike, write_store

if TYPE_CHECKING:
    import networkx as nx

Fitted = TypeVar("Fitted", bound="FittedNetwork")


class FittedNetwork(ABC):
    kind: ClassVar[str]

    units: NDArray[Any]
    regions: NDArray[np.str_] | None

    @abstractmethod
    def edges(self, alpha: float = 0.05) -> pd.DataFrame:
        """A row for each ordered pair of different units."""

    def drawn_edges(self, alpha: float = 0.05) -> pd.DataFrame:
        """List the edges that a figure of the network shows.

        Parameters
        ----------
        alpha : float
            The level of the tests, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            Rows of `edges()`. For BAPLA, those with a lasso weight, significant or not; for the
            timing model, the significant ones.

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> network = bapla.fit(spikes)
        >>> network.drawn_edges()[["source", "target"]].to_numpy().tolist()
        [[0, 1]]
        """
        return self._drawn(self.edges(alpha))

    def _drawn(self, edges: pd.DataFrame) -> pd.DataFrame:
        return edges[edges["significant"]].reset_index(drop=True)

    @abstractmethod
    def _to_store(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def _from_store(cls, contents: dict[str, Any]) -> Self: ...

    def save(self, path: PathLike) -> None:
        """Write the fit and its inference, without the spikes, for `bapla.load` to read.

        Parameters
        ----------
        path : str or path
            The file, usually ending in .npz. One that exists is replaced.

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> network = bapla.fit(spikes)
        >>> network.save("fit.npz")
        >>> bool((bapla.load("fit.npz").gamma == network.gamma).all())
        True
        """
        write_store(path, self.kind, self._to_store())

    def to_networkx(self, alpha: float = 0.05) -> nx.DiGraph:
        """Give the drawn edges as a graph.

        Parameters
        ----------
        alpha : float
            The level of the tests, between 0 and 1.

        Returns
        -------
        networkx.DiGraph
            Edges run from source to target, with their columns as attributes. Nodes have a
            `region`, if it is known.

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> network = bapla.fit(spikes)
        >>> list(network.to_networkx().edges)
        [(0, 1)]
        """
        import networkx as nx

        graph = nx.DiGraph(model=self.kind, alpha=alpha)
        graph.add_nodes_from(self.units.tolist())
        if self.regions is not None:
            regions = dict(zip(self.units.tolist(), self.regions.tolist(), strict=True))
            nx.set_node_attributes(graph, regions, "region")
        for edge in self.drawn_edges(alpha).to_dict("records"):
            graph.add_edge(edge.pop("source"), edge.pop("target"), **edge)
        return graph

    def _pair_table(self, columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
        """The off-diagonal entries of [target, source] matrices, by source and then by target."""
        source, target = np.nonzero(~np.eye(len(self.units), dtype=bool))
        pairs = {"source": self.units[source], "target": self.units[target]}
        values = {name: matrix[target, source] for name, matrix in columns.items()}
        return pd.DataFrame(pairs | values, copy=False)


def to_contents(network: FittedNetwork) -> dict[str, Any]:
    """What `write_store` keeps of a network."""
    return network._to_store()


def from_contents(kind: type[Fitted], contents: dict[str, Any]) -> Fitted:
    return kind._from_store(contents)


def check_alpha(alpha: float) -> None:
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(f"alpha is {alpha!r}. Give a number between 0 and 1, such as 0.05.")


def q_values(p_values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Benjamini-Hochberg q-values over the finite entries; the others stay NaN."""
    # scipy.stats has this, but takes 0.6 s to import: 20 times a fit of 60 units by 60 trials.
    tested = np.flatnonzero(np.isfinite(p_values))
    order = tested[np.argsort(p_values.flat[tested])]
    scaled = p_values.flat[order] * len(order) / np.arange(1, len(order) + 1)
    result = np.full(p_values.shape, np.nan)
    result.flat[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return result
