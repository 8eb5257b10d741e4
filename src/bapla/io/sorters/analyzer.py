"""What a SpikeInterface analyzer knows of its units: their places, waveforms and quality."""

from pathlib import Path
from typing import Any

import numpy as np
import spikeinterface.core as si
from numpy.typing import NDArray

from bapla.io.nwb.folders import zarr_attributes
from bapla.io.plain_sorting import Columns, plain_columns
from bapla.spikes.waveforms import NO_CHANNEL, peak_channels, trough_to_peak_ms

INFO = "spikeinterface_info"


def open_analyzer(path: Path) -> Any:
    """None if the path holds something else, such as a plain sorting."""
    if (path / f"{INFO}.json").is_file() or INFO in zarr_attributes(path):
        # Extensions with a value for each spike are large, so each is loaded only if needed.
        return si.load_sorting_analyzer(path, load_extensions=False, read_only=True)
    return None


def analyzer_columns(analyzer: Any) -> Columns:
    columns: Columns = {}
    if (metrics := _extension(analyzer, "quality_metrics")) is not None:
        columns |= plain_columns(metrics.reindex(analyzer.unit_ids))
    places = None
    if (templates := _extension(analyzer, "templates")) is not None:
        columns["trough_to_peak_ms"] = trough_to_peak_ms(templates, analyzer.sampling_frequency)
        channels = peak_channels(templates)
        columns |= _of_channels(analyzer, channels)
        places = analyzer.get_channel_locations()[channels].astype(float)
        places[channels == NO_CHANNEL] = np.nan
    if (located := _extension(analyzer, "unit_locations")) is not None:
        places = np.asarray(located, float)
    return columns if places is None else columns | {"x_um": places[:, 0], "y_um": places[:, 1]}


def _extension(analyzer: Any, name: str) -> Any:
    extension = analyzer.get_extension(name) if analyzer.has_extension(name) else None
    return None if extension is None else extension.get_data()


def _of_channels(analyzer: Any, channels: NDArray[np.int64]) -> Columns:
    """The probe and the region of each unit's peak channel, where the recording names them."""
    named = {}
    probes = analyzer.get_probegroup().probes
    if len(probes) > 1:
        named["probe"] = np.full(analyzer.get_num_channels(), "", object)
        for index, probe in enumerate(probes):
            wired = probe.device_channel_indices
            named["probe"][wired[wired >= 0]] = f"probe{index}"
    properties = analyzer.rec_attributes.get("properties", {})
    if "brain_area" in properties and "brain_area" not in analyzer.sorting.get_property_keys():
        named["brain_area"] = np.array(properties["brain_area"], object)
    return {name: np.append(own, "").astype(str)[channels] for name, own in named.items()}
