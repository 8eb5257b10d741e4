"""`bapla.find_connections`: all that a run reports of a whole recording, for a notebook."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError

from bapla.analysis.connections.checks import run_checks
from bapla.analysis.connections.select import WholeSpikes, reasons_to_leave_out
from bapla.analysis.connections.tables import connection_tables, correlogram_table
from bapla.analysis.connections.transmission import transmission_tables
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.config.sections import CellTypesConfig
from bapla.errors import InputError
from bapla.io.python.spike_trains import as_spike_trains, within_epochs
from bapla.io.python.times import as_intervals, as_onsets
from bapla.network import check_alpha
from bapla.spikes.table import Table
from bapla.spikes.time_scales import MAX_LATENCY
from bapla.timing.fit import Options
from bapla.timing.network import TimingNetwork


@dataclass(frozen=True, eq=False)
class Connections:
    """A whole recording's connections, from `bapla.find_connections`.

    Attributes
    ----------
    network : TimingNetwork
        The fit, with every pair's test.

    Examples
    --------
    >>> import numpy as np
    >>> import bapla
    >>> source, target = np.sort(np.random.default_rng(0).uniform(0, 600, (2, 6000)))
    >>> target = np.union1d(target, source[::10] + 0.0016)  # one spike in ten is passed on
    >>> bapla.find_connections({7: source, 9: target}).network.units.tolist()
    [7, 9]
    """

    _spikes: WholeSpikes = field(repr=False)
    _fit: WholeFit = field(repr=False)
    _unit_columns: Table = field(repr=False)
    _threads: int = field(repr=False)
    _seed: int = field(repr=False)

    def __repr__(self) -> str:
        return f"Connections({self.network!r})"

    @property
    def network(self) -> TimingNetwork:
        return self._fit.network

    def tables(
        self,
        conditions: Mapping[str, ArrayLike] | None = None,
        alpha: float = 0.05,
        *,
        checks: bool = False,
        cell_types: str | Mapping[str, Any] | None = None,
    ) -> dict[str, pd.DataFrame]:
        """Make the tables that a run writes.

        Parameters
        ----------
        conditions : dict, optional
            An IntervalSet, or an (n, 2) array of seconds, for each condition's name.
        alpha : float
            The false discovery rate of the connections, and of their differences.
        checks : bool
            Fill in the jitter control and the agreement between halves, in `connection_summary`.
            The first time, that takes three more fits.
        cell_types : str or dict, optional
            As the config's `connections.cell_types`: the name of the metadata that holds each
            unit's type, or a threshold such as `{"threshold_ms": 0.4}`. By default a threshold
            between narrow and wide is sought in the metadata `trough_to_peak_ms`.

        Returns
        -------
        dict of pandas.DataFrame
            By the names of the files in results/README.md, such as `connections`,
            `transmission_differences` and `plasticity`.

        Examples
        --------
        >>> import numpy as np
        >>> import bapla
        >>> source, target = np.sort(np.random.default_rng(0).uniform(0, 600, (2, 6000)))
        >>> target = np.union1d(target, source[3000::5] + 0.0016)  # only in the second half
        >>> found = bapla.find_connections({7: source, 9: target})
        >>> tables = found.tables({"early": [[0, 290]], "late": [[310, 600]]})
        >>> tables["transmission_differences"]["difference"].round(1).tolist()
        [-0.2]
        """
        check_alpha(alpha)
        if not isinstance(conditions, Mapping | None):
            raise InputError("conditions is not a dictionary. Give intervals for each name.")
        intervals = {
            str(name): as_intervals(own, f"conditions['{name}']")
            for name, own in (conditions or {}).items()
        }
        try:
            types = CellTypesConfig.model_validate(cell_types)
        except ValidationError as error:
            first = error.errors()[0]
            problem = first.get("ctx", {}).get("error", first["msg"])
            raise InputError(f"cell_types: {problem}") from None
        refits = self._checks if checks else {}
        tables = connection_tables(
            self._fit, self._unit_columns, refits, None, alpha, self._seed, types
        )
        return tables | transmission_tables(self._spikes, tables["connections"], intervals, alpha)

    def correlogram(self, source: Any, target: Any) -> pd.DataFrame:
        """Give a pair's correlogram at the model's resolution, with what was fitted to it.

        Parameters
        ----------
        source, target : unit ids
            A connection or a near miss: a pair with q up to 0.5, or p up to 0.001.

        Returns
        -------
        pandas.DataFrame
            For each lag_ms: the count, the fitted baseline as `background`, the effect on top of
            it, and whether the lag lies in a `dead_time`, which is not tested.

        Examples
        --------
        >>> import numpy as np
        >>> import bapla
        >>> source, target = np.sort(np.random.default_rng(0).uniform(0, 600, (2, 6000)))
        >>> target = np.union1d(target, source[::10] + 0.0016)
        >>> lags = bapla.find_connections({7: source, 9: target}).correlogram(7, 9)
        >>> round(float(lags["lag_ms"][lags["effect"].idxmax()]), 1)
        1.6
        """
        pair = pd.DataFrame({"source": [source], "target": [target]})
        table = correlogram_table(self._fit, pair)
        if table.empty:
            raise InputError(
                f"No fit was kept for {source!r} to {target!r}, which is neither a connection nor "
                "a near miss. For its plain correlogram, use bapla.correlogram."
            )
        return table.drop(columns=["source", "target"])

    @cached_property
    def _checks(self) -> dict[str, Any]:
        return run_checks(self._spikes, self._fit, True, self._seed, self._threads)


def find_connections(
    units: Mapping[Any, ArrayLike],
    *,
    epochs: ArrayLike | None = None,
    events: ArrayLike | Mapping[Any, ArrayLike] | None = None,
    max_latency: float = MAX_LATENCY,
    min_spikes: int = 100,
    threads: int = 1,
    seed: int = 0,
) -> Connections:
    """Fit the timing model to a whole recording, and keep the spikes for what is asked next.

    Parameters
    ----------
    units : pynapple.TsGroup or dict
        As for `bapla.fit_timing`. Units whose label, such as the metadata `group`, is `noise` are
        left out. The metadata `trough_to_peak_ms` gives the cell types.
    epochs : pynapple.IntervalSet or array_like of shape (n, 2), optional
        The time to fit, in seconds. By default, all the observed time.
    events : array_like, pynapple.Ts or dict of them, optional
        The onsets of stimuli or pulses, in seconds, with each kind under its own name. A pair that
        the responses to them explain is not significant.
    max_latency : float
        The latest onset that counts as a connection, in seconds, from 0.002 to 0.05.
    min_spikes : int
        Units with fewer are left out.
    threads : int
        The result does not depend on it.
    seed : int
        For the jitter control and the random graphs.

    Returns
    -------
    Connections

    Examples
    --------
    >>> import numpy as np
    >>> import bapla
    >>> source, target = np.sort(np.random.default_rng(0).uniform(0, 600, (2, 6000)))
    >>> target = np.union1d(target, source[::10] + 0.0016)  # one spike in ten is passed on
    >>> table = bapla.find_connections({7: source, 9: target}).tables()["connections"]
    >>> table[["source", "target", "sign"]].to_numpy().tolist()
    [[7, 9, 'excitatory']]
    """
    for name, value, least in (("min_spikes", min_spikes, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")
    options = Options(threads, max_latency)
    given = within_epochs(as_spike_trains(units), epochs)
    given.warn_of_silences()
    observed = [given.support] * len(given.times)
    reasons = reasons_to_leave_out(given.columns, {})
    spikes = WholeSpikes.of(given.unit_table(), given.times, observed, min_spikes, reasons)
    fit = WholeFit.of(spikes, options, as_onsets(events))
    return Connections(spikes, fit, given.columns, threads, seed)
