"""The sparse, lagged design that all targets share.

A *row* is one response bin of one trial. A *slot* is a set of rows whose unpenalised terms are
equal: without covariates, one time bin across all trials.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bapla.kernel import kernel
from bapla.spikes.binned import SpikeTrials

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint32]  # unsigned, so that numba emits no check for negative indices

N_PERIODS = 32  # by judgement; they only guide the search for the penalty
CONSTANT = -1
ROWS_AT_ONCE = 1024  # by judgement, so that what `locate_rows` fetches stays in cache until used


class Slots(NamedTuple):
    at: NDArray[np.int32]  # (trials * bins,) the slot of each position, -1 in a trial's first bin
    size: Floats  # (slots,) rows in each
    time: Floats  # (slots,) from 0 at a trial's first bin to 1 at its last
    covariates: Floats  # (slots, covariates)


class Design(NamedTuple):
    """Only rows in which some source fired are listed, in order of slot."""

    slots: Slots
    spike_starts: Integers
    spike_positions: NDArray[np.int32]
    row_at: NDArray[np.int32]  # (trials * bins,) the row of each position, -1 where not listed
    row_slot: Indices
    row_starts: Indices
    row_sources: NDArray[np.uint16]  # ascending within a row
    source_starts: Indices
    source_rows: Indices  # ascending within a source
    psth: NDArray[np.float32]  # (slots, sources); no rows where it would outgrow the spikes
    period_variance: Floats  # (sources, N_PERIODS) of a predictor, in equal parts of the trial
    scale: Floats  # (sources,) what multiplies the penalty
    twin: Integers  # (sources,) the first identical source, often itself, or CONSTANT


def make_slots(spikes: SpikeTrials, has_trend: bool, covariates: Floats) -> Slots:
    """`covariates` is (trials, 1, k) or (trials, bins - 1, k)."""
    n_trials, n_bins, _ = spikes.shape
    n_times = n_bins - 1 if has_trend or covariates.shape[1] > 1 else 1
    if covariates.size:
        patterns, pattern = np.unique(covariates, axis=0, return_inverse=True)
    else:
        patterns = covariates[:1]
        pattern = np.zeros(n_trials, int)
    at = np.full((n_trials, n_bins), -1, np.int32)
    at[:, 1:] = pattern.reshape(-1, 1) * n_times + np.arange(n_times)
    size = np.repeat(np.bincount(pattern.ravel()) * (n_bins - 1) / n_times, n_times)
    time = np.tile(np.arange(1, n_times + 1) / (n_bins - 1), len(patterns))
    values = np.empty((len(patterns), n_times, covariates.shape[2]))
    values[:] = patterns
    return Slots(at.ravel(), size, time, values.reshape(len(size), covariates.shape[2]))


def make_design(spikes: SpikeTrials, slots: Slots, standardize: bool) -> Design:
    starts = np.require(spikes.starts, np.int64, ["C", "W"])
    positions = np.require(spikes.positions, np.int32, ["C", "W"])
    row_at, row_slot, row_starts = _number_rows(positions, slots.at, len(slots.size))
    row_sources, source_starts, source_rows = _link_rows(starts, positions, row_at, row_starts)

    period = period_of(slots.time)
    dense_is_quicker = spikes.n_units * len(slots.size) <= min(4 * len(source_rows), 1 << 24)
    worth_pooling = dense_is_quicker and spikes.n_trials > 1 and slots.size.max() < 1 << 24
    psth = np.zeros((len(slots.size) if worth_pooling else 0, spikes.n_units), np.float32)
    period_counts = _count_spikes(source_starts, source_rows, row_slot, period, psth)
    period_rate = period_counts / np.maximum(np.bincount(period, slots.size, N_PERIODS), 1)

    rate = np.diff(source_starts) / slots.size.sum()
    scale = np.sqrt(rate * (1 - rate)) if standardize else np.ones(spikes.n_units)
    twin = np.where((rate > 0) & (rate < 1), _first_identical(source_starts, source_rows), CONSTANT)
    return Design(
        slots,
        starts,
        positions,
        row_at,
        row_slot,
        row_starts,
        row_sources,
        source_starts,
        source_rows,
        psth,
        period_rate * (1 - period_rate),
        scale,
        twin,
    )


@kernel
def period_of(time: Floats) -> Integers:
    """floor(time * N_PERIODS), with the trial's end in the last period."""
    return np.minimum((time * N_PERIODS).astype(np.int64), N_PERIODS - 1)


@kernel
def count_target(design: Design, target: int) -> tuple[Floats, Floats]:
    """All that a fit needs of the target: sum_r y[r] in each slot, and sum_r y[r] x[r, j]."""
    in_slot = np.zeros(len(design.slots.size))
    coincidences = np.zeros(len(design.twin))
    positions = design.spike_positions[
        design.spike_starts[target] : design.spike_starts[target + 1]
    ]
    rows = np.empty(len(positions), np.uint32)
    n_rows = 0
    for position in positions:
        if design.slots.at[position] >= 0:
            in_slot[design.slots.at[position]] += 1
        rows[n_rows] = design.row_at[position]
        n_rows += design.row_at[position] >= 0
    begins, ends = locate_rows(design, rows[:n_rows])
    row_sources = design.row_sources
    for index in range(n_rows):
        for entry in range(begins[index], ends[index]):
            coincidences[row_sources[entry]] += 1
    return in_slot, coincidences


@kernel
def add_to_sources(
    design: Design, rows: Indices, row_group: Indices, values: Floats, totals: Floats
) -> None:
    """totals[j] += sum_r x[r, j] values[group of r], over `rows` and for both columns."""
    row_sources = design.row_sources
    for first in range(0, len(rows), ROWS_AT_ONCE):
        begins, ends = locate_rows(design, rows[first : first + ROWS_AT_ONCE])
        for index in range(len(begins)):
            group = row_group[first + index]
            one = values[group, 0]
            other = values[group, 1]
            for entry in range(begins[index], ends[index]):
                totals[row_sources[entry], 0] += one
                totals[row_sources[entry], 1] += other


@kernel
def locate_rows(design: Design, rows: Indices) -> tuple[Indices, Indices]:
    """Where each row's sources begin and end in `row_sources`, which this also brings into cache.

    A loop over a row's sources ends unpredictably, so there the memory is fetched row by row.
    This loop has no such branch, and fetches many rows at once.
    """
    begins = np.empty(len(rows) + 1, np.uint32)
    ends = np.empty(len(rows), np.uint32)
    row_starts = design.row_starts
    row_sources = design.row_sources
    touched = 0
    for index in range(len(rows)):
        begins[index] = row_starts[rows[index]]
        ends[index] = row_starts[rows[index] + 1]
    for index in range(len(rows)):
        touched += row_sources[begins[index]] + row_sources[ends[index] - 1]
    begins[-1] = touched  # or the compiler would drop the loop
    return begins[:-1], ends


@kernel
def usable_sources(design: Design, target: int) -> NDArray[np.bool_]:
    """Sources that vary, and one of each identical set: the target, if it is among them."""
    usable = np.empty(len(design.twin), np.bool_)
    for source in range(len(usable)):
        twin = design.twin[source]
        chosen = target if twin == design.twin[target] else twin
        usable[source] = twin != CONSTANT and source == chosen
    return usable


def _first_identical(source_starts: Indices, source_rows: Indices) -> list[int]:
    first: dict[bytes, int] = {}
    trains = np.split(source_rows, source_starts[1:-1])
    return [first.setdefault(rows.tobytes(), source) for source, rows in enumerate(trains)]


@kernel
def _number_rows(
    positions: NDArray[np.int32], slot_at: NDArray[np.int32], n_slots: int
) -> tuple[NDArray[np.int32], Indices, Indices]:
    """Number the bins that follow any spike, by slot: `row_at`, `row_slot` and `row_starts`."""
    n_fired = np.zeros(len(slot_at) + 1, np.uint16)
    for position in positions:
        n_fired[position + 1] += 1
    cursor = np.zeros(n_slots + 1, np.int64)
    for position in range(len(slot_at)):
        if slot_at[position] >= 0 and n_fired[position] > 0:
            cursor[slot_at[position] + 1] += 1
    for slot in range(n_slots):
        cursor[slot + 1] += cursor[slot]

    row_at = np.empty(len(slot_at), np.int32)
    row_slot = np.empty(cursor[n_slots], np.uint32)
    row_starts = np.zeros(len(row_slot) + 1, np.uint32)
    for position in range(len(slot_at)):
        slot = slot_at[position]
        row_at[position] = -1
        if slot >= 0 and n_fired[position] > 0:
            row = cursor[slot]
            cursor[slot] += 1
            row_at[position] = row
            row_slot[row] = slot
            row_starts[row + 1] = n_fired[position]
    for row in range(len(row_slot)):
        row_starts[row + 1] += row_starts[row]
    return row_at, row_slot, row_starts


@kernel
def _link_rows(
    starts: Integers, positions: NDArray[np.int32], row_at: NDArray[np.int32], row_starts: Indices
) -> tuple[NDArray[np.uint16], Indices, Indices]:
    """The ones of x, listed by row and by source: `row_sources`, `source_starts`, `source_rows`."""
    row_sources = np.empty(row_starts[-1], np.uint16)
    source_starts = np.zeros(len(starts), np.uint32)
    cursor = row_starts.copy()
    n_linked = 0
    for source in range(len(starts) - 1):
        for spike in range(starts[source], starts[source + 1]):
            following = positions[spike] + 1
            if following < len(row_at) and row_at[following] >= 0:
                row_sources[cursor[row_at[following]]] = source
                cursor[row_at[following]] += 1
                n_linked += 1
        source_starts[source + 1] = n_linked

    source_rows = np.empty(len(row_sources), np.uint32)
    cursor = source_starts.copy()
    for row in range(len(row_starts) - 1):
        for entry in range(row_starts[row], row_starts[row + 1]):
            source_rows[cursor[row_sources[entry]]] = row
            cursor[row_sources[entry]] += 1
    return row_sources, source_starts, source_rows


@kernel
def _count_spikes(
    source_starts: Indices,
    source_rows: Indices,
    row_slot: Indices,
    period: Integers,
    psth: NDArray[np.float32],
) -> Floats:
    """Fill psth[t, j] = sum of x[r, j] over slot t, if it has rows. Return that sum by period."""
    period_counts = np.zeros((psth.shape[1], N_PERIODS))
    counts = np.zeros(len(psth), np.float32)
    for source in range(psth.shape[1]):
        if len(psth):
            for entry in range(source_starts[source], source_starts[source + 1]):
                counts[row_slot[source_rows[entry]]] += 1
            for slot in range(len(psth)):
                period_counts[source, period[slot]] += counts[slot]
                psth[slot, source] = counts[slot]
                counts[slot] = 0
        else:
            for entry in range(source_starts[source], source_starts[source + 1]):
                period_counts[source, period[row_slot[source_rows[entry]]]] += 1
    return period_counts
