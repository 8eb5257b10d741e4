"""Settings that suit a file, each tried on its spikes before it is proposed."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.funnel import TooLittleData
from bapla.analysis.trials.select import MIN_UNITS, align_event
from bapla.analysis.trials.window_checks import count_silent_windows
from bapla.config.sections import ConnectionsConfig, EventConfig, RegionConfig, UnitsConfig
from bapla.errors import InputError, listed
from bapla.io.events import time_events
from bapla.io.filtering import passes
from bapla.io.observed_trials import fire_only_in_trials
from bapla.io.region_names import merge_regions
from bapla.io.trial_clock import as_trials, check_same_clock, trial_ends, trial_starts
from bapla.io.unit_labels import GOOD, NO_LABEL, NOISE_WORDS, label_columns, labels, lacks_value
from bapla.pipeline.inspection import column_roles
from bapla.pipeline.inspection.formatting import collect_notes
from bapla.pipeline.inspection.inventory import Inventory, read_inventory
from bapla.spikes.recording import Recording
from bapla.spikes.table import Table
from bapla.storage import PathLike

BEFORE = 0.2
AFTER = 0.4
MIN_WINDOW = 0.03
THRESHOLDS = (10, 5, 3, 2, 1, 0.5, 0.2, 0.1, 0)
MIN_SPIKES = (ConnectionsConfig().min_spikes, 50, 20, 10)
ENOUGH_UNITS = 20
ENOUGH_TRIALS = 10
MAX_EVENTS_TRIED = 3
# The fraction of trials that a window may lose or spoil before a shorter one is preferred.
TOLERATED_LOSS = 0.2

STEINMETZ_GOOD = 2  # the least phy_annotations of a single unit
STEINMETZ_GROUPS = {side: {f"visual_stimulus_{side}_contrast": 1} for side in ("left", "right")}
STEINMETZ_EVENTS = {
    "stimulus": EventConfig(column="visual_stimulus_time"),
    "wheel": EventConfig(
        series="wheel_moves", labels=[1, 2], after="visual_stimulus_time", before="feedback_time"
    ),
}


@dataclass(frozen=True, eq=False)
class Proposal:
    inventory: Inventory
    recording: Recording  # with the events that were tried
    region: RegionConfig
    where: dict[str, Any]  # for units
    connections_where: dict[str, Any] = field(default_factory=dict)
    tables: list[str] = field(default_factory=list)  # of trials; the first is proposed
    events: dict[str, EventConfig] = field(default_factory=dict)
    trials: dict[str, Any] = field(default_factory=dict)  # the config's section, without the table
    groups: dict[str, Any] = field(default_factory=dict)
    window: tuple[float, float] = (-BEFORE, AFTER)
    threshold: float = 0
    is_paper: bool = False

    def align(self) -> list[AlignedEvent]:
        rules = UnitsConfig(where=self.where, min_spikes_per_trial=self.threshold)
        settings: dict[str, Any] = {
            "trials": self.trials,
            "groups": self.groups,
            "window": self.window,
        }
        return [align_event(self.recording, e, units=rules, **settings) for e in self.events]

    def connection_units(self) -> tuple[int, int]:
        """The highest connections.min_spikes that leaves a pair, and the units that it keeps."""
        spikes = WholeSpikes.of_recording(
            self.recording, self.where, 1, None, self.connections_where
        )
        counts = spikes.fitted_units["spikes"]
        kept = {fewest: int((counts >= fewest).sum()) for fewest in MIN_SPIKES}
        return next((item for item in kept.items() if item[1] >= MIN_UNITS), (MIN_SPIKES[0], 0))


def propose(sources: PathLike | Sequence[PathLike], **options: Any) -> tuple[Proposal, list[str]]:
    """The proposal, and what reading has warned of. The options are those of `read_inventory`."""
    with collect_notes(logging.WARNING) as notes:
        inventory = read_inventory(sources, **options)
    read = inventory.recording
    if fire_only_in_trials(read.spike_times, read.valid_time(), read.interval_tables):
        # Read again, so that the notes are those of the config as it will be written.
        with collect_notes(logging.WARNING) as notes:
            inventory = read_inventory(sources, observed="trials", **options)
    with collect_notes(logging.ERROR):
        plain = _without_events(inventory)
        notes += _label_notes(plain)
        tables = _trial_tables(inventory.recording)
        chosen = plain
        fault = "Too few units have spikes: a network needs two."
        try:
            if tables:
                chosen, event_notes = _with_events(plain, tables)
                notes += event_notes
        except InputError as error:
            fault = str(error)
            notes.append(f"There are no events, since none would run. {fault.splitlines()[0]}")
        if not chosen.events and not chosen.connection_units()[1]:
            raise InputError(
                f"No config was written, since none that was tried would run.\n{fault}"
            )
    return chosen, notes


def _without_events(inventory: Inventory) -> Proposal:
    recording = inventory.recording
    region = inventory.region
    regions = recording.units["region"].to_numpy(str)
    if len(np.unique(merged := merge_regions(regions, "layers"))) < len(np.unique(regions)):
        recording = replace(recording, units=recording.units.assign(region=merged))
        region = region.model_copy(update={"merge": "layers"})
    where = _label_filter(recording.unit_columns)
    return Proposal(inventory, recording, region, where, _single_units(inventory))


def _label_filter(units: Table) -> dict[str, Any]:
    """The good clusters and those that nobody judged, or else all but the noise."""
    names = label_columns(units)
    if "group" in names and (labels(units) == GOOD).sum() >= MIN_UNITS:
        group = units.columns["group"]
        is_unsorted = lacks_value(group)
        is_wanted = np.isin(labels(units), [GOOD, NO_LABEL])
        kept = np.unique(group[is_wanted]).tolist()
        where: dict[str, Any] = {"group": kept[0] if len(kept) == 1 else kept}
        if "KSLabel" in names and (is_wanted & is_unsorted).any():
            # Kilosort's label can judge the unsorted, unless the curator has overruled it.
            own = np.unique(units.columns["KSLabel"][is_wanted]).tolist()
            if set(own) <= {GOOD, ""}:
                where["KSLabel"] = [label or None for label in own]
        return where
    for name in names:
        present = np.unique(units.columns[name]).tolist()
        usable = [label or None for label in present if label.lower() not in NOISE_WORDS]
        if 0 < len(usable) < len(present):
            return {name: usable}
    return {}


def _label_notes(proposal: Proposal) -> list[str]:
    """What becomes of the clusters without a label, where others have one."""
    units = proposal.recording.unit_columns
    if "group" not in proposal.where:
        return []
    is_unsorted = lacks_value(units.columns["group"])
    if not is_unsorted.any():
        return []
    is_kept = passes(units, proposal.where, "units.where")
    probes = proposal.recording.units["probe"].to_numpy(str)
    bare = [probe for probe in np.unique(probes) if is_unsorted[probes == probe].all()]
    of_probes = f", among them all those of {listed(bare)}" if bare else ""
    return [
        f"{is_unsorted.sum()} of {len(units)} clusters are unsorted{of_probes}. units.where keeps "
        f"{(is_unsorted & is_kept).sum()} of them, and the sorter called "
        f"{(is_unsorted & (labels(units) == GOOD)).sum()} good. {{group: good}} would keep none."
    ]


def _single_units(inventory: Inventory) -> dict[str, Any]:
    """The filter that keeps the multi-unit clusters of dandiset 000017 out of the connections."""
    if not inventory.is_steinmetz or inventory.recording.simulated:
        return {}
    annotations = inventory.recording.unit_columns.columns["phy_annotations"]
    if annotations.dtype.kind not in "iuf":
        return {}
    # Labels that mark no cluster as multi-unit were filled in, or have nothing to leave out.
    if (annotations < STEINMETZ_GOOD).any() and (annotations >= STEINMETZ_GOOD).sum() >= MIN_UNITS:
        return {"phy_annotations": {"min": STEINMETZ_GOOD}}
    return {}


def _trial_tables(recording: Recording) -> dict[str, Table]:
    """`trials` first, and then by the time that windows of a useful length would cover."""
    tables = {}
    lengths = {}
    for name, table in recording.interval_tables.items():
        try:
            trials = as_trials(table)
        except InputError:
            if name == "trials" and len(table):
                raise
            continue
        lengths[name] = np.nan_to_num(trial_ends(trials) - trial_starts(trials))
        if name == "trials" or not column_roles.holds_epochs(name, lengths[name]):
            tables[name] = trials

    def rank(name: str) -> tuple[bool, bool, float]:
        covered = np.minimum(lengths[name], BEFORE + AFTER).sum()
        return name != "trials", bool(np.median(lengths[name]) < BEFORE), -covered

    return {name: tables[name] for name in sorted(tables, key=rank)}


def _with_events(plain: Proposal, tables: dict[str, Table]) -> tuple[Proposal, list[str]]:
    """With what finding the chosen events has warned of."""
    trials = next(iter(tables.values()))
    inventory = plain.inventory
    check_same_clock(plain.recording.spike_times, trials, trials_are_used=True)
    columns = list(column_roles.event_columns(trials).items())
    events = dict(columns[:MAX_EVENTS_TRIED] + columns[-1:])
    paper = _paper_events(inventory, trials) if inventory.is_steinmetz else {}
    with collect_notes(logging.WARNING) as notes:
        times = time_events(trials, events | paper, lambda name, _: inventory.series[name])[1]
    valid = column_roles.validity_column(trials)
    plain = replace(
        plain,
        recording=replace(plain.recording, trials=trials, events=times),
        tables=list(tables),
        trials={"where": {valid: True}} if valid else {},
    )
    chosen = (paper and _as_in_the_paper(plain, paper)) or _first_that_runs(plain, events)
    return chosen, [n for n in notes if n.startswith(tuple(f"events.{e}:" for e in chosen.events))]


def _paper_events(inventory: Inventory, trials: Table) -> dict[str, EventConfig]:
    needed = {
        "visual_stimulus_time",
        *(name for where in STEINMETZ_GROUPS.values() for name in where),
    }
    if not needed <= trials.columns.keys():
        return {}
    has_wheel = "wheel_moves" in inventory.series and "feedback_time" in trials.columns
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
    raise faults[0]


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
    return spikes.n_trials - count_silent_windows(spikes)


def _threshold(aligned: list[AlignedEvent]) -> float:
    """The highest that keeps enough units in every event."""
    counts = [event.units["spikes_per_trial"] for event in aligned]
    n_active = min((own > 0).sum() for own in counts)
    enough = np.clip(n_active // 2, 2, ENOUGH_UNITS)

    def keeps_enough(threshold: float) -> bool:
        return all((own >= threshold).sum() >= enough for own in counts)

    return next(filter(keeps_enough, THRESHOLDS))
