"""Find brief stretches that were cut out of every unit, from the units' pooled spike times."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from bapla.spikes.intervals import Times, contains, covers, merge

MIN_BLANK = 0.001  # seconds
MAX_BLANK = 1.0
MISSING_SPIKES = 30
# Blanking makes gaps of one length at least this much commoner than shorter ones.
GAP_EXCESS = 2
GAP_P_VALUE = 1e-7
# Rhythms are looked for in a few parts of the recording, each of so many bins of STEP seconds.
STEP = 0.0005
BINS_IN_PART = 1 << 18
MAX_PARTS = 6
MIN_HERTZ = 2
MAX_HERTZ = 400
LINE_POWER = 30  # over that of the frequencies around it
MAX_HARMONIC = 12
MAX_SPIKES_FOLDED = 100_000  # to refine the frequency
EMPTY_FRACTION = 0.1  # of the mean count, in a phase that passes for blank


class Blanking(NamedTuple):
    length: float  # seconds
    period: float | None
    intervals: Times


def find_blanking(times: Times, observed: Times) -> Blanking | None:
    """`times` ascend, and lie within `observed`."""
    gaps = np.diff(times)
    if len(observed) > 1:
        gaps[~covers(observed, np.column_stack([times[:-1], times[1:]]))] = 0
    gaps[(gaps < 1e-6) | (gaps > MAX_BLANK)] = 0
    if np.count_nonzero(gaps) < MISSING_SPIKES:
        return None
    tick = gaps[gaps > 0].min()
    span = BINS_IN_PART * STEP
    ends = np.linspace(times[0], times[-1], int((times[-1] - times[0]) / span) + 2)

    @cache
    def in_part(index: int) -> Blanking | None:
        start = ends[index]
        part = times[slice(*np.searchsorted(times, ends[index : index + 2]))]
        found = (
            _by_phase(part - start, observed - start, tick) if len(part) > MISSING_SPIKES else None
        )
        return found and found._replace(intervals=found.intervals + start)

    tried = np.linspace(0, len(ends) - 2, MAX_PARTS).round().astype(int).tolist()
    if found := next(filter(None, map(in_part, tried)), None):
        parts = filter(None, map(in_part, range(len(ends) - 1)))
        return found._replace(intervals=merge(np.concatenate([own.intervals for own in parts])))
    if (length := _by_gaps(gaps[gaps > 0], tick)) is None:
        return None
    middles = (times[:-1] + gaps / 2)[gaps >= length]
    low, period, high = np.quantile(np.diff(middles), [0.25, 0.5, 0.75])
    intervals = middles[:, np.newaxis] + np.array([-length, length]) / 2
    return Blanking(length, period if high - low < period / 2 else None, intervals)


def _by_phase(times: Times, observed: Times, tick: float) -> Blanking | None:
    """Blanks at a fixed rate make a line in the spectrum, and leave a phase of its cycle empty."""
    counts = np.bincount((times / STEP).astype(np.intp))
    size = 2 << len(counts).bit_length()
    first, last = (int(hertz * size * STEP) for hertz in (MIN_HERTZ, MAX_HERTZ))
    power = np.abs(np.fft.rfft(counts - counts.mean(), size)[first:last]) ** 2
    if len(power) < 1000:
        return None
    bands = power[: len(power) // 500 * 500].reshape(-1, 500)
    excess = (bands / np.maximum(np.median(bands, axis=1, keepdims=True), 1)).ravel()
    if excess.max() < LINE_POWER:
        return None
    peak = np.argmax(np.where(excess >= LINE_POWER, bands.ravel(), 0))
    near = (first + peak + np.linspace(-0.6, 0.6, 25)) / (size * STEP)
    sample = times[:: len(times) // MAX_SPIKES_FOLDED + 1]
    amplitudes = [abs(np.exp(2j * np.pi * hertz * sample).sum()) for hertz in near]
    line = near[np.argmax(amplitudes)]
    for period in np.arange(1, MAX_HARMONIC + 1) / line:
        n_phases = int(np.clip(period / 0.0001, 20, len(times) / 20 + 20))
        folded = np.bincount((times / period % 1 * n_phases).astype(np.intp), minlength=n_phases)
        filled = np.flatnonzero(folded > EMPTY_FRACTION * folded.mean())
        empty = np.diff(filled, append=filled[0] + n_phases) - 1
        # The two bins at a blank's ends are half empty, on average.
        length = (empty.max() + 1) * period / n_phases
        if empty.max() * folded.mean() < 2 * MISSING_SPIKES or length <= max(MIN_BLANK, 2 * tick):
            continue
        before_blanks = filled[empty > empty.max() / 2]
        phases = (before_blanks + 0.5) * period / n_phases
        starts = (np.arange(-period, times[-1], period)[:, np.newaxis] + phases).ravel()
        if contains(observed, starts + length / 2).mean() < 0.5:
            return None  # the source declares them
        return Blanking(length, period / len(phases), np.column_stack([starts, starts + length]))
    return None


def _by_gaps(gaps: Times, tick: float) -> float | None:
    """Gaps between pooled spikes grow rarer with their length, however the rate varies.

    A blank of fixed length breaks that: there are suddenly many gaps a little longer than it.
    """
    # Bins of whole clock ticks, or a coarse clock would fill them unevenly.
    ticks_per_bin = round(float(np.median(gaps)) / 8 / tick)
    fine = max(ticks_per_bin, 1) * tick
    counts = np.bincount(((gaps - tick / 2) / fine).astype(np.intp))
    for width in (8, 4, 16):
        sums = np.convolve(counts, np.ones(width, int))[width - 1 :]
        # Not from the first bins, which the sorter's dead time empties.
        first = int(sums[: 2 * width].argmax())
        later = sums[first + width :]
        fewest = np.minimum.accumulate(sums[first:])[: len(later)]
        chance = bdtrc(later - 1, later + fewest, GAP_EXCESS / (GAP_EXCESS + 1))
        if (found := (later > 0) & (chance < GAP_P_VALUE)).any():
            low = sums[first : first + found.argmax() + 1] <= fewest[found.argmax()]
            return float((first + np.flatnonzero(low)[-1] + width) * fine)
    return None
