"""Choose an event's trials and units, with one set of trials for all units.

1. Take each group's trials that have the event and whose window was observed.
2. Drop trials in which no candidate unit fires, or whose window overlaps an earlier one.
3. Keep the `most_active` trials, and as many in every group.
4. Keep units with at least `min_spikes_per_trial` occupied bins a trial in every group.
"""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import TypeAdapter

from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.binning import bin_trains
from bapla.analysis.trials.coverage import choose_units
from bapla.analysis.trials.funnel import MOST_ACTIVE, OVERLAPS, Funnel, stop_if_short
from bapla.analysis.trials.window_checks import warn_of_suspect_windows
from bapla.config.filters import Where
from bapla.config.sections import TrialsConfig, UnitsConfig
from bapla.config.window import count_bins
from bapla.io.unit_labels import report_unjudged, unwanted_noise, warn_of_noise
from bapla.spikes.binned import SpikeTrials, separate_windows
from bapla.spikes.intervals import contains, overlaps
from bapla.spikes.recording import Recording

logger = logging.getLogger(__name__)

MIN_TRIALS = 1
MIN_UNITS = 2
# Losing this fraction of the trials suggests that events and spikes are on different clocks.
WORRYING_LOSS = 0.2


def align_event(
    recording: Recording,
    event: str,
    *,
    units: UnitsConfig | Mapping[str, Any] | None = None,
    trials: TrialsConfig | Mapping[str, Any] | None = None,
    groups: Mapping[str, Any] | None = None,
    window: tuple[float, float] = (-0.2, 0.4),
    bin_size: float = 0.001,
) -> AlignedEvent:
    """The settings are the config's sections of those names."""
    unit_rules = UnitsConfig.model_validate(units)
    trial_rules = TrialsConfig.model_validate(trials)
    filters = TypeAdapter(dict[str, Where]).validate_python(groups or {"all": {}})
    selection = _Selection(recording, event, window, bin_size)
    selection.apply_filters(unit_rules.where, trial_rules.where, filters)
    selection.keep_observed_windows()
    selection.bin_spikes()
    selection.reconcile_observation(unit_rules)
    selection.keep_active_trials()
    selection.keep_separate_windows()
    selection.keep_most_active(trial_rules.most_active)
    selection.keep_active_units(unit_rules.min_spikes_per_trial)
    return selection.result()


class _Selection:
    """Masks and counts span all the file's units and trials, in the file's order."""

    def __init__(
        self, recording: Recording, event: str, window: tuple[float, float], bin_size: float
    ) -> None:
        self.recording = recording
        self.event = event
        self.n_bins = count_bins(window, bin_size)
        self.window = (float(window[0]), float(window[1]))
        self.bin_size = float(bin_size)
        self.times = recording.events[event]
        self.windows = self.times[:, np.newaxis] + self.window
        self.units = Funnel("Units", recording.unit_columns, MIN_UNITS)
        self.groups: dict[str, Funnel] = {}
        self.members: dict[str, NDArray[np.bool_]] = {}

    def apply_filters(self, units: Where, trials: Where, groups: Mapping[str, Where]) -> None:
        columns = self.recording.unit_columns
        for name, condition in units.items():
            kept_before = self.units.kept
            self.units.keep_where({name: condition}, "units.where")
            report_unjudged(columns, name, kept_before & ~self.units.kept, "units.where")
        is_noise = self.units.kept & unwanted_noise(columns, units)
        warn_of_noise(is_noise, "Leave them out of the trials with units.where.")
        for name, where in groups.items():
            funnel = Funnel(f"Trials of group '{name}'", self.recording.trials, MIN_TRIALS)
            funnel.keep_where(where, f"groups.{name}")
            self.groups[name] = funnel
            self.members[name] = funnel.kept
            funnel.keep_where(trials, "trials.where")
        self._stop_if_short()

    def keep_observed_windows(self) -> None:
        self._keep_trials(
            np.isfinite(self.times),
            "with the event",
            "no event",
            f"Change events.{self.event}.",
        )
        self._keep_trials(
            ~overlaps(self.recording.invalid, self.windows),
            "clear of invalid_times",
            "window overlaps invalid_times",
            "Shorten the window.",
        )
        self._stop_if_short()
        self.candidates = np.flatnonzero(self.units.kept)
        self.observed = self.recording.observes(self.candidates, self.windows)
        n_trials = self._any_group().sum()
        self._keep_trials(
            self.observed.sum(axis=0) > 0,
            "whose window was observed",
            "window not observed",
            f"Change the window or events.{self.event}: {self._describe_observation()}.",
        )
        self._stop_if_short()
        if (lost := n_trials - self._any_group().sum()) > WORRYING_LOSS * n_trials:
            logger.warning(
                "%s: left out %d of %d trials, whose window was not observed: %s.",
                self.event,
                lost,
                n_trials,
                self._describe_observation(),
            )

    def bin_spikes(self) -> None:
        """From here on, `candidates` and `binned_trials` index the rows and columns of counts."""
        self.binned_trials = self._in_time_order(self._any_group())
        self.observed = self.observed[:, self.binned_trials]
        trains = [self.recording.spike_times[unit] for unit in self.candidates]
        starts = self.windows[self.binned_trials, 0]
        self.binned = bin_trains(trains, starts, self.n_bins, self.bin_size)

    def reconcile_observation(self, rules: UnitsConfig) -> None:
        if self.observed.all():
            return
        seen = self.observed.sum(axis=1)
        occupied = (self.binned.occupied * self.observed).sum(axis=1)
        active = (occupied > 0) & (occupied >= rules.min_spikes_per_trial * seen)
        groups = [funnel.kept[self.binned_trials] for funnel in self.groups.values()]
        chosen = choose_units(self.observed, active, groups, rules.unobserved)
        whole = self.observed[chosen].sum(axis=0) == chosen.sum()
        logger.warning(
            "%s: not every unit was observed in every trial. Left out %d units and %d trials; "
            "units.unobserved decides which.",
            self.event,
            (~chosen).sum(),
            (~whole).sum(),
        )
        remedy = "Change units.unobserved, or choose units that were recorded together."
        step = "observed in all the trials"
        reason = "not observed in all the trials"
        self.units.keep(self._over_units(chosen, False), step, reason, remedy)
        step = "observed for all the units"
        reason = "window not observed for all the units"
        self._keep_trials(self._over_trials(whole), step, reason, remedy)
        self._stop_if_short()

    def keep_active_trials(self) -> None:
        self.activity = self._over_trials(self.binned.occupied[self._kept_candidates()].sum(axis=0))
        self._keep_trials(
            self.activity > 0,
            "with a spike",
            "no unit fires",
            f"Check events.{self.event} and the window: {self._describe_observation()}.",
        )
        self._stop_if_short()

    def keep_separate_windows(self) -> None:
        """A spike in two windows would count twice, and chance coincidences with it."""
        for name, funnel in self.groups.items():
            times = self.times[funnel.kept]
            passed = funnel.kept
            passed[funnel.kept] = separate_windows(times, self.n_bins * self.bin_size)
            if passed.sum() < len(times):
                logger.warning(
                    "%s: windows overlap in group '%s'. So that a spike counts once, %d of its %d "
                    "trials are kept. Shorten the window to keep more: the closest events are "
                    "%.3g s apart.",
                    self.event,
                    name,
                    passed.sum(),
                    len(times),
                    np.diff(np.sort(times)).min(),
                )
            funnel.keep(passed, "clear of the window before", OVERLAPS, "Shorten the window.")

    def keep_most_active(self, most_active: int | None) -> None:
        if most_active is None:
            return
        sizes = {name: int(funnel.kept.sum()) for name, funnel in self.groups.items()}
        quota = min(most_active, *sizes.values())
        if quota < most_active:
            logger.warning(
                "%s: group '%s' has %d trials, fewer than most_active (%d). Every group keeps %d.",
                self.event,
                min(sizes, key=sizes.__getitem__),
                quota,
                most_active,
                quota,
            )
        for funnel in self.groups.values():
            rows = self._in_time_order(funnel.kept)
            busiest = rows[np.argsort(-self.activity[rows], kind="stable")[:quota]]
            among = f"among the {quota} {MOST_ACTIVE}"
            passed = np.isin(np.arange(len(self.times)), busiest)
            funnel.keep(passed, among, f"not {among}", "Raise trials.most_active.")

    def keep_active_units(self, threshold: float) -> None:
        lowest = np.min([self._mean_occupied(f.kept) for f in self.groups.values()], axis=0)
        self.spikes_per_trial = lowest
        reach = np.sort(lowest[self.units.kept])[-MIN_UNITS]
        self.units.keep(
            lowest >= threshold,
            f"with at least {threshold:g} spikes a trial in every group",
            f"fewer than {threshold:g} spikes a trial",
            f"Lower units.min_spikes_per_trial, or lengthen the window: the second most active "
            f"unit has {np.floor(reach * 100) / 100:g} spikes a trial.",
        )
        self._stop_if_short()

    def result(self) -> AlignedEvent:
        recording = self.recording
        ids = self.recording.units["unit"].to_numpy()
        kept = np.flatnonzero(self._kept_candidates())
        kept = kept[np.argsort(ids[self.candidates[kept]])]
        spikes = SpikeTrials.from_positions(
            len(self.binned_trials),
            self.n_bins,
            [self.binned.positions[index] for index in kept],
            units=ids[self.candidates[kept]],
            regions=recording.units["region"].to_numpy(str)[self.candidates[kept]],
            bin_size=self.bin_size,
        )
        used = self._any_group()[self.binned_trials]
        funnel = "\n".join(map(str, [*self.groups.values(), self.units]))
        logger.info("%s:\n%s", self.event, funnel)
        shared = int(self.binned.shared[kept][:, used].sum())
        logger.info("%s: %d spikes share a bin with another, and count as one.", self.event, shared)
        warn_of_suspect_windows(self.event, spikes.take_trials(used))
        return AlignedEvent(
            event=self.event,
            window=self.window,
            bin_size=self.bin_size,
            simulated=recording.simulated,
            spikes={
                name: spikes.take_trials(group.kept[self.binned_trials])
                for name, group in self.groups.items()
            },
            units=self._unit_table(),
            trials=pd.concat(map(self._trial_table, self.groups), ignore_index=True),
            trial_columns=recording.trials,
            blanked=self._blanked_bins(),
        )

    def _blanked_bins(self) -> dict[str, NDArray[np.bool_]]:
        middles = (np.arange(self.n_bins) + 0.5) * self.bin_size
        found = {}
        for name, group in self.groups.items() if len(self.recording.blanks) else ():
            starts = self.windows[self._in_time_order(group.kept), :1]
            if (blanked := contains(self.recording.blanks, starts + middles)).any():
                found[name] = blanked
        return found

    def _unit_table(self) -> pd.DataFrame:
        units = self.recording.units
        table = units[["unit", "region"]].assign(
            included=self.units.kept,
            spikes_per_trial=self.spikes_per_trial,
            rate_hz=self._mean_occupied(self._any_group()) / (self.n_bins * self.bin_size),
            reason=self.units.reasons.astype(str),
        )
        places = units.drop(columns=["unit", "region"])
        return table.join(places).sort_values("unit", ignore_index=True)

    def _trial_table(self, group: str) -> pd.DataFrame:
        rows = self._in_time_order(self.members[group])
        funnel = self.groups[group]
        return pd.DataFrame(
            {
                "group": group,
                "trial": self.recording.trials.ids[rows],
                "included": funnel.kept[rows],
                "event_time": self.times[rows],
                "reason": funnel.reasons[rows].astype(str),
            }
        )

    def _describe_observation(self) -> str:
        intervals = np.concatenate([self.recording.observed[unit] for unit in self.candidates])
        if not len(intervals):
            return "these units have no obs_intervals"
        return (
            f"the events lie from {np.nanmin(self.times):g} to {np.nanmax(self.times):g} s, and "
            f"the units were observed from {intervals.min():g} to {intervals.max():g} s, for at "
            f"most {np.diff(intervals).max():g} s at a stretch"
        )

    def _mean_occupied(self, trials: NDArray[np.bool_]) -> NDArray[np.float64]:
        """For each unit, over the given trials. NaN if it was filtered out or not observed."""
        columns = trials[self.binned_trials]
        means = self.binned.occupied[:, columns].mean(axis=1)
        return self._over_units(
            np.where(self.observed[:, columns].all(axis=1), means, np.nan), np.nan
        )

    def _over_units(self, values: NDArray[Any], others: float) -> NDArray[Any]:
        spread = np.full(len(self.recording.units), others, values.dtype)
        spread[self.candidates] = values
        return spread

    def _over_trials(self, values: NDArray[Any]) -> NDArray[Any]:
        spread = np.zeros(len(self.times), values.dtype)
        spread[self.binned_trials] = values
        return spread

    def _kept_candidates(self) -> NDArray[np.bool_]:
        return self.units.kept[self.candidates]

    def _any_group(self) -> NDArray[np.bool_]:
        return np.logical_or.reduce([funnel.kept for funnel in self.groups.values()])

    def _in_time_order(self, trials: NDArray[np.bool_]) -> NDArray[np.intp]:
        rows = np.flatnonzero(trials)
        return rows[
            np.lexsort([self.times[rows], self.recording.trials.columns["start_time"][rows]])
        ]

    def _keep_trials(self, passed: NDArray[np.bool_], step: str, reason: str, remedy: str) -> None:
        for funnel in self.groups.values():
            funnel.keep(passed, step, reason, remedy)

    def _stop_if_short(self) -> None:
        stop_if_short(self.event, self.groups, self.units)
