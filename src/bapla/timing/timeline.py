"""Spike times on one axis, with gaps between epochs or trials that no lag can cross."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from bapla.errors import InputError
from bapla.spikes.binned import SpikeTrials
from bapla.spikes.time_scales import MAX_TIMING_BIN
from bapla.timing.arrays import Array, Indices, Single
from bapla.timing.clock import clock_tick
from bapla.timing.lags import MS_PER_SECOND, Lags
from bapla.timing.rounding import dithered
from bapla.timing.tuning import Tuning

GAP = 0.1  # seconds: more than the longest lag
# With fewer trials, a response cannot be told from the spikes of the trial itself.
MIN_TRIALS_FOR_RESPONSE = 4
MIN_BINS_IN_RESPONSE = 16  # few trials share one level between several bins


@dataclass(frozen=True, eq=False)
class Timeline:
    trains: list[Array]  # ascending seconds, for each unit
    lags: Lags
    exposure: Array  # (fine bins,) the share of the observed time that has room for each lag
    responses: Single | None = None  # (units, bins of a trial) spikes, summed over the trials
    own_share: float = 0.0  # how much of a spike `responses` puts back into that spike's bin
    epochs: Array | None = None  # on the recording's own clock

    @classmethod
    def of_epochs(
        cls, trains: Sequence[Array], epochs: Array, max_latency: float, tuning: Tuning
    ) -> Self:
        """The spikes inside `epochs`, which are sorted and apart."""
        lags = Lags(clock_tick(trains), max_latency, tuning)
        if lags.tick > MAX_TIMING_BIN:
            raise InputError(
                f"The spike times come in steps of {lags.tick:g} s, but the timing model looks "
                "for effects of a few milliseconds. Give the sorter's own times, in seconds."
            )
        if tuning.uses("dithering"):
            trains = [dithered(train, lags.tick) for train in trains]
        spaced = [_spaced(train, epochs) for train in trains]
        return cls(spaced, lags, _exposure(epochs[:, 1] - epochs[:, 0], lags), epochs=epochs)

    @classmethod
    def of_trials(
        cls, spikes: SpikeTrials, bin_size: float, max_latency: float, tuning: Tuning
    ) -> Self:
        if bin_size > MAX_TIMING_BIN:
            raise InputError(
                f"bin_size is {bin_size!r}, but the timing model looks for effects of a few "
                f"milliseconds. Give bins of at most {MAX_TIMING_BIN} s, in seconds; finer ones "
                "suit it better."
            )
        lags = Lags(bin_size, max_latency, tuning)
        times = spikes.positions * bin_size + spikes.positions // spikes.n_bins * GAP
        trains = np.split(times, spikes.starts[1:-1])
        exposure = _exposure(np.array([spikes.n_bins * bin_size]), lags)
        if spikes.n_trials < MIN_TRIALS_FOR_RESPONSE:
            return cls(trains, lags, exposure)
        width = -(-MIN_BINS_IN_RESPONSE // spikes.n_trials)
        responses = _responses(spikes, lags.ticks_per_bin, width)
        return cls(trains, lags, exposure, responses, 1 / (spikes.n_trials * width))

    def placed(self, times: Array) -> Array:
        """Those of some ascending times of the recording that lie in its epochs, on this axis."""
        return times if self.epochs is None else _spaced(times, self.epochs)

    @cached_property
    def n_spikes(self) -> Indices:
        return np.array([len(train) for train in self.trains], np.int64)


def _spaced(train: Array, epochs: Array) -> Array:
    first = np.searchsorted(train, epochs[:, 0])
    last = np.searchsorted(train, epochs[:, 1], "right")
    if len(epochs) == 1:
        return train[first[0] : last[0]]
    epoch = np.repeat(np.arange(len(epochs)), last - first)
    skipped = last - np.cumsum(last - first)
    return train[np.arange(len(epoch)) + skipped[epoch]] + epoch * GAP


def _exposure(lengths: Array, lags: Lags) -> Array:
    room = [np.maximum(lengths - abs(lag) / MS_PER_SECOND, 0).sum() for lag in lags.fine_ms]
    return np.array(room) / max(lengths.sum(), 1e-12)


def _responses(spikes: SpikeTrials, ticks_per_bin: int, width: int) -> Single:
    psth = spikes.psth().T.astype(np.float32)
    psth = np.add.reduceat(psth, np.arange(0, psth.shape[1], ticks_per_bin), axis=1)
    starts = np.arange(0, psth.shape[1], width)
    sizes = np.diff(starts, append=psth.shape[1])
    return np.repeat(np.add.reduceat(psth, starts, axis=1) / sizes, sizes, axis=1).astype("f4")
