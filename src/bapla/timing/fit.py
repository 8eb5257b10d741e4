"""Fit the timing model, to binned spikes or to spike times."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bapla.blas import one_blas_thread
from bapla.errors import InputError
from bapla.kernel import check_threads
from bapla.spikes.artefacts import flag_correlograms
from bapla.spikes.binned import SpikeTrials, as_spike_trials, bin_size_of, check_size
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE, LATENCY_RANGE, LONG_LATENCY, MAX_LATENCY
from bapla.timing.arrays import Array, Indices, Mask
from bapla.timing.classes import Anatomy
from bapla.timing.correlograms import Correlograms
from bapla.timing.detect import Detection, detect
from bapla.timing.events import Events
from bapla.timing.fitted import FittedCorrelograms, fitted_correlograms
from bapla.timing.lags import MS_PER_SECOND
from bapla.timing.network import TimingNetwork
from bapla.timing.significance import NEAR_MISS_Q
from bapla.timing.summary import summarise
from bapla.timing.timeline import Timeline
from bapla.timing.tuning import TUNING, Tuning

log = logging.getLogger(__name__)

# The pairs whose fitted correlograms are kept, and the most of them.
NEAR_MISS_P, MAX_FITTED = 0.001, 20_000
MANY_LATE = 0.1  # late peaks earn a warning from this share of the edges on


@dataclass(frozen=True)
class Options:
    """How to fit, whatever the spikes."""

    threads: int = 1
    max_latency: float = MAX_LATENCY  # seconds
    progress: Callable[[int, int], None] | None = None  # hears (units done, units in all)
    tuning: Tuning = TUNING

    def __post_init__(self) -> None:
        check_threads(self.threads)
        shortest, longest = LATENCY_RANGE
        if not isinstance(self.max_latency, Real) or not shortest <= self.max_latency <= longest:
            raise InputError(
                f"max_latency is {self.max_latency!r}. Give seconds, from {shortest:g} to "
                f"{longest:g}, such as {LONG_LATENCY:g}."
            )


@dataclass(frozen=True, eq=False)
class TimingFit:
    network: TimingNetwork
    detection: Detection  # of the units in `order`
    order: Indices  # one that the units' ids have no part in

    def correlograms(self) -> FittedCorrelograms:
        """The fit to the pairs of lowest q-value, in that order."""
        network = self.network
        q_value = network.q_value
        cells = np.flatnonzero((q_value <= NEAR_MISS_Q) | (network.p_value <= NEAR_MISS_P))
        ranking = np.lexsort([-np.abs(network.z.flat[cells]), q_value.flat[cells]])
        target, source = np.divmod(cells[ranking[:MAX_FITTED]], len(self.order))
        place = np.argsort(self.order)
        with one_blas_thread():
            fitted = fitted_correlograms(self.detection, place[source], place[target])
        return fitted._replace(source=source, target=target)


def fit_timing(
    spikes: SpikeTrials | ArrayLike,
    bin_size: float = DEFAULT_BIN_SIZE,
    options: Options = Options(),
) -> TimingNetwork:
    """`bapla.fit_timing` for binned spikes."""
    trials = as_spike_trials(spikes, options.threads)
    bin_size = bin_size_of(trials, bin_size)
    # An order that the order of the trials has no part in.
    bins = np.bincount(trials.owners(), trials.positions % trials.n_bins, trials.n_units)
    order = np.lexsort((bins, np.diff(trials.starts)))
    in_order = trials.take_units(order)
    timeline = Timeline.of_trials(in_order, bin_size, options.max_latency, options.tuning)
    units = pd.DataFrame({"unit": trials.units})
    if trials.regions is not None:
        units["region"] = trials.regions
    network = _fit(timeline, units, order, options).network
    return replace(network, units=trials.units, regions=trials.regions, artefact=None)


def fit_spike_times(
    trains: Sequence[Array],
    epochs: Array,
    units: pd.DataFrame,
    options: Options = Options(),
    events: Events = (),
    suspect: Mask | None = None,
) -> TimingFit:
    """Fit ascending `trains`, in seconds, within sorted and separate `epochs`.

    `units` has the column unit, and whichever are known of region, probe, x_um and y_um.
    A pair that its responses to one of the `events` explain gets that name as its artefact.
    `suspect` is [target, source], for the pairs whose edges must not ease the test of others.
    """
    check_size(1, 1, len(trains))
    keys = [(len(train), *train[:3], *train[-3:]) for train in trains]
    order = np.array(sorted(range(len(trains)), key=keys.__getitem__))
    in_order = [trains[unit] for unit in order]
    timeline = Timeline.of_epochs(in_order, epochs, options.max_latency, options.tuning)
    fit = _fit(timeline, units, order, options, events, suspect)

    lags = timeline.lags
    bin_ends = lags.fine_edges_ms[lags.n_side + 1 :] / MS_PER_SECOND
    counts = fit.detection.expectation.correlograms.counts
    artefact = flag_correlograms(counts, bin_ends, units.iloc[order])
    place = np.argsort(order)
    of_events = np.asarray(fit.network.artefact)
    artefact = np.where(of_events, of_events, artefact[np.ix_(place, place)])
    return replace(fit, network=replace(fit.network, artefact=artefact))


def report_late_peaks(network: TimingNetwork) -> None:
    """Say how many peaks came too late to count, and what would count them."""
    if not network.late_peaks:
        return
    many = network.late_peaks >= MANY_LATE * network.significant().sum()
    log.log(logging.WARNING if many else logging.INFO, "%s", late_peaks_text(network))


def late_peaks_text(network: TimingNetwork) -> str:
    pairs = "1 pair has" if network.late_peaks == 1 else f"{network.late_peaks} pairs have"
    return (
        f"{pairs} a one-sided peak that starts later than {MS_PER_SECOND * network.max_latency:g} "
        "ms, and so is no connection. For long axons or cultures, raise max_latency, to "
        f"{LONG_LATENCY:g} for example."
    )


def _fit(
    timeline: Timeline,
    units: pd.DataFrame,
    order: Indices,
    options: Options,
    events: Events = (),
    suspect: Mask | None = None,
) -> TimingFit:
    """`timeline` holds the `units` in `order`."""

    def done(share: float) -> None:
        if options.progress is not None:
            options.progress(int(share * len(units)), len(units))

    anatomy = Anatomy.of(units.iloc[order])
    if suspect is None:
        suspect = np.zeros((len(units), len(units)), bool)
    with one_blas_thread():
        correlograms = Correlograms.of(timeline, options.threads)
        detection = detect(correlograms, anatomy.stratum, options.threads, done)
        detection, matrices, artefact, late_peaks = summarise(
            detection, anatomy, events, suspect[np.ix_(order, order)]
        )
    matrices["artefact"] = artefact
    place = np.argsort(order)
    network = TimingNetwork(
        **{name: matrices.pop(name)[np.ix_(place, place)] for name in list(matrices)},
        bin_size=timeline.lags.bin_size,
        units=np.array(units["unit"].tolist()),
        regions=units["region"].to_numpy(str) if "region" in units else None,
        max_latency=float(options.max_latency),
        late_peaks=late_peaks,
    )
    done(1)
    return TimingFit(network, detection, order)
