"""How far apart units are. Each function takes a table with any of probe, x_um and y_um."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

UNKNOWN_PROBE = -1


def probe_numbers(units: pd.DataFrame) -> NDArray[np.int64]:
    """A number for each unit's probe, or UNKNOWN_PROBE."""
    names = units.reindex(columns=["probe"])["probe"]
    return pd.factorize(names.mask(names == ""))[0]


def same_probe(units: pd.DataFrame) -> NDArray[np.bool_]:
    """(units, units). The units whose probe is not named are taken to be on one."""
    probe = probe_numbers(units)
    return probe[:, None] == probe


def distances(units: pd.DataFrame) -> NDArray[np.float64]:
    """(units, units) micrometres. NaN across probes, and where a depth is unknown."""
    positions = units.reindex(columns=["x_um", "y_um"])
    x = positions["x_um"].to_numpy(dtype=float, na_value=np.nan)
    y = positions["y_um"].to_numpy(dtype=float, na_value=np.nan)
    # Many files give the depth alone, and a probe is much longer than it is wide.
    across = np.nan_to_num(x[:, None] - x)
    along = y[:, None] - y
    return np.where(same_probe(units), np.hypot(across, along), np.nan)
