"""Pairs of units whose raw spike times look like a fault of spike sorting.

"duplicate" is a peak within 0.5 ms of zero lag: the same spikes, sorted twice. "shadowed" is a
trough on both sides of zero between nearby units: one neuron split in two, or two whose
overlapping spikes were lost. Units whose position is unknown count as nearby.

A table of `units` has whichever are known of probe, x_um and y_um.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr

from bapla.errors import InputError
from bapla.network import q_values
from bapla.spikes.coincidences import FINE_TICK, Counts, count_coincidences
from bapla.spikes.distance import UNKNOWN_PROBE, distances, probe_numbers, same_probe
from bapla.spikes.intervals import Times

# Stored by their number. A pair that the experiment explains is not significant.
OF_THE_EXPERIMENT = ("stimulus", "volley", "periodic", "clock")
ARTEFACTS = ("", "duplicate", "shadowed", "same_neuron", *OF_THE_EXPERIMENT)

# All by judgement. The bands of lags end at these times, in seconds, which they include.
BAND_ENDS = np.array([0.0005, 0.0015, 0.0025, 0.005]) + FINE_TICK / 2
CENTRE = 0
NEAR = 1
FAR = 3
PEAK_RATIO = 2.0
TROUGH_RATIO = 0.5
NEARBY_UM = 150.0
FALSE_FLAG_RATE = 0.01


def find_artefacts(spike_times: Sequence[Times], units: pd.DataFrame) -> pd.DataFrame:
    """A row for each suspect pair, with the coincidences counted and those expected.

    `spike_times` are ascending seconds for each row of `units`, which also has the column unit.
    """
    if len(spike_times) != len(units):
        raise InputError(
            f"There are {len(spike_times)} spike trains for {len(units)} units. Give one for each."
        )
    table = _suspect_pairs(count_in_bands(spike_times), BAND_ENDS, units)
    ids = units["unit"].to_numpy()
    return table.assign(unit_a=ids[table["unit_a"]], unit_b=ids[table["unit_b"]])


def flag_correlograms(counts: Counts, bin_ends: Times, units: pd.DataFrame) -> NDArray[np.int8]:
    """(units, units) indices into ARTEFACTS, from coincidences in bins from zero lag on."""
    table = _suspect_pairs(counts, bin_ends, units)
    matrix = np.zeros(counts.shape[:2], np.int8)
    matrix[table["unit_a"], table["unit_b"]] = [ARTEFACTS.index(name) for name in table["artefact"]]
    return matrix + matrix.T


def count_in_bands(spike_times: Sequence[Times], threads: int = 1) -> Counts:
    """Coincidences in bins that end exactly at BAND_ENDS."""
    lags = np.arange(0, BAND_ENDS[-1], FINE_TICK)
    return count_coincidences(spike_times, FINE_TICK, np.searchsorted(BAND_ENDS, lags), threads)


def _suspect_pairs(counts: Counts, bin_ends: Times, units: pd.DataFrame) -> pd.DataFrame:
    """The columns of artefacts.csv, with each unit named by its row."""
    counts, band_ends = _joined_into_bands(counts, bin_ends)
    widths = np.diff(band_ends, prepend=0)
    first, second = np.triu_indices(len(units), 1)
    sides = np.stack([counts[first, second], counts[second, first]])  # (2, pairs, bands)
    distance = distances(units)[first, second]
    nearby = _may_share_a_probe(units)[first, second] & ~(distance > NEARBY_UM)

    # The last finding that holds is the one reported.
    findings = [
        _trough(sides, widths, CENTRE, nearby).assign(artefact="shadowed"),
        _trough(sides, widths, NEAR, nearby).assign(artefact="shadowed"),
        _peak(sides, widths).assign(artefact="duplicate"),
    ]
    found = pd.concat(findings)
    found = found[~found.index.duplicated(keep="last")].sort_index()
    pairs = found.index.to_numpy(dtype=np.int64)
    found = found.assign(unit_a=first[pairs], unit_b=second[pairs], distance_um=distance[pairs])
    columns = ["unit_a", "unit_b", "artefact", "count", "expected", "p_value", "distance_um"]
    return found[columns].reset_index(drop=True)


def _joined_into_bands(counts: Counts, bin_ends: Times) -> tuple[Counts, Times]:
    """The counts in each band, and the ends of the bins at which the bands then end."""
    bands = np.arange(len(BAND_ENDS))
    last_bins = np.abs(bin_ends - BAND_ENDS[:, None]).argmin(axis=1)
    # Coarse bins must still give each band one.
    last_bins = np.maximum.accumulate(last_bins - bands) + bands
    first_bins = np.append(0, last_bins[:-1] + 1)
    within_reach = counts[:, :, : last_bins[-1] + 1]
    return np.add.reduceat(within_reach, first_bins, axis=2, dtype=np.int32), bin_ends[last_bins]


def _may_share_a_probe(units: pd.DataFrame) -> NDArray[np.bool_]:
    unknown = probe_numbers(units) == UNKNOWN_PROBE
    return same_probe(units) | unknown[:, None] | unknown


def _peak(sides: Counts, widths: Times) -> pd.DataFrame:
    """The centre must tower over the bands beside it, as a wide bump of shared input does not."""
    both = sides.sum(axis=0)
    density = both / widths
    flank = np.where(density[:, NEAR] > density[:, FAR], NEAR, FAR)
    count = both[:, CENTRE]
    in_flank = both[np.arange(len(both)), flank]
    odds = widths[CENTRE] / widths[flank]
    expected = in_flank * odds
    p_value = bdtr(in_flank, count + in_flank, 1 / (1 + odds))
    return _flagged(count, expected, p_value, large=count >= PEAK_RATIO * expected)


def _trough(
    sides: Counts, widths: Times, last_band: int, nearby: NDArray[np.bool_]
) -> pd.DataFrame:
    """Each side must be low on its own, which an inhibitory synapse does not make it."""
    inner = sides[:, :, : last_band + 1].sum(axis=2)
    count = inner.sum(axis=0)
    # The lower flank stands for both, lest a synaptic peak on one side make the centre look low.
    in_flank = sides[:, :, FAR].min(axis=0)
    odds = widths[: last_band + 1].sum() / widths[FAR]
    p_value = bdtr(count, count + in_flank, 2 * odds / (1 + 2 * odds))
    deep = (inner <= TROUGH_RATIO * odds * in_flank).all(axis=0)
    return _flagged(count, 2 * odds * in_flank, np.where(nearby, p_value, np.nan), large=deep)


def _flagged(
    count: NDArray[np.int64],
    expected: NDArray[np.float64],
    p_value: NDArray[np.float64],
    large: NDArray[np.bool_],
) -> pd.DataFrame:
    pairs = np.flatnonzero(large & (q_values(p_value) <= FALSE_FLAG_RATE))
    values = {"count": count[pairs], "expected": expected[pairs], "p_value": p_value[pairs]}
    return pd.DataFrame(values, index=pairs)
