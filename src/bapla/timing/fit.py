"""Fit the timing model, to binned spikes or to spike times."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri_exp

from bapla.blas import one_blas_thread
from bapla.kernel import check_threads
from bapla.spikes.artefacts import flag_correlograms
from bapla.spikes.binned import SpikeTrials, as_spike_trials, bin_size_of, check_size
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE
from bapla.timing.arrays import Array, Indices
from bapla.timing.calibration import one_sided_where_sparse
from bapla.timing.classes import classes_of, weights
from bapla.timing.correlograms import Correlograms
from bapla.timing.effects import Effect
from bapla.timing.fitted import FittedCorrelograms, fitted_correlograms
from bapla.timing.hypotheses import level_of
from bapla.timing.network import Note, TimingNetwork
from bapla.timing.scan import Scan, scan
from bapla.timing.timeline import Timeline

log = logging.getLogger(__name__)

# Tuned, on flat correlograms: what choosing the best time course adds to the square of a z-score.
SEARCH_COST = 5.0
# By judgement: the pairs whose fitted correlograms are kept, and the most of them.
NEAR_MISS_Q, NEAR_MISS_P, MAX_FITTED = 0.5, 0.001, 20_000

Progress = Callable[[int, int], None]


def fit_timing(
    spikes: SpikeTrials | ArrayLike,
    bin_size: float = DEFAULT_BIN_SIZE,
    threads: int = 1,
    *,
    progress: Progress | None = None,
) -> TimingNetwork:
    """`bapla.fit_timing` for binned spikes."""
    check_threads(threads)
    trials = as_spike_trials(spikes, threads)
    # An order that the ids, and the order of the trials, have no part in.
    bins = np.bincount(trials.owners(), trials.positions % trials.n_bins, trials.n_units)
    order = np.lexsort((bins, np.diff(trials.starts)))
    timeline = Timeline.of_trials(trials.take_units(order), bin_size_of(trials, bin_size))
    units = pd.DataFrame({"unit": trials.units})
    if trials.regions is not None:
        units["region"] = trials.regions
    matrices = _fit(timeline, units.iloc[order], threads, progress)[0]
    return _network(matrices, order, timeline, trials.units, trials.regions)


def fit_spike_times(
    trains: Sequence[Array],
    epochs: Array,
    units: pd.DataFrame,
    threads: int = 1,
    progress: Progress | None = None,
) -> TimingNetwork:
    """Fit ascending `trains`, in seconds, within sorted and separate `epochs`.

    `units` has the column unit, and whichever are known of region, probe, x_um and y_um.
    """
    return _fit_spike_times(trains, epochs, units, threads, progress)[0]


def fit_with_correlograms(
    trains: Sequence[Array],
    epochs: Array,
    units: pd.DataFrame,
    threads: int = 1,
    progress: Progress | None = None,
) -> tuple[TimingNetwork, FittedCorrelograms]:
    """`fit_spike_times`, and the fit to the pairs of lowest q-value, in that order."""
    network, found, order = _fit_spike_times(trains, epochs, units, threads, progress)
    z, p_value, q_value = network._test()
    cells = np.flatnonzero((q_value <= NEAR_MISS_Q) | (p_value <= NEAR_MISS_P))
    cells = cells[np.lexsort([-np.abs(z.flat[cells]), q_value.flat[cells]])][:MAX_FITTED]
    target, source = np.divmod(cells, len(order))
    with one_blas_thread():
        fitted = fitted_correlograms(found, *np.argsort(order)[np.array([source, target])])
    return network, fitted._replace(source=source, target=target)


def _fit_spike_times(
    trains: Sequence[Array],
    epochs: Array,
    units: pd.DataFrame,
    threads: int,
    progress: Progress | None,
) -> tuple[TimingNetwork, Scan, Indices]:
    check_threads(threads)
    check_size(1, 1, len(trains))
    keys = [(len(train), *train[:3], *train[-3:]) for train in trains]
    order = np.array(sorted(range(len(trains)), key=keys.__getitem__))
    timeline = Timeline.of_epochs([trains[unit] for unit in order], epochs)
    matrices, found = _fit(timeline, units.iloc[order], threads, progress)
    counts, lags = found.verdicts.correlograms.counts, timeline.lags
    ends = lags.fine_edges_ms[lags.n_side + 1 :] / 1000
    matrices["artefact"] = flag_correlograms(counts, ends, units.iloc[order])
    regions = units["region"].to_numpy(str) if "region" in units else None
    ids = np.array(units["unit"].tolist())
    return _network(matrices, order, timeline, ids, regions), found, order


def _fit(
    timeline: Timeline, units: pd.DataFrame, threads: int, progress: Progress | None
) -> tuple[dict[str, NDArray[Any]], Scan]:
    def done(share: float) -> None:
        if progress is not None:
            progress(int(share * len(units)), len(units))

    strata, (place, regions) = classes_of(units)
    with one_blas_thread():
        found = scan(Correlograms.of(timeline, threads), strata, threads, done)
    verdicts, effect = found.verdicts, found.verdicts.effect
    note = _notes(timeline, effect, verdicts.synchronous)
    untested = (note > Note.NEVER_CLOSE) | np.eye(len(note), dtype=bool)
    if n_untested := int(untested.sum()) - len(note):
        log.info("%d pairs with a silent or duplicated unit were not tested.", n_untested)
    counts_per_ms = effect.total / timeline.lags.span_ms
    log_p = one_sided_where_sparse(verdicts.log_p, verdicts.sign, counts_per_ms)
    z = verdicts.sign * np.abs(ndtri_exp(log_p - np.log(2))) * (note != Note.NEVER_CLOSE)
    se, n_spikes = _standard_error(effect, z), np.maximum(timeline.n_spikes, 1)
    columns = {
        "estimate": z * se,
        "se": se,
        "latency_ms": effect.latency_ms.astype(float).round(4),
        "duration_ms": effect.duration_ms.astype(float).round(4),
        "transmission": effect.extra / n_spikes,
        "transmission_se": effect.extra_se / n_spikes,
    }
    matrices = {name: np.where(untested, np.nan, values) for name, values in columns.items()}
    classes = [place, level_of(counts_per_ms), regions]
    weight = weights(np.where(untested, np.nan, 2 * ndtr(-np.abs(z))), classes)
    done(1)
    return matrices | {"note": note, "prior_weight": weight}, found


def _network(
    matrices: dict[str, NDArray[Any]],
    order: Indices,
    timeline: Timeline,
    units: NDArray[Any],
    regions: NDArray[np.str_] | None,
) -> TimingNetwork:
    back = np.argsort(order)
    restored = {name: matrices.pop(name)[np.ix_(back, back)] for name in list(matrices)}
    return TimingNetwork(**restored, bin_size=timeline.lags.bin_size, units=units, regions=regions)


def _standard_error(effect: Effect, z: Array) -> Array:
    """The counts' own standard error, as far as the test bears it out.

    The estimate is z times this, so that interval and test agree. It is then never larger than
    the measured gain, nor shrunk by more than the search for its time course calls for.
    """
    size = np.abs(effect.log_gain)
    from_counts = np.sqrt(effect.variance(np.maximum(effect.observed, 0.5)))
    from_counts = np.maximum(from_counts, effect.gain_spread)
    largest = np.divide(size, np.abs(z), out=np.full_like(z, np.inf), where=size * z != 0)
    largest = np.maximum(largest, np.where(np.abs(z) < 2, from_counts / 2, 1e-3))
    return np.clip(from_counts, size / np.sqrt(z**2 + SEARCH_COST), largest)


def _notes(timeline: Timeline, effect: Effect, synchronous: NDArray[np.bool_]) -> NDArray[np.int8]:
    trains = [hash(train.tobytes()) for train in timeline.trains]
    copies, silent = Counter(trains), timeline.n_spikes == 0
    note = np.where(synchronous, Note.SYNCHRONOUS, Note.NONE).astype(np.int8)
    note[effect.total == 0] = Note.NEVER_CLOSE
    note[:, [copies[train] > 1 for train in trains]] = Note.TWIN_SOURCE
    note[:, silent] = Note.SILENT_SOURCE
    note[silent] = Note.SILENT_TARGET
    return note
