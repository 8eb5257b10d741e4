"""Tell spike times from binned spikes. Light to import: binned spikes need no pynapple."""

from collections.abc import Mapping
from typing import Any

import numpy as np

# By which the containers of SpikeInterface and Neo are known.
CONTAINER_ATTRIBUTES = ("get_unit_spike_train", "sorting", "spiketrains", "multiplexed")


def holds_spike_times(spikes: Any) -> bool:
    """A list does if any entry is a train, or a row with fractions in it. Units may be silent."""
    if isinstance(spikes, Mapping):
        return True
    if not set(CONTAINER_ATTRIBUTES).isdisjoint(dir(spikes)):
        return True
    return isinstance(spikes, list | tuple) and any(map(_is_train, spikes))


def _is_train(entry: Any) -> bool:
    if hasattr(entry, "t_stop") or type(entry).__name__ in ("Ts", "Tsd"):  # of Neo or pynapple
        return True
    try:
        values = np.asarray(entry)
        is_row = values.ndim > 0 and np.squeeze(values).ndim <= 1
        return is_row and bool((np.nan_to_num(values.astype(float)) % 1).any())
    except (TypeError, ValueError):
        return False
