"""`bapla.fit_timing`: the timing model, on spikes as a Python caller holds them."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from bapla.analysis.screening import fit_screened, warn_of_stray_events
from bapla.errors import InputError
from bapla.io.python.recognise import holds_spike_times
from bapla.spikes.binned import SpikeTrials, as_spike_trials, count_once
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE, MAX_LATENCY
from bapla.timing import fit
from bapla.timing.network import TimingNetwork


def fit_timing(
    spikes: Mapping[Any, ArrayLike] | SpikeTrials | ArrayLike | None = None,
    bin_size: float = DEFAULT_BIN_SIZE,
    threads: int = 1,
    *,
    epochs: ArrayLike | None = None,
    events: ArrayLike | Mapping[Any, ArrayLike] | None = None,
    max_latency: float = MAX_LATENCY,
    progress: Callable[[int, int], None] | None = None,
    units: Mapping[Any, ArrayLike] | None = None,
) -> TimingNetwork:
    """Find the pairs in which a source's spike changes the target's rate a few milliseconds later.

    Parameters
    ----------
    spikes : pynapple.TsGroup, SpikeInterface sorting, dict, list, SpikeTrials or array_like
        Each unit's spike times, as `bapla.align` takes them. Of the metadata, `region`, `probe`,
        `x_um` and `y_um` tell the classes of pairs. Or binned spikes: from `bapla.align`, a
        pynapple TsdFrame, or 0/1 of shape (trials, bins, units) or (bins, units).
    bin_size : float
        Seconds, at most 0.005, for a 0/1 array. Spike times need none.
    threads : int
        The result does not depend on it.
    epochs : pynapple.IntervalSet or array_like of shape (n, 2), optional
        The stretches of the recording to use, in seconds. By default, all the observed time.
        Time outside a group's `time_support` is never used.
    events : array_like, pynapple.Ts or dict of them, optional
        The onsets of stimuli or pulses, in seconds, with each kind under its own name. A pair that
        the responses to them explain is not significant.
    max_latency : float
        The latest onset that counts as a connection, in seconds, from 0.002 to 0.05. Raise it for
        long axons or cultures.
    progress : callable, optional
        Called with (done, in all), counted in units.
    units : optional
        Another name for `spikes`, as in `bapla.find_connections`.

    Returns
    -------
    TimingNetwork

    Examples
    --------
    >>> import numpy as np
    >>> import bapla
    >>> source, target = np.sort(np.random.default_rng(0).uniform(0, 600, (2, 6000)))
    >>> target = np.union1d(target, source[::10] + 0.0016)  # one spike in ten is passed on
    >>> edges = bapla.fit_timing({7: source, 9: target}).drawn_edges()
    >>> edges[["source", "target", "transmission"]].round(2).to_numpy().tolist()
    [[7.0, 9.0, 0.1]]
    """
    if spikes is None:
        spikes = units
        units = None
    if spikes is None or units is not None:
        raise InputError("Give the spikes once: as the first argument, or as units.")
    options = fit.Options(threads, max_latency, progress)
    if not holds_spike_times(spikes):
        if epochs is not None:
            raise InputError(
                "epochs needs spike times, as a TsGroup or a dictionary by unit id. "
                "For binned spikes, choose the trials instead."
            )
        if events is not None:
            raise InputError(
                "events needs spike times, as a TsGroup or a dictionary by unit id. "
                "Binned trials are aligned already, so leave it out."
            )
        trials = count_once(as_spike_trials(spikes, threads))[0]
        network = fit.fit_timing(trials, bin_size, options)
        fit.report_late_peaks(network)
        return network
    if not isinstance(bin_size, float) or bin_size != DEFAULT_BIN_SIZE:
        raise InputError(
            "bin_size was given, but spike times are not binned. Leave it out, and give "
            "epochs and threads by name."
        )
    from bapla.io.python.spike_trains import as_spike_trains, within_epochs  # loads pynapple
    from bapla.io.python.times import as_onsets

    trains = within_epochs(as_spike_trains(spikes), epochs)
    trains.warn_of_silences()
    trains.warn_of_noise()
    units = trains.unit_table()
    onsets = as_onsets(events)
    warn_of_stray_events(onsets, trains.support)
    screened = fit_screened(trains.times, trains.support, units, options, onsets)
    screened.report()
    return screened.fit.network
