"""Pairs of units whose raw spike times look like a fault of spike sorting."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr

from bapla.errors import InputError
from bapla.kernel import kernel
from bapla.network import q_values

# All by judgement. Upper ends of the bands of lags, in seconds. The microsecond keeps a lag
# that falls exactly on an end, as those of a 30 kHz clock do, safe from rounding.
BAND_ENDS = np.array([0.0005, 0.0015, 0.0025, 0.005]) + 1e-6
ARTEFACTS = ("", "duplicate", "shadowed")
CENTRE, NEAR, FAR = 0, 1, 3
PEAK_RATIO = 2.0
TROUGH_RATIO = 0.5
NEARBY_UM = 150.0
FALSE_FLAG_RATE = 0.01
SPIKES_AT_ONCE = 1_000_000

Counts = NDArray[np.int32]  # (earlier unit, later unit, band)


def find_artefacts(spike_times: Sequence[NDArray[np.float64]], units: pd.DataFrame) -> pd.DataFrame:
    """A row for each suspect pair, with the coincidences counted and those expected.

    "duplicate" is a peak within 0.5 ms of zero lag: the same spikes, sorted twice. "shadowed" is a
    trough on both sides of zero between nearby units: one neuron split in two, or two whose
    overlapping spikes were lost. Units whose position is unknown count as nearby.

    `spike_times` are ascending seconds for each row of `units`, which has the column unit and,
    where they are known, probe, x_um and y_um.
    """
    if len(spike_times) != len(units):
        raise InputError(
            f"There are {len(spike_times)} spike trains for {len(units)} units. Give one for each."
        )
    return _flag_pairs(_count_lags(spike_times), BAND_ENDS, units)


def flag_correlograms(
    counts: Counts, bin_ends: NDArray[np.float64], units: pd.DataFrame
) -> NDArray[np.int8]:
    """(units, units) indices into ARTEFACTS, from coincidences in bins from zero lag on."""
    bands = np.arange(len(BAND_ENDS))
    last = np.abs(bin_ends - BAND_ENDS[:, None]).argmin(axis=1)
    last = np.maximum.accumulate(last - bands) + bands  # coarse bins still give each band one
    by_band = np.add.reduceat(
        counts[:, :, : last[-1] + 1], np.append(0, last[:-1] + 1), axis=2, dtype=np.int32
    )
    flags = _flag_pairs(by_band, bin_ends[last], units.assign(unit=range(len(units))))
    matrix = np.zeros(counts.shape[:2], np.int8)
    matrix[flags["unit_a"], flags["unit_b"]] = [ARTEFACTS.index(name) for name in flags["artefact"]]
    return matrix + matrix.T


def _flag_pairs(
    counts: Counts, band_ends: NDArray[np.float64], units: pd.DataFrame
) -> pd.DataFrame:
    widths = np.diff(band_ends, prepend=0)
    first, second = np.triu_indices(len(units), 1)
    sides = np.stack([counts[first, second], counts[second, first]])  # (2, pairs, bands)
    same_probe, distance = _geometry(units, first, second)
    nearby = same_probe & ~(distance > NEARBY_UM)

    # The last finding that holds is the one reported.
    findings = [
        ("shadowed", _trough(sides, widths, CENTRE, nearby)),
        ("shadowed", _trough(sides, widths, NEAR, nearby)),
        ("duplicate", _peak(sides, widths)),
    ]
    found = pd.concat([table.assign(artefact=name) for name, table in findings])
    found = found[~found.index.duplicated(keep="last")].sort_index()
    ids, pairs = units["unit"].to_numpy(), found.index.to_numpy(dtype=np.int64)
    found = found.assign(
        unit_a=ids[first[pairs]], unit_b=ids[second[pairs]], distance_um=distance[pairs]
    )
    columns = ["unit_a", "unit_b", "artefact", "count", "expected", "p_value", "distance_um"]
    return found[columns].reset_index(drop=True)


def _peak(sides: Counts, widths: NDArray[np.float64]) -> pd.DataFrame:
    """The centre must tower over the bands beside it, as a wide bump of shared input does not."""
    both = sides.sum(axis=0)
    flank = np.where(both[:, NEAR] / widths[NEAR] > both[:, FAR] / widths[FAR], NEAR, FAR)
    count, reference = both[:, CENTRE], both[np.arange(len(both)), flank]
    odds = widths[CENTRE] / widths[flank]
    p_value = bdtr(reference, count + reference, 1 / (1 + odds))
    return _flagged(count, reference * odds, p_value, count >= PEAK_RATIO * reference * odds)


def _trough(
    sides: Counts, widths: NDArray[np.float64], last_band: int, nearby: NDArray[np.bool_]
) -> pd.DataFrame:
    """Each side must be low on its own, which an inhibitory synapse does not make it."""
    inner, outer = sides[:, :, : last_band + 1].sum(axis=2), sides[:, :, FAR]
    odds = widths[: last_band + 1].sum() / widths[FAR]
    # The lower flank stands for both, lest a synaptic peak on one side make the centre look low.
    count, reference = inner.sum(axis=0), outer.min(axis=0)
    p_value = np.where(nearby, bdtr(count, count + reference, 2 * odds / (1 + 2 * odds)), np.nan)
    deep = (inner <= TROUGH_RATIO * odds * reference).all(axis=0)
    return _flagged(count, 2 * odds * reference, p_value, deep)


def _flagged(
    count: NDArray[np.int64],
    expected: NDArray[np.float64],
    p_value: NDArray[np.float64],
    large: NDArray[np.bool_],
) -> pd.DataFrame:
    pairs = np.flatnonzero(large & (q_values(p_value) <= FALSE_FLAG_RATE))
    values = {"count": count[pairs], "expected": expected[pairs], "p_value": p_value[pairs]}
    return pd.DataFrame(values, index=pairs)


def _geometry(
    units: pd.DataFrame, first: NDArray[np.int64], second: NDArray[np.int64]
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Whether each pair may share a probe, and its distance in micrometres where known."""
    known = units.reindex(columns=["probe", "x_um", "y_um"])
    probe = pd.factorize(known["probe"].mask(known["probe"] == ""))[0]
    same_probe = (probe[first] == probe[second]) | (probe[first] < 0) | (probe[second] < 0)
    x, y = (known[axis].to_numpy(dtype=float, na_value=np.nan) for axis in ("x_um", "y_um"))
    # Many files give the depth alone.
    distance = np.hypot(np.nan_to_num(x[first] - x[second]), y[first] - y[second])
    return same_probe, np.where(same_probe, distance, np.nan)


def _count_lags(spike_times: Sequence[NDArray[np.float64]]) -> Counts:
    n_units = len(spike_times)
    counts = np.zeros((n_units, n_units, len(BAND_ENDS)), np.int32)
    if not n_units:
        return counts
    sample = np.sort(np.concatenate([train[::1000] for train in spike_times]))
    cuts = [-np.inf, *sample[SPIKES_AT_ONCE // 1000 :: SPIKES_AT_ONCE // 1000], np.inf]
    for start, stop in pairwise(cuts):
        reach = [start, stop + BAND_ENDS[-1]]
        pieces = [train[slice(*np.searchsorted(train, reach))] for train in spike_times]
        times = np.concatenate(pieces, dtype=np.float64)
        owners = np.repeat(np.arange(n_units, dtype=np.int32), [len(piece) for piece in pieces])
        order = np.argsort(times, kind="stable")
        leaders = np.flatnonzero(times < stop)
        _count_followers(times[order], owners[order], np.argsort(order)[leaders], counts)
    return counts


@kernel
def _count_followers(
    times: NDArray[np.float64],
    owners: NDArray[np.int32],
    leaders: NDArray[np.int64],
    counts: Counts,
) -> None:
    # The leaders come unit by unit, so that one row of the counts stays in the cache.
    for leader in leaders:
        row = counts[owners[leader]]
        follower = leader + 1
        for band in range(len(BAND_ENDS)):
            end = times[leader] + BAND_ENDS[band]
            while follower < len(times) and times[follower] < end:
                row[owners[follower], band] += 1
                follower += 1
