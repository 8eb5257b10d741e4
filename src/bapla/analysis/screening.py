"""Fit the timing model to spike times, and set aside the edges that the experiment explains.

Every fit of spike times comes through `fit_screened`: that of a notebook, of a run, and of the
run's checks.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import counted, listed
from bapla.kernel import map_threads
from bapla.spikes.artefacts import ARTEFACTS, OF_THE_EXPERIMENT
from bapla.spikes.distance import distances, same_probe
from bapla.spikes.intervals import Times, within
from bapla.spikes.peaks import Edge
from bapla.spikes.periodic import explaining_period
from bapla.spikes.presence import present_time, spikes_seen
from bapla.spikes.probe_clocks import POOR, UNKNOWN, ClockCheck, check_clocks
from bapla.spikes.same_neuron import is_same_neuron, may_be_tied
from bapla.spikes.volleys import Volleys, find_volleys
from bapla.timing.clock import clock_tick
from bapla.timing.fit import Options, TimingFit, fit_spike_times, report_late_peaks
from bapla.timing.network import TimingNetwork
from bapla.timing.significance import NEAR_MISS_Q, USUAL_Q

logger = logging.getLogger(__name__)

# By judgement. Edges up to this q-value may reveal a cause, which is then held against near misses.
CLEAR_Q = 0.1
SLOW_PERIOD = 0.025  # seconds, and longer than that of any mains
MAINS_HZ = (50, 60)
N_NAMED = 5  # times or units in a warning


@dataclass(frozen=True, eq=False)
class ScreenedFit:
    fit: TimingFit
    clocks: list[ClockCheck]
    volleys: Volleys
    periods: dict[Edge, float]  # of the cycle that explains each edge

    def report(self) -> None:
        """One message for each cause."""
        network = self.fit.network
        poor = [check for check in self.clocks if check.verdict == POOR]
        # A cycle or a clock makes late peaks too, and a longer max_latency is no remedy for those.
        if not (poor or self.periods):
            report_late_peaks(network)
        if n_pairs := int((_has(network, "stimulus") & (network.q_value <= USUAL_Q)).sum()):
            logger.info("The responses to the events explain %s.", counted(n_pairs, "pair"))
        if self.volleys.edges:
            logger.warning("%s", _volleys_text(self.volleys, network))
        if (split := _has(network, "same_neuron") & ~network.significant()).any():
            logger.warning("%s", _split_text(split, network))
        if self.periods:
            logger.warning("%s", _periods_text(self.periods, network))
        if poor:
            logger.warning("%s", _clocks_text(poor))
        if unknown := [check for check in self.clocks if check.verdict == UNKNOWN]:
            logger.info(
                "For %s of probes, such as %s and %s, the spikes cannot tell whether the clocks "
                "agree, since they share no sharp peak.",
                counted(len(unknown), "pair"),
                unknown[0].first,
                unknown[0].second,
            )


def fit_screened(
    trains: Sequence[Times],
    epochs: Times,
    units: pd.DataFrame,
    options: Options,
    events: Mapping[str, Times],
    *,
    observed: Sequence[Times] | None = None,
    clocks: list[ClockCheck] | None = None,
) -> ScreenedFit:
    """The first arguments are those of `fit_spike_times`, and `events` are onsets by name.

    `observed` is each unit's own part of the epochs. A refit is given the `clocks` that were
    checked on all the spikes.
    """
    onsets = [("stimulus", times) for times in events.values() if len(times)]
    inside = [within(epochs, train) for train in trains]
    tick = clock_tick(inside)
    if clocks is None:
        clocks = check_clocks(inside, units, tick)
    on_other_clocks = _between_poor_clocks(clocks, units)
    fit = fit_spike_times(trains, epochs, units, options, onsets, on_other_clocks)
    network = _flagged(fit.network, on_other_clocks, "clock")
    trains = inside

    periods = _periods(trains, *_edges(network), options)
    network = _flagged(network, _cells(periods, len(units)), "periodic")

    volleys = find_volleys(trains, *_edges(network), options.max_latency)
    # Volleys often come in a slow rhythm, as licks do. That is one cause, and not two.
    rhythmic = [
        edge
        for edge, period in periods.items()
        if period > SLOW_PERIOD and {edge.source, edge.target} <= volleys.members
    ]
    volleys = volleys._replace(edges=volleys.edges + rhythmic)
    periods = {edge: period for edge, period in periods.items() if edge not in rhythmic}
    network = _flagged(network, _cells(volleys.edges, len(units)), "volley")

    split = _same_neurons(fit, trains, units, tick)
    # "shadowed" already says that a neuron may be split, so only an edge needs the plainer name.
    is_open = _has(network, "") | _has(network, "shadowed") & (network.q_value <= CLEAR_Q)
    network = _flagged(network, split & is_open, "same_neuron")
    network = _while_present(network, trains, observed or [epochs] * len(trains))
    return ScreenedFit(replace(fit, network=network), clocks, volleys, periods)


def warn_of_stray_events(events: Mapping[str, Times], epochs: Times) -> None:
    for name, times in events.items():
        if len(times) and not len(within(epochs[[0, -1], [0, 1]][None], times)):
            logger.warning(
                "%s: no onset lies in the fitted time, from %g to %g s. Unless you left them out, "
                "give them in seconds, counted as the spikes are.",
                name,
                epochs.min(),
                epochs.max(),
            )


def is_suspect(network: TimingNetwork) -> NDArray[np.bool_]:
    """[target, source]: whether the experiment explains the pair, whatever its q-value."""
    return _has(network, *OF_THE_EXPERIMENT)


def _has(network: TimingNetwork, *artefacts: str) -> NDArray[np.bool_]:
    if network.artefact is None:
        return np.zeros(network.estimate.shape, bool)
    return np.isin(network.artefact, [ARTEFACTS.index(name) for name in artefacts])


def _flagged(network: TimingNetwork, cells: NDArray[np.bool_], artefact: str) -> TimingNetwork:
    assert network.artefact is not None  # a fit of spike times has it
    codes = network.artefact.copy()
    codes[cells] = ARTEFACTS.index(artefact)
    return replace(network, artefact=codes)


def _cells(edges: Sequence[Edge] | Mapping[Edge, float], n_units: int) -> NDArray[np.bool_]:
    cells = np.zeros((n_units, n_units), bool)
    for edge in edges:
        cells[edge.target, edge.source] = True
    return cells


def _edges(network: TimingNetwork) -> tuple[list[Edge], list[Edge]]:
    """The clear and the doubtful edges that nothing has explained yet."""
    q_value = np.where(is_suspect(network), np.nan, network.q_value)

    def edges_in(cells: NDArray[np.bool_]) -> list[Edge]:
        return [
            Edge(
                source=int(source),
                target=int(target),
                sign=1 if network.estimate[target, source] > 0 else -1,
                latency=network.latency_ms[target, source] / 1000,
                duration=network.duration_ms[target, source] / 1000,
            )
            for target, source in np.argwhere(cells & np.isfinite(network.latency_ms))
        ]

    return edges_in(q_value <= CLEAR_Q), edges_in((q_value > CLEAR_Q) & (q_value <= NEAR_MISS_Q))


def _between_poor_clocks(clocks: list[ClockCheck], units: pd.DataFrame) -> NDArray[np.bool_]:
    cells = np.zeros((len(units), len(units)), bool)
    for check in clocks:
        if check.verdict == POOR:
            probes = units["probe"].astype(str).to_numpy()
            cells[np.ix_(probes == check.first, probes == check.second)] = True
    return cells | cells.T


def _periods(
    trains: Sequence[Times], clear: list[Edge], doubtful: list[Edge], options: Options
) -> dict[Edge, float]:
    """The clear edges show which units are locked to a cycle."""

    def period(edge: Edge) -> float | None:
        source = trains[edge.source]
        return explaining_period(source, trains[edge.target], edge, options.max_latency)

    found = dict(zip(clear, map_threads(period, clear, options.threads), strict=True))
    locked = {unit for edge in clear if found[edge] for unit in (edge.source, edge.target)}
    found |= {edge: period(edge) for edge in doubtful if {edge.source, edge.target} <= locked}
    return {edge: seconds for edge, seconds in found.items() if seconds}


def _same_neurons(
    fit: TimingFit, trains: Sequence[Times], units: pd.DataFrame, tick: float
) -> NDArray[np.bool_]:
    """[target, source], whether or not the pair is significant."""
    place = np.argsort(fit.order)
    followers = fit.detection.expectation.correlograms.counts.sum(axis=2)[np.ix_(place, place)]
    distance = np.where(same_probe(units), distances(units), np.inf)
    cells = np.zeros(distance.shape, bool)
    n_spikes = np.array([len(train) for train in trains])
    is_edge = fit.network.q_value.T <= CLEAR_Q
    for source, target in np.argwhere(may_be_tied(followers, n_spikes, is_edge)):
        apart = distance[source, target]
        cells[target, source] = is_same_neuron(trains[source], trains[target], apart, tick)
    return cells


def _while_present(
    network: TimingNetwork, trains: Sequence[Times], observed: Sequence[Times]
) -> TimingNetwork:
    """A source's spikes cannot be passed on while either unit is absent, or is not observed."""
    present = [present_time(train, own) for train, own in zip(trains, observed, strict=True)]
    seen = spikes_seen([within(*own) for own in zip(present, trains, strict=True)], present)
    if not seen.all():
        # Units that were never present together keep what their few coincidences say.
        seen = np.where(seen > 0, seen, spikes_seen(trains, observed))
    scale = np.array([len(train) for train in trains]) / np.where(seen > 0, seen, np.nan)
    return replace(
        network,
        transmission=network.transmission * scale,
        transmission_se=network.transmission_se * scale,
    )


def _units_text(edges: Sequence[Edge] | Mapping[Edge, float], network: TimingNetwork) -> str:
    rows = sorted({unit for edge in edges for unit in (edge.source, edge.target)})
    such_as = "such as " if len(rows) > N_NAMED else ""
    return f"{len(rows)} units ({such_as}{listed(map(str, network.units[rows[:N_NAMED]]))})"


def _volleys_text(volleys: Volleys, network: TimingNetwork) -> str:
    span_ms = 1000 * max([0.001, *(edge.latency for edge in volleys.edges if edge.sign > 0)])
    when = ""
    if len(volleys.times):
        first = listed(f"{time:.3f}" for time in volleys.times[:N_NAMED])
        when = f" There are at least {len(volleys.times):,} such volleys, the first at {first} s."
    return (
        f"{_units_text(volleys.edges, network)} fire together in volleys, within about "
        f"{span_ms:.0f} ms, as after pulses of light or current, or at artefacts of licking.{when} "
        "The pairs that they explain get the artefact volley and are not significant. Give the "
        "pulses' times as events, or leave out their epochs."
    )


def _periods_text(periods: Mapping[Edge, float], network: TimingNetwork) -> str:
    hertz = 1 / np.quantile(list(periods.values()), 0.5, method="nearest")
    is_mains = any(abs(hertz / mains - round(hertz / mains)) < 0.01 for mains in MAINS_HZ)
    cause = "the mains or a screen" if is_mains else "a periodic stimulus or a device"
    return (
        f"{_units_text(periods, network)} are locked to a cycle of {hertz:.3g} Hz, such as that of "
        f"{cause}. The pairs that it explains get the artefact periodic "
        "and are not significant. If it is noise, remove it before sorting or leave out those "
        "units. If it is a stimulus, give its times as events."
    )


def _split_text(cells: NDArray[np.bool_], network: TimingNetwork) -> str:
    """For pairs that are no connection, and so have no row in which the flag would show."""
    pairs = [f"{source} → {target}" for target, source in network.units[np.argwhere(cells)]]
    return (
        f"{counted(len(pairs), 'pair')} of units, such as {listed(pairs[:N_NAMED])}, may be one "
        "neuron whose bursts the sorter has split: they share a refractory period, and one follows "
        "the other. They get the flag same_neuron. Compare their waveforms, and merge them."
    )


def _clocks_text(poor: list[ClockCheck]) -> str:
    faults = []
    for check in poor[:N_NAMED]:
        fault = f"between {check.first} and {check.second} lies {check.offset_ms:.2g} ms off zero"
        drift = f" at first, and drifts by {check.drift_ppm:.2g} ppm" if check.drift_ppm else ""
        faults.append(fault + drift)
    return (
        f"The clocks of {counted(len(poor), 'pair')} of probes seem to differ: the peak of shared "
        f"spikes {'; that '.join(faults)}. The pairs between them get the artefact clock and are "
        "not significant. No time was shifted. Align the probes, as TPrime does, or give each "
        "folder's measured sample_rate."
    )
