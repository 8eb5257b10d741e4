"""`bapla inspect`: what a config for this file can refer to."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from hdmf.common import DynamicTable
from pynwb import NWBFile

from bapla.errors import InputError
from bapla.inspection import column_roles
from bapla.inspection.formatting import (
    MAX_REGIONS,
    collect_notes,
    printable,
    summarise_values,
    to_yaml,
)
from bapla.nwb.electrodes import LINK, Wiring, WrongSource
from bapla.nwb.events import labelled_times
from bapla.nwb.file import interval_tables, open_nwb
from bapla.nwb.observation import read_invalid, read_observed
from bapla.nwb.reader import describe_origin, read_trains, read_trials, read_wiring
from bapla.nwb.regions import locate_units, region_sources
from bapla.recording.intervals import Times
from bapla.recording.trial_clock import trial_ends, trial_starts
from bapla.settings.sections import RegionConfig
from bapla.storage import PathLike

THRESHOLDS = (0.5, 1, 2, 3, 5, 10, 20)
DEFAULT_DURATION = 0.6


def describe_file(path: PathLike) -> str:
    with collect_notes(logging.INFO) as notes, open_nwb(path) as nwb:
        wiring = read_wiring(nwb)
        origin = describe_origin(nwb, Path(path))
        lines = [f"{origin['file']}: {origin['identifier']}"]
        lines += ["This is SIMULATED data."] if origin["simulated"] else []
        lines += ["It has the layout of dandiset 000017."] if wiring.is_steinmetz else []
        lines += _units(wiring)
        tables = interval_tables(nwb)
        for name, table in tables.items():
            lines += _intervals(name, table)
        lines += [] if tables else ["", "No intervals table, so there are no trials to align to."]
        lines += _series(nwb)
        if len(invalid := read_invalid(nwb)):
            lines += [
                "",
                f"invalid_times: {len(invalid)} stretches, {_duration(invalid):g} s in all",
            ]
    lines += ["", "Notes", *(f"  {note}" for note in dict.fromkeys(notes))] if notes else []
    return "\n".join(map(printable, lines))


def _units(wiring: Wiring) -> Iterator[str]:
    sources = region_sources(wiring)
    # Filters that assign nothing give the probes of a file without a usable source.
    units = locate_units(wiring, sources[0] if sources else RegionConfig(where={"unknown": {}}))
    trains = read_trains(wiring.stored_units)
    probes = units["probe"].to_numpy(str)
    observed = read_observed(wiring.stored_units, trains, probes)
    yield from ("", f"Units: {len(units)}, with {sum(map(len, trains)):,} spikes")
    yield f"  Probes: {summarise_values(probes)}"
    if "obs_intervals" in wiring.stored_units.colnames:
        lengths = np.diff(np.concatenate(observed))
        yield f"  obs_intervals: stretches of {lengths.min():.6g} to {lengths.max():.6g} s"
    yield "  Regions (units.region)" + ("" if sources else ": none")
    for source in sources:
        with collect_notes(logging.ERROR):
            regions = locate_units(wiring, source)["region"].to_numpy(str)
        setting = to_yaml(source) + (", the electrodes link" if source == LINK else "")
        yield f"    {setting}: {summarise_values(regions, MAX_REGIONS)}"
    try:
        wiring.rows(LINK)
    except WrongSource as fault:
        yield f"    Not the electrodes link, which {fault}."
    quality = column_roles.quality_columns(wiring.units)
    others = [name for name in wiring.units.columns if name not in quality]
    for title, names in (("Quality columns", quality), ("Other columns", others)):
        yield f"  {title} (units.where)" + ("" if names else ": none")
        yield from (f"    {n}: {summarise_values(wiring.units.columns[n])}" for n in names)
    yield from _rates(trains, observed)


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


def _intervals(name: str, stored: DynamicTable) -> Iterator[str]:
    yield from ("", f"Table {to_yaml(name)} (trials.table): {len(stored)} rows")
    try:
        trials = read_trials(stored)
    except InputError as fault:
        yield f"  {fault}"
        return
    starts = trial_starts(trials)
    lengths = (trial_ends(trials) - starts)[np.isfinite(starts)]
    yield f"  Lengths in seconds: {summarise_values(lengths.round(3), most=1)}"
    yield "  Event columns (events), with their median time after start_time"
    for column, event in column_roles.event_columns(trials).items():
        offsets = trials.numbers(column, "events") - (0 if event.relative_to else starts)
        known = offsets[np.isfinite(offsets)]
        typical = f"{np.median(known):.3f} s, " if len(known) else ""
        yield f"    {to_yaml(event)}: {typical}in {len(known)} rows"
    conditions = column_roles.condition_columns(trials)
    yield "  Conditions (groups, trials.where)" + ("" if conditions else ": none")
    yield from (f"    {c}: {summarise_values(trials.columns[c])}" for c in conditions)
    if trials.unusable:
        yield f"  Without one value in each row: {', '.join(trials.unusable)}"


def _series(nwb: NWBFile) -> Iterator[str]:
    listed = column_roles.onset_series(nwb)
    yield from ("", "Series (events: {series: NAME, labels: [...]})" + ("" if listed else ": none"))
    for name, series in listed.items():
        times, labels = labelled_times(series)
        values = "" if labels is None or not len(labels) else f"; {summarise_values(labels)}"
        yield f"  {name}: {len(times)} times{values}"


def _duration(intervals: Times) -> float:
    return float(np.diff(intervals).sum())
