"""Where each unit's mean waveform is largest, and how long it lasts."""

import logging
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bapla.io.nwb.columns import UNREADABLE, StoredTable, child
from bapla.spikes.table import Table
from bapla.spikes.waveforms import NO_CHANNEL, peak_channels, trough_to_peak_ms

logger = logging.getLogger(__name__)

COLUMN = "waveform_mean"
MAX_VALUES = 1_000_000_000
VALUES_AT_ONCE = 4_000_000


class WaveformPeaks(NamedTuple):
    n_channels: int
    channels: NDArray[np.int64]  # for each unit: an index into its waveform, or NO_CHANNEL
    widths_ms: NDArray[np.float64]


def waveform_rate(stored: StoredTable, units: Table) -> float | None:
    """Samples a second, where NWB keeps them or else in a column of the units."""
    for stated in ([stored.about(COLUMN, "sampling_rate")], units.columns.get("sampling_rate", [])):
        try:
            (rate,) = np.unique(np.asarray(stated, float).round())
        except ValueError:
            continue
        if 0 < rate < np.inf:
            return float(rate)
    return None


def read_peaks(stored: StoredTable, rate: float | None, n_linked: int) -> WaveformPeaks:
    """`n_linked` is the most electrodes that a unit is linked to. A few units are read at once."""
    channels = np.full(len(stored), NO_CHANNEL)
    widths = np.full(len(stored), np.nan)
    nothing = WaveformPeaks(0, channels.copy(), widths.copy())
    data = child(stored.group, COLUMN)
    is_plain = getattr(data, "ndim", 0) in (2, 3) and f"{COLUMN}_index" not in stored.group
    if not is_plain or len(data) != len(stored) or not data.size:
        return nothing
    if data.size > MAX_VALUES:
        logger.warning("%s is not read: it has over %s values.", COLUMN, f"{MAX_VALUES:,}")
        return nothing
    # NWB puts the samples before the channels, and some writers do not.
    is_transposed = data.ndim == 3 and data.shape[1] == n_linked != data.shape[2]
    step = max(VALUES_AT_ONCE * len(data) // data.size, 1)
    try:
        for start in range(0, len(data), step):
            rows = slice(start, start + step)
            waveforms = np.atleast_3d(np.asarray(data[rows], float))
            if is_transposed:
                waveforms = waveforms.swapaxes(1, 2)
            channels[rows] = peak_channels(waveforms)
            widths[rows] = trough_to_peak_ms(waveforms, rate or np.nan)
    except UNREADABLE as error:
        logger.warning("%s cannot be read, and gives no places or cell types: %s", COLUMN, error)
        return nothing
    return WaveformPeaks(waveforms.shape[2], channels, widths)
