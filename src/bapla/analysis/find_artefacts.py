"""`bapla.find_artefacts`: the artefact flags, on spikes as a Python caller holds them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from bapla.io.python.spike_trains import as_spike_trains
from bapla.spikes import artefacts


def find_artefacts(units: Mapping[Any, ArrayLike]) -> pd.DataFrame:
    """List the pairs of units that look like a fault of spike sorting.

    Parameters
    ----------
    units : pynapple.TsGroup or dict
        Spike times in seconds, by unit id. With the metadata `probe`, `x_um` and `y_um`, only
        nearby units can be `shadowed`.

    Returns
    -------
    pandas.DataFrame
        The columns of artefacts.csv.

    Examples
    --------
    >>> import numpy as np
    >>> import bapla
    >>> unit = np.sort(np.random.default_rng(0).uniform(0, 600, 6000))
    >>> bapla.find_artefacts({7: unit, 9: unit[::3] + 0.0001})["artefact"].tolist()
    ['duplicate']
    """
    given = as_spike_trains(units)
    return artefacts.find_artefacts(given.times, given.unit_table())
