"""Each cluster's waveform, from Kilosort's templates."""

import logging
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bapla.io.arrays import open_array, whole_numbers
from bapla.io.phy.clusters import Clusters
from bapla.io.phy.folder import TIMES
from bapla.spikes.waveforms import NO_CHANNEL, peak_channels, trough_to_peak_ms

logger = logging.getLogger(__name__)


class Peaks(NamedTuple):
    channels: NDArray[np.int64]  # for each cluster: a row of channel_positions.npy, or NO_CHANNEL
    widths_ms: NDArray[np.float64]


def template_peaks(clusters: Clusters, sample_rate: float) -> Peaks:
    peaks = Peaks(np.full(len(clusters.ids), NO_CHANNEL), np.full(len(clusters.ids), np.nan))
    path = clusters.folder / "templates.npy"
    if not path.is_file():
        return peaks
    try:
        return _measure(clusters, open_array(path), sample_rate)
    except (ValueError, IndexError) as error:
        logger.warning("%s gives no positions or cell types: %s", path, error)
        return peaks


def _measure(clusters: Clusters, templates: NDArray[Any], sample_rate: float) -> Peaks:
    if templates.ndim != 3:
        raise ValueError("it does not hold samples and channels for each template.")
    listed = _template_channels(clusters, templates)
    unwhitening = _unwhitening(clusters)
    peak_rows = []
    widths: list[float] = []
    for index in _main_templates(clusters, len(templates)):
        is_used = listed[index] >= 0
        channels = listed[index][is_used].astype(np.int64)
        waveform = np.nan_to_num(templates[index][:, is_used].astype(float))
        # Whitening mixes the channels, which can move a template's peak and change its width.
        if unwhitening is not None:
            waveform = waveform @ unwhitening[np.ix_(channels, channels)]
        (peak,) = peak_channels([waveform])
        peak_rows.append(NO_CHANNEL if peak == NO_CHANNEL else channels[peak])
        widths.extend(trough_to_peak_ms([waveform], sample_rate))
    return Peaks(np.array(peak_rows, np.int64), np.array(widths))


def _main_templates(clusters: Clusters, n_templates: int) -> list[int]:
    """Each cluster's commonest template. After a merge or a split, its id is no template's."""
    used = whole_numbers(clusters.folder / "spike_templates.npy")
    if len(used) != open_array(clusters.folder / TIMES).size or used.max() >= n_templates:
        raise ValueError("it and spike_templates.npy are not both from this sorting.")
    return [int(np.bincount(used[rows]).argmax()) for rows in clusters.spikes]


def _template_channels(clusters: Clusters, templates: NDArray[Any]) -> NDArray[Any]:
    """(templates, channels). Sparse templates list their own, and pad the list with -1."""
    shape = len(templates), templates.shape[2]
    for name in ("templates_ind.npy", "template_ind.npy"):
        if (clusters.folder / name).is_file():
            return np.broadcast_to(open_array(clusters.folder / name), shape)
    return np.broadcast_to(np.arange(shape[1]), shape)


def _unwhitening(clusters: Clusters) -> NDArray[Any] | None:
    if (path := clusters.folder / "whitening_mat_inv.npy").is_file():
        return np.array(open_array(path), float)
    if (path := clusters.folder / "whitening_mat.npy").is_file():
        return np.linalg.pinv(np.array(open_array(path), float))
    return None
