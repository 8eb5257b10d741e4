"""How weak a connection the recording could have shown, so that its absence can be read."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.analysis.edges import REGION_PAIR
from bapla.timing.lags import MS_PER_SECOND
from bapla.timing.network import TimingNetwork
from bapla.timing.power import detectable_transmission, needed_z

QUANTILES = {"detection_limit": 0.5, "detection_limit_best": 0.1, "detection_limit_worst": 0.9}


def detection_limits(
    network: TimingNetwork, units: pd.DataFrame, tested: NDArray[np.bool_], alpha: float
) -> NDArray[np.float64]:
    """[target, source]: the transmission that is found four times in five, or NaN if untested."""
    n_spikes = units["spikes"].to_numpy(float)
    # A fit of format 2 has neither the correlograms' levels nor the time that a unit was present.
    pairs_per_ms: NDArray[Any] | None = network.pairs_per_ms
    if pairs_per_ms is None:
        pairs_per_ms = np.outer(units["rate_hz"] / MS_PER_SECOND, n_spikes)
    present = units.reindex(columns=["present_pct"])["present_pct"].fillna(100).to_numpy() / 100
    z = needed_z(alpha, int(network.significant(alpha).sum()), int(tested.sum()))
    limits = detectable_transmission(np.outer(present, n_spikes), pairs_per_ms, z)
    return np.where(tested, limits, np.nan)


def limits_by_region(units: pd.DataFrame, limits: NDArray[np.float64]) -> pd.DataFrame:
    regions = units["region"].to_numpy(str)
    names = np.unique(regions).tolist()
    rows = []
    for source in names:
        for target in names:
            own = limits[np.ix_(regions == target, regions == source)]
            own = own[np.isfinite(own)]
            if own.size:
                rows.append([source, target, own.size, *np.quantile(own, [*QUANTILES.values()])])
    return pd.DataFrame(rows, columns=[*REGION_PAIR, "pairs", *QUANTILES])
