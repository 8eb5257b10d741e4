"""Fit the timing model."""

import logging
from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bapla.core.kernel import check_threads
from bapla.core.spikes import SpikeTrials, as_spike_trials
from bapla.core.time_scales import DEFAULT_BIN_SIZE
from bapla.core.timing.effects import Effect
from bapla.core.timing.hypotheses import hypotheses_at
from bapla.core.timing.network import Note, TimingNetwork
from bapla.core.timing.scan import scan
from bapla.core.timing.timeline import Array, at_working_resolution

log = logging.getLogger(__name__)

# What choosing the best of all time courses adds, on average, to the square of a null z-score.
SEARCH_COST = 5.0


def fit_timing(
    spikes: SpikeTrials | ArrayLike,
    bin_size: float = DEFAULT_BIN_SIZE,
    threads: int = 1,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> TimingNetwork:
    """Find the pairs in which a source's spike changes the target's rate 1 to 8 ms later.

    Args:
        spikes: 0/1, of shape (trials, bins, units), or (bins, units) for one long recording.
        bin_size: in seconds, at most 0.005. Spikes from `bapla.align` bring their own.
        threads: targets fitted at once. The result does not depend on it.
        progress: called with (targets done, targets in all).
    """
    check_threads(threads)
    trials, bin_size = at_working_resolution(as_spike_trials(spikes, threads), bin_size)
    verdict, effect = scan(trials, bin_size, threads, progress)
    hypotheses = hypotheses_at(bin_size)

    note = _notes(trials, effect, hypotheses.backgrounds.synchronous[verdict.background])
    untested = (note > Note.NEVER_CLOSE) | np.eye(trials.n_units, dtype=bool)
    z = np.where(note == Note.NEVER_CLOSE, 0, verdict.z)
    se = _standard_error(effect, z)
    columns = {
        "estimate": z * se,
        "se": se,
        "latency_ms": hypotheses.synapses.latency[verdict.course] * (1000 * bin_size),
        "duration_ms": hypotheses.synapses.duration[verdict.course] * (1000 * bin_size),
    }
    if n_untested := int(untested.sum()) - trials.n_units:
        log.info("%d pairs with a silent or duplicated unit were not tested.", n_untested)
    return TimingNetwork(
        **{name: np.where(untested, np.nan, values) for name, values in columns.items()},
        note=note,
        bin_size=bin_size,
        units=trials.units,
        regions=trials.regions,
    )


def _standard_error(effect: Effect, z: Array) -> Array:
    """The counts' own standard error, as far as the test bears it out.

    The estimate is z times this, so that interval and test agree. It is then never larger than
    the measured gain, nor shrunk by more than the search for its time course calls for.
    """
    size = np.abs(effect.log_gain)
    from_counts = np.sqrt(effect.variance(np.maximum(effect.observed, 0.5)))
    largest = np.divide(size, np.abs(z), out=np.full_like(z, np.inf), where=size * z != 0)
    largest = np.maximum(largest, from_counts / 2)
    return np.clip(from_counts, size / np.sqrt(z**2 + SEARCH_COST), largest)


def _notes(spikes: SpikeTrials, effect: Effect, synchronous: NDArray[np.bool_]) -> NDArray[np.int8]:
    trains = [spikes.of_unit(unit).tobytes() for unit in range(spikes.n_units)]
    copies = Counter(trains)
    silent = np.diff(spikes.starts) == 0
    note = np.where(synchronous, Note.SYNCHRONOUS, Note.NONE).astype(np.int8)
    note[effect.total == 0] = Note.NEVER_CLOSE
    note[:, [copies[train] > 1 for train in trains]] = Note.TWIN_SOURCE
    note[:, silent] = Note.SILENT_SOURCE
    note[silent] = Note.SILENT_TARGET
    return note
