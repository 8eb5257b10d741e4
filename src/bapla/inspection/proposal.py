"""Settings that suit a file, each tried on its spikes before it is proposed."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pynwb import NWBFile

from bapla.errors import InputError
from bapla.inspection import column_roles
from bapla.inspection.formatting import collect_notes
from bapla.nwb.electrodes import LINK
from bapla.nwb.file import NO_TABLE, event_series, interval_tables, open_nwb
from bapla.nwb.reader import read_recording, read_trials, read_wiring
from bapla.nwb.regions import region_sources
from bapla.recording.recording import Recording
from bapla.recording.table import Table
from bapla.recording.trial_clock import trial_ends, trial_starts
from bapla.settings.sections import EventConfig, RegionConfig, UnitsConfig
from bapla.storage import PathLike
from bapla.trials.aligned import AlignedEvent
from bapla.trials.funnel import TooLittleData
from bapla.trials.select import align_event
from bapla.trials.window_checks import count_overlapping, count_silent_windows

BEFORE, AFTER = 0.2, 0.4
MIN_WINDOW = 0.03
THRESHOLDS = (10, 5, 3, 2, 1, 0.5, 0.2, 0.1, 0)
ENOUGH_UNITS = 20
ENOUGH_TRIALS = 10
MAX_EVENTS_TRIED = 3
# The share of trials that a window may lose or spoil before a shorter one is preferred.
TOLERATED_LOSS = 0.2

STEINMETZ_GROUPS = {side: {f"visual_stimulus_{side}_contrast": 1} for side in ("left", "right")}
STEINMETZ_EVENTS = {
    "stimulus": EventConfig(column="visual_stimulus_time"),
    "wheel": EventConfig(
        series="wheel_moves", labels=[1, 2], after="visual_stimulus_time", before="feedback_time"
    ),
}


@dataclass(frozen=True, eq=False)
class Proposal:
    recording: Recording
    sources: list[RegionConfig]  # the first is proposed
    tables: list[str]  # likewise
    series: list[str]
    events: dict[str, EventConfig]
    trials: dict[str, Any]  # the config's section, without the table
    groups: dict[str, Any]
    window: tuple[float, float] = (-BEFORE, AFTER)
    threshold: float = 0
    is_paper: bool = False

    def align(self) -> list[AlignedEvent]:
        rules = UnitsConfig(min_spikes_per_trial=self.threshold)
        settings: dict[str, Any] = {
            "trials": self.trials,
            "groups": self.groups,
            "window": self.window,
        }
        return [align_event(self.recording, e, units=rules, **settings) for e in self.events]


def propose(path: PathLike) -> tuple[Proposal, list[str]]:
    """The proposal, and what reading the file has warned of."""
    with collect_notes(logging.ERROR), open_nwb(path) as nwb:
        wiring = read_wiring(nwb)
        sources = region_sources(wiring) or [_no_regions(wiring.sound_sources(), wiring.has_link)]
        tables = _usable_tables(nwb)
        trials = next(iter(tables.values()))
        series = list(column_roles.onset_series(nwb))
        paper = _paper_events(nwb, trials) if wiring.is_steinmetz else {}
    columns = list(column_roles.event_columns(trials).items())
    events = dict(columns[:MAX_EVENTS_TRIED] + columns[-1:])
    with collect_notes(logging.WARNING) as notes:
        recording = read_recording(path, events | paper, sources[0], next(iter(tables)))
    valid = column_roles.validity_column(trials)
    rules = {"where": {valid: True}} if valid else {}
    plain = Proposal(recording, sources, list(tables), series, {}, rules, {})
    with collect_notes(logging.ERROR):
        chosen = (paper and _as_in_the_paper(plain, paper)) or _first_that_runs(plain, events)
    unused = tuple(f"events.{name}:" for name in events | paper if name not in chosen.events)
    return chosen, [note for note in notes if not note.startswith(unused)]


def _no_regions(sound: list[RegionConfig], has_link: bool) -> RegionConfig:
    """A link that is wrong is an error, so it has to be set aside by name."""
    return sound[0] if sound else RegionConfig(where={"unknown": {}}) if has_link else LINK


def _usable_tables(nwb: NWBFile) -> dict[str, Table]:
    """`trials` first, and then by the time that windows of a useful length would cover."""
    tables, faults = {}, []
    for name, stored in interval_tables(nwb).items():
        try:
            tables[name] = read_trials(stored)
        except InputError as fault:
            if name == "trials" and len(stored):
                raise
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else InputError(NO_TABLE)

    def rank(name: str) -> tuple[bool, bool, float]:
        lengths = np.nan_to_num(trial_ends(tables[name]) - trial_starts(tables[name]))
        covered = np.minimum(lengths, BEFORE + AFTER).sum()
        return name != "trials", bool(np.median(lengths) < BEFORE), -covered

    return {name: tables[name] for name in sorted(tables, key=rank)}


def _paper_events(nwb: NWBFile, trials: Table) -> dict[str, EventConfig]:
    needed = {
        "visual_stimulus_time",
        *(name for where in STEINMETZ_GROUPS.values() for name in where),
    }
    if not needed <= trials.columns.keys():
        return {}
    has_wheel = "wheel_moves" in event_series(nwb) and "feedback_time" in trials.columns
    return {name: event for name, event in STEINMETZ_EVENTS.items() if has_wheel or event.column}


def _as_in_the_paper(plain: Proposal, events: dict[str, EventConfig]) -> Proposal | None:
    trials = plain.trials | {"most_active": 60}
    paper = replace(plain, events=events, trials=trials, groups=STEINMETZ_GROUPS, is_paper=True)
    try:
        aligned = paper.align()
    except TooLittleData:
        return None
    if (
        min(spikes.n_trials for event in aligned for spikes in event.spikes.values())
        < ENOUGH_TRIALS
    ):
        return None
    return replace(paper, threshold=_threshold(aligned))


def _first_that_runs(plain: Proposal, events: dict[str, EventConfig]) -> Proposal:
    faults = []
    for name, event in events.items():
        tried = []
        for window in dict.fromkeys(_windows(plain.recording, name)):
            proposal = replace(plain, events={name: event}, window=window)
            try:
                aligned = proposal.align()
            except InputError as fault:
                faults.append(fault)
                continue
            tried.append(
                (_sound_trials(aligned[0]), replace(proposal, threshold=_threshold(aligned)))
            )
        if tried:
            most = max(n_trials for n_trials, _ in tried)
            return next(proposal for n, proposal in tried if n >= (1 - TOLERATED_LOSS) * most)
    raise InputError(f"No config was written, since none that was tried would run.\n{faults[0]}")


def _windows(recording: Recording, event: str) -> Iterator[tuple[float, float]]:
    """The usual window, then one inside the trials, then one inside the observed stretches."""
    yield -BEFORE, AFTER
    times = recording.events[event]
    in_trial = np.column_stack([trial_starts(recording.trials), trial_ends(recording.trials)])
    observed = max(recording.observed, key=lambda own: np.diff(own).sum())
    stretch = observed[np.maximum(np.searchsorted(observed[:, 0], times + 1e-6) - 1, 0)]
    for limits in (in_trial, stretch):
        room = np.column_stack([times - limits[:, 0], limits[:, 1] - times])
        room = room[(room > -1e-6).all(axis=1)].clip(0, BEFORE + AFTER)
        if len(room):
            before, after = np.floor(np.quantile(room, 0.05, axis=0) * 100 + 1e-4) / 100
            before = min(before, BEFORE)
            after = min(after, BEFORE + AFTER - before)
            if before + after >= MIN_WINDOW:
                yield round(float(0 - before), 2), round(float(after), 2)


def _sound_trials(aligned: AlignedEvent) -> int:
    (spikes,) = aligned.spikes.values()
    times = aligned.trials["event_time"][aligned.trials["included"]].to_numpy()
    overlapping = count_overlapping(times, aligned.window[1] - aligned.window[0])
    return max(spikes.n_trials - overlapping - count_silent_windows(spikes), 0)


def _threshold(aligned: list[AlignedEvent]) -> float:
    """The highest that keeps enough units in every event."""
    counts = [event.units["spikes_per_trial"] for event in aligned]
    enough = max(min(ENOUGH_UNITS, min((own > 0).sum() for own in counts) // 2), 2)
    return next(t for t in THRESHOLDS if all((own >= t).sum() >= enough for own in counts))
