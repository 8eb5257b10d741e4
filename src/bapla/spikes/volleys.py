"""Edges that come from volleys: pulses or artefacts that make several units fire in a fixed order.

When such a pair fires at its lag, other units fire too. We call them witnesses. A synapse also
works while the witnesses are quiet, and an edge that a volley made then vanishes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bapla.spikes.coincidences import Pooled, count_in_windows, count_lags
from bapla.spikes.intervals import Times
from bapla.spikes.peaks import BIN, Edge, excess_over_flanks

# All by judgement, and the times in seconds.
NEAR = 0.006  # a witness fires within this of the pair
MAX_MOMENTS = 2000  # around which the other units are counted
WITNESS_Z = 4.0
WITNESS_RATIO = 1.5  # of its spikes near the pair's coincidences, over those just before and after
WITNESS_SHARE = 0.05  # its extra spikes for each coincidence
MIN_WITNESSES = 2  # one may be a duplicate of either unit
PRECISION = 0.0025
PRECISE_SHARE = 0.6  # of the witnesses' extra spikes, that lie within so long a span of lags
MIN_PAIRS = 3  # four units in a volley make six
CROWDED_Z = 3.0
QUIET_QUANTILE = 1 / 3
QUIET_SHARE = 0.4  # of its transmission, that a synapse keeps while the witnesses are quiet
QUIET_Z = 3.0  # at the edge's own lag
UNCROWDED_Z = 2.0  # the same, if the pair's coincidences have no more company than usual
OTHER_LAG_Z = 5.0
SAME_VOLLEY = 0.02


class Volleys(NamedTuple):
    edges: list[Edge]  # those that they explain
    times: Times  # of the clearer volleys
    members: set[int]  # the units that take part


def find_volleys(
    trains: Sequence[Times], clear: Sequence[Edge], doubtful: Sequence[Edge], max_latency: float
) -> Volleys:
    """The `clear` edges show which units take part. Every edge among those is then tested."""
    everyone = Pooled.of(trains)
    witnessed = {}
    for edge in (edge for edge in clear if edge.sign > 0):
        witnesses = _witnesses(*_company(trains, everyone, edge))
        if len(witnesses) < MIN_WITNESSES or not _keep_time(trains, witnesses, edge):
            continue
        if not _outlasts(trains, witnesses, edge, max_latency):
            witnessed[edge] = witnesses
    # In a volley, each unit is a witness of the others' pairs. A local circuit seldom closes so.
    all_witnesses = {unit for own in witnessed.values() for unit in own}
    mutual = [edge for edge in witnessed if {edge.source, edge.target} <= all_witnesses]
    if len(mutual) < MIN_PAIRS:
        return Volleys([], np.empty(0), set())
    members = {unit for edge in mutual for unit in (edge.source, edge.target, *witnessed[edge])}

    explained = []
    for edge in (*clear, *doubtful):
        if not {edge.source, edge.target} <= members:
            continue
        seen, expected, variance = _company(trains, everyone, edge)
        others = sorted(members - {edge.source, edge.target})
        witnesses = _witnesses(seen, expected, variance)
        witnesses = witnesses if len(witnesses) >= MIN_WITNESSES else others
        excess = (seen - expected)[witnesses].sum()
        is_crowded = excess >= CROWDED_Z * np.sqrt(variance[witnesses].sum())
        # A trough may be the gap beside a volley's peak, and has no coincidences to show that.
        needed_z = QUIET_Z if is_crowded or edge.sign < 0 else UNCROWDED_Z
        if not _outlasts(trains, witnesses, edge, max_latency, needed_z):
            explained.append(edge)
    return Volleys(explained, _times(trains, explained), members)


def _followed(source: Times, target: Times, start: float, stop: float) -> Times:
    """The source's spikes that the target follows at such a lag."""
    return source[target.searchsorted(source + stop) > target.searchsorted(source + start)]


def _company(trains: Sequence[Times], everyone: Pooled, edge: Edge) -> tuple[Times, Times, Times]:
    """Each other unit's spikes near the pair's coincidences, those expected, and the variance."""
    source = trains[edge.source]
    target = trains[edge.target]
    stop = edge.start + edge.width

    length = stop + 2 * NEAR

    def count(moments: Times) -> Times:
        counts = count_in_windows(*everyone, moments - NEAR, length, len(trains))
        counts[[edge.source, edge.target]] = 0
        return counts.astype(float)

    coincidences = _thinned(_followed(source, target, edge.start, stop))
    seen = count(coincidences)
    # A volley is brief, unlike a ripple or a burst of the population, which also fills these.
    beside = count(coincidences - length) + count(coincidences + length)
    # This keeps a rare companion from counting, however many coincidences there are.
    least_variance = (WITNESS_SHARE * len(coincidences) / WITNESS_Z) ** 2 + 1
    return seen, beside / 2, np.maximum((seen + beside) / 2, least_variance)


def _thinned(moments: Times) -> Times:
    return moments[:: len(moments) // MAX_MOMENTS + 1]


def _witnesses(seen: Times, expected: Times, variance: Times) -> list[int]:
    is_clear = seen - expected >= WITNESS_Z * np.sqrt(variance)
    return np.flatnonzero(is_clear & (seen >= WITNESS_RATIO * expected)).tolist()


def _keep_time(trains: Sequence[Times], witnesses: list[int], edge: Edge) -> bool:
    """Whether each witness fires at a lag of its own. A network's bursts are less precise."""
    stop = edge.start + edge.width
    coincidences = _thinned(_followed(trains[edge.source], trains[edge.target], edge.start, stop))
    n_bins = round((stop + 2 * NEAR) / BIN)
    span = np.ones(round(PRECISION / BIN))
    precise = 0.0
    total = 0.0
    for unit in witnesses:
        counts = count_lags(coincidences, trains[unit], -NEAR - n_bins * BIN, BIN, 3 * n_bins)
        before, near, after = counts.reshape(3, n_bins)
        excess = near - (before.mean() + after.mean()) / 2
        precise += np.convolve(excess, span, "valid").max()
        total += excess.sum()
    return bool(precise >= PRECISE_SHARE * total)


def _outlasts(
    trains: Sequence[Times],
    witnesses: list[int],
    edge: Edge,
    max_latency: float,
    needed_z: float = QUIET_Z,
) -> bool:
    """Whether the pair has such an effect after the source's spikes that have little company."""
    source = trains[edge.source]
    others = np.sort(np.concatenate([trains[unit] for unit in witnesses]))
    stop = edge.start + edge.width
    company = others.searchsorted(source + stop + NEAR) - others.searchsorted(source - NEAR)
    quiet = source[company <= np.quantile(company, QUIET_QUANTILE)]

    n_before = round(edge.start / BIN) + 3 * edge.n_bins
    n_lags = round(max(max_latency, stop) / BIN) + 7 * edge.n_bins

    def excess_after(spikes: Times) -> tuple[Times, Times]:
        counts = count_lags(spikes, trains[edge.target], edge.start - n_before * BIN, BIN, n_lags)
        excess, variance = excess_over_flanks(counts, edge.n_bins)
        return edge.sign * excess, variance

    overall, _ = excess_after(source)
    excess, variance = excess_after(quiet)
    # A synapse may lie at another lag than a volley's peak. Any peak has troughs beside it.
    needed = np.full(n_lags, OTHER_LAG_Z if edge.sign > 0 else np.inf)
    needed[: 3 * edge.n_bins] = np.inf  # before the source's spike
    needed[n_before] = needed_z
    is_kept = excess / len(quiet) >= QUIET_SHARE * overall / len(source)
    return bool((is_kept & (excess >= needed * np.sqrt(variance))).any())


def _times(trains: Sequence[Times], edges: Sequence[Edge]) -> Times:
    """The start of each volley in which several of the pairs fired."""
    coincidences = [
        _followed(trains[edge.source], trains[edge.target], edge.start, edge.start + edge.width)
        for edge in edges
        if edge.sign > 0
    ]
    times = np.sort(np.concatenate([np.empty(0), *coincidences]))
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > SAME_VOLLEY)
    sizes = np.diff(firsts, append=len(times))
    return times[firsts[sizes >= MIN_PAIRS]]
