"""Where each unit's mean waveform is largest, and how long it lasts."""

import logging
from collections.abc import Iterator
from itertools import pairwise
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


def read_peaks(stored: StoredTable, rate: float | None, n_linked: list[int]) -> WaveformPeaks:
    """`n_linked` is the number of electrodes that each unit is linked to."""
    nothing = WaveformPeaks(0, np.full(len(stored), NO_CHANNEL), np.full(len(stored), np.nan))
    data = child(stored.group, COLUMN)
    if not getattr(data, "ndim", 0) or not data.size:
        return nothing
    if data.size > MAX_VALUES:
        logger.warning("%s is not read: it has over %s values.", COLUMN, f"{MAX_VALUES:,}")
        return nothing
    is_ragged = f"{COLUMN}_index" in stored.group
    n_channels = 0
    channels = []
    widths = []
    try:
        for waveforms in (_ragged if is_ragged else _blocks)(stored, n_linked):
            n_channels = max(n_channels, waveforms.shape[2])
            channels.append(peak_channels(waveforms))
            widths.append(trough_to_peak_ms(waveforms, rate or np.nan))
    except UNREADABLE as error:
        logger.warning("%s cannot be read, and gives no places or cell types: %s", COLUMN, error)
        return nothing
    if not channels:
        logger.info("%s gives no places or cell types, since its axes are unclear.", COLUMN)
        return nothing
    return WaveformPeaks(n_channels, np.concatenate(channels), np.concatenate(widths))


def _blocks(stored: StoredTable, n_linked: list[int]) -> Iterator[NDArray[np.float64]]:
    """(units, samples, channels), for a few units at a time."""
    data = stored.dataset(COLUMN)
    if data.ndim not in (2, 3) or len(data) != len(stored):
        return
    # NWB puts the samples before the channels, and some writers do not.
    is_transposed = data.ndim == 3 and data.shape[1] == max(n_linked) != data.shape[2]
    step = max(VALUES_AT_ONCE * len(data) // data.size, 1)
    for start in range(0, len(data), step):
        waveforms = np.atleast_3d(np.asarray(data[start : start + step], float))
        yield waveforms.swapaxes(1, 2) if is_transposed else waveforms


def _ragged(stored: StoredTable, n_linked: list[int]) -> Iterator[NDArray[np.float64]]:
    """The same, for one unit at a time. Its rows are its samples, or its linked electrodes."""
    if f"{COLUMN}_index_index" in stored.group:
        return
    data, bounds = stored.ragged(COLUMN)
    is_transposed = data.ndim == 2 and np.array_equal(np.diff(bounds), n_linked)
    if not is_transposed and data.shape[1:] not in ((), (1,), (max(n_linked),)):
        return
    for start, stop in pairwise(bounds):
        waveform = np.asarray(data[start:stop], float)
        yield np.atleast_3d((waveform.T if is_transposed else waveform)[np.newaxis])
