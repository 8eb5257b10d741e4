"""`bapla.plot_connections`: a run's figures of connections, in a notebook."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from bapla.errors import InputError, suggest
from bapla.report.figures.connections import FIGURES, connections_figure
from bapla.report.figures.style import Style


def plot_connections(
    tables: Mapping[str, pd.DataFrame],
    figure: str = "connections",
    *,
    colors: Mapping[str, str] | None = None,
    simulated: bool = False,
) -> Figure:
    """Draw one of a run's figures of connections, at a journal's full width.

    Parameters
    ----------
    tables : dict of pandas.DataFrame
        From `Connections.tables`.
    figure : str
        Its file's name: connections, connection-probes, connection-correlograms, transmission,
        plasticity, connection-distances, connection-regions, connection-types,
        connection-degrees, connection-units or probe-clocks.
    colors : dict, optional
        Colours for regions, in place of the automatic ones.
    simulated : bool
        Label the figure as simulated data.

    Returns
    -------
    matplotlib.figure.Figure
        It is pyplot's current figure.

    Examples
    --------
    >>> import numpy as np
    >>> import bapla
    >>> source, target = np.sort(np.random.default_rng(0).uniform(0, 600, (2, 6000)))
    >>> target = np.union1d(target, source[::10] + 0.0016)
    >>> tables = bapla.find_connections({7: source, 9: target}).tables()
    >>> bapla.plot_connections(tables, "connection-correlograms").savefig("sheet.pdf")
    """
    if figure not in FIGURES:
        raise InputError(f"There is no figure {figure!r}. {suggest(figure, FIGURES)}")
    if not (isinstance(tables, Mapping) and "connections" in tables):
        raise InputError("tables lacks the connections. Give the result of Connections.tables().")
    import matplotlib.pyplot as plt  # only here, since the workflow's jobs need no backend

    # A notebook and `plt.show` display only the figures that pyplot knows.
    style = Style(colors=colors or {}, simulated=simulated)
    return plt.figure(connections_figure(figure, dict(tables), style))
