"""From one sorter's folder, or several on one clock, to a `Recording`."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.config.sections import EventConfig, RegionConfig
from bapla.errors import InputError
from bapla.io.arrays import open_array, whole_numbers
from bapla.io.memory import check_size
from bapla.io.phy.clusters import Clusters
from bapla.io.phy.folder import CORRECTED_TIMES, PARAMS, TIMES, check_folder, stated_sample_rate
from bapla.io.phy.labels import read_cluster_columns
from bapla.io.phy.templates import template_peaks
from bapla.io.region_names import regions_in_table
from bapla.io.sample_numbers import unwrap_samples, warn_of_single_precision
from bapla.io.sorting import Sorting, join_columns, make_recording
from bapla.io.spike_widths import has_widths, with_measured_widths, with_widths
from bapla.io.trains import clean_trains
from bapla.io.trials_file import read_trials_file
from bapla.spikes.intervals import Times, recorded_span
from bapla.spikes.recording import Recording
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

# Probes that were recorded together end within this fraction of the recording of each other.
SAME_END = 0.02
# TPrime's corrections differ by less than so many seconds, plus this share of the recording.
MAX_CORRECTION_SPREAD = 1.0
MAX_RATE_ERROR = 0.001
MAX_DEPTH_ERROR_UM = 100  # between Phy's depth and ours, for the median cluster


def read_folders(
    folders: Sequence[Path],
    events: Mapping[str, EventConfig],
    region: RegionConfig,
    table: str = "trials",
    *,
    sample_rate: float | Sequence[float] | None = None,
    trials_file: Path | None = None,
    only_trials: bool = False,
) -> Recording:
    tables, timed = read_trials_file(trials_file, events, region, table)
    if len({folder.resolve() for folder in folders}) < len(folders):
        raise InputError("phy names one folder twice. Give each once.")
    for folder in folders:
        check_folder(folder)
    rates = _sample_rates(folders, sample_rate)
    check_size([folder / TIMES for folder in folders])
    parts = []
    trains = []
    observed = []
    for folder, probe, rate in zip(folders, _probe_names(folders), rates, strict=True):
        clusters = Clusters.of(folder)
        seconds = _spike_seconds(clusters, rate)
        parts.append(_unit_columns(clusters, probe, rate))
        own = clean_trains((seconds[rows] for rows in clusters.spikes), clusters.ids.tolist())
        trains += own
        observed += [recorded_span(own)] * len(own)
    ends = [own[0, 1] for own in observed]
    if np.ptp(ends) > SAME_END * max(ends):
        logger.warning(
            "The folders' spikes end between %g and %g s. Check that they are on one clock.",
            min(ends),
            max(ends),
        )
    columns = join_columns(parts)
    places = pd.DataFrame({name: columns.columns[name] for name in ("probe", "x_um", "y_um")})
    places.insert(0, "region", regions_in_table(columns, region))
    source = {"file": str(folders[0]), "sample_rates": rates, "simulated": False}
    sorting = Sorting(columns, places, trains, observed)
    return make_recording(source, sorting, region, timed, tables, only_trials=only_trials)


def _spike_seconds(clusters: Clusters, rate: float) -> Times:
    """TPrime's corrected times, if the folder has them."""
    stored = clusters.folder / TIMES
    samples = unwrap_samples(whole_numbers(stored), clusters.owners, stored)
    warn_of_single_precision(open_array(stored), rate, stored)
    seconds = samples / rate
    path = clusters.folder / CORRECTED_TIMES
    if not path.is_file():
        return seconds
    corrected = np.ravel(open_array(path))
    remedy = "Run TPrime again on this sorting, or remove the file."
    if corrected.dtype.kind != "f" or len(corrected) != len(seconds):
        raise InputError(
            f"{path} has {len(corrected):,} {corrected.dtype} values, and should have seconds for "
            f"each of {len(seconds):,} spikes. {remedy}"
        )
    moved = corrected - seconds
    if not np.ptp(moved) <= MAX_CORRECTION_SPREAD + MAX_RATE_ERROR * np.ptp(seconds):
        raise InputError(f"The times in {path} are not those of the spikes in {TIMES}. {remedy}")
    logger.info(
        "Used TPrime's times in %s, which move the spikes by %.2f to %.2f ms.",
        path,
        1000 * moved.min(),
        1000 * moved.max(),
    )
    return np.array(corrected)


def _sample_rates(folders: Sequence[Path], given: float | Sequence[float] | None) -> list[float]:
    rates = [None] if given is None else np.ravel(given).tolist()
    if len(rates) == 1:
        rates *= len(folders)
    if len(rates) != len(folders):
        raise InputError(
            f"sample_rate has {len(rates)} values for {len(folders)} folders. Give one for all, "
            "or one for each in their order."
        )
    return [_sample_rate(folder, rate) for folder, rate in zip(folders, rates, strict=True)]


def _sample_rate(folder: Path, given: float | None) -> float:
    stated = stated_sample_rate(folder)
    if given and stated and given != stated:
        logger.warning(
            "%s says %.10g samples a second, and sample_rate, which is used, says %.10g.",
            folder / PARAMS,
            stated,
            given,
        )
    if rate := given or stated:
        return rate
    raise InputError(
        f"{folder} has no {PARAMS} that gives sample_rate as a number. Add the samples a second to "
        "the session's entry, as in sample_rate: 30000, or give inspect and init --sample-rate."
    )


def _probe_names(folders: Sequence[Path]) -> list[str]:
    """The part of each path that tells it from the others."""
    paths = [Path(os.path.normpath(folder.absolute())).parts for folder in folders]
    for level in zip(*(parts[::-1] for parts in paths), strict=False):
        if len(set(level)) == len(paths):
            return list(level)
    return [f"probe{index}" for index in range(len(paths))]


def _unit_columns(clusters: Clusters, probe: str, rate: float) -> Table:
    columns = read_cluster_columns(clusters)
    peaks = template_peaks(clusters, rate)
    x, y = clusters.positions(peaks.channels).T
    depth = columns.get("depth", y)
    if depth.dtype.kind in "if":
        _check_depths(depth, y, clusters.folder)
        if np.isnan(y).all():
            x = 0.0 * depth
            y = depth.astype(float)
    places = {"probe": np.full(len(x), probe), "x_um": x, "y_um": y, "depth": depth}
    units = with_widths(Table("units", {"id": clusters.ids} | columns | places), sample_rate=rate)
    return units if has_widths(units) else with_measured_widths(units, peaks.widths_ms)


def _check_depths(depth: NDArray[np.float64], y: NDArray[np.float64], folder: Path) -> None:
    errors = np.abs(depth - y)
    if np.isfinite(errors).any() and np.nanmedian(errors) > MAX_DEPTH_ERROR_UM:
        logger.warning(
            "%s: the column depth lies a median of %.0f um from the clusters' spikes. Unless it "
            "counts from elsewhere than the tip, its table is from another sorting: remove that.",
            folder,
            np.nanmedian(errors),
        )
