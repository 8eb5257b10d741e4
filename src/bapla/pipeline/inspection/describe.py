"""`bapla inspect`: what a config for this source can refer to."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bapla.errors import InputError
from bapla.io.nwb.electrodes import LINK
from bapla.io.trial_clock import as_trials, column_seconds, trial_ends, trial_starts
from bapla.pipeline.inspection import column_roles
from bapla.pipeline.inspection.formatting import (
    MAX_REGIONS,
    collect_notes,
    printable,
    summarise_values,
    to_yaml,
)
from bapla.pipeline.inspection.inventory import Inventory, read_inventory
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table
from bapla.storage import PathLike

THRESHOLDS = (0.5, 1, 2, 3, 5, 10, 20)
DEFAULT_DURATION = 0.6
NO_TABLE = (
    "No intervals table. A config needs no events to find the connections; trials can come from a "
    "CSV file or a workbook (--trials)."
)


def describe_file(sources: PathLike | Sequence[PathLike], **options: Any) -> str:
    """The options are those of `read_inventory`."""
    with collect_notes(logging.INFO) as notes:
        inventory = read_inventory(sources, **options)
        recording = inventory.recording
        lines = [": ".join(filter(None, [inventory.name, recording.source.get("identifier")]))]
        lines += ["This is SIMULATED data."] if recording.simulated else []
        lines += ["It has the layout of dandiset 000017."] if inventory.is_steinmetz else []
        lines += _units(inventory)
        for table in recording.interval_tables.values():
            lines += _intervals(table)
        lines += [] if recording.interval_tables else ["", NO_TABLE]
        lines += _series(inventory) if inventory.is_nwb else []
        if len(invalid := recording.invalid):
            lines += [
                "",
                f"invalid_times: {len(invalid)} stretches, {_duration(invalid):g} s in all",
            ]
    lines += ["", "Notes", *(f"  {note}" for note in dict.fromkeys(notes))] if notes else []
    return "\n".join(map(printable, lines))


def _units(inventory: Inventory) -> Iterator[str]:
    recording = inventory.recording
    columns = inventory.recording.unit_columns.columns
    trains = recording.spike_times
    yield from ("", f"Units: {len(trains)}, with {sum(map(len, trains)):,} spikes")
    yield f"  Probes: {summarise_values(recording.units['probe'].to_numpy(str))}"
    if len(lengths := np.diff(np.concatenate(recording.observed))):
        ends = dict.fromkeys(f"{length:.6g}" for length in (lengths.min(), lengths.max()))
        yield f"  Observed in stretches of {' to '.join(ends)} s"
    yield "  Regions (units.region)" + ("" if inventory.regions else ": none")
    for source, regions in inventory.regions:
        setting = to_yaml(source) + (", the electrodes link" if source == LINK else "")
        yield f"    {setting}: {summarise_values(regions, MAX_REGIONS)}"
    if inventory.link_fault:
        yield f"    Not the electrodes link, which {inventory.link_fault}."
    quality = column_roles.quality_columns(recording.unit_columns)
    others = [name for name in columns if name not in (*quality, "region", "probe")]
    for title, names in (("Quality columns", quality), ("Other columns", others)):
        yield f"  {title} (units.where)" + ("" if names else ": none")
        yield from (f"    {name}: {summarise_values(columns[name])}" for name in names)
    yield from _rates(trains, recording.observed)


def _rates(trains: list[Times], observed: list[Times]) -> Iterator[str]:
    counts = [
        np.diff(np.searchsorted(t, own)).sum() for t, own in zip(trains, observed, strict=True)
    ]
    rates = np.array(counts) / np.maximum([_duration(own) for own in observed], 1e-9)
    yield f"  Units by mean rate (units.min_spikes_per_trial, in {DEFAULT_DURATION} s)"
    for threshold in THRESHOLDS:
        rate = threshold / DEFAULT_DURATION
        n_units = (rates >= rate).sum()
        yield f"    {threshold:>4g} spikes a trial, or {rate:4.1f} Hz: {n_units} units"


def _intervals(table: Table) -> Iterator[str]:
    yield from ("", f"Table {to_yaml(table.name)} (trials.table): {len(table)} rows")
    try:
        trials = as_trials(table)
    except InputError as fault:
        yield f"  {fault}"
        return
    starts = trial_starts(trials)
    lengths = (trial_ends(trials) - starts)[np.isfinite(starts)]
    yield f"  Lengths in seconds: {summarise_values(lengths.round(3), most=1)}"
    yield "  Event columns (events), with their median time after start_time"
    for column, event in column_roles.event_columns(trials).items():
        offsets = column_seconds(trials, column, f"events.{column}") - (
            0 if event.relative_to else starts
        )
        known = offsets[np.isfinite(offsets)]
        typical = f"{np.median(known):.3f} s, " if len(known) else ""
        yield f"    {to_yaml(event)}: {typical}in {len(known)} rows"
    conditions = column_roles.condition_columns(trials)
    yield "  Conditions (groups, trials.where)" + ("" if conditions else ": none")
    yield from (f"    {c}: {summarise_values(trials.columns[c])}" for c in conditions)
    if trials.unusable:
        yield f"  Without one value in each row: {', '.join(trials.unusable)}"


def _series(inventory: Inventory) -> Iterator[str]:
    title = "Series (events: {series: NAME}, with labels: [...] or where: {...})"
    yield from ("", title + ("" if inventory.series else ": none"))
    for name, series in inventory.series.items():
        values = series.values.items() if len(series.times) else ()
        columns = "".join(f"; {column}: {summarise_values(own)}" for column, own in values)
        yield f"  {name}: {len(series.times)} times{columns}"


def _duration(intervals: Times) -> float:
    return float(np.diff(intervals).sum())
