"""`bapla init`: a commented config that runs on a source."""

import logging
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bapla.config.values import MAX_NAME_BYTES
from bapla.errors import InputError
from bapla.io.filtering import show_value
from bapla.io.nwb.electrodes import LINK
from bapla.io.onsets import kinds_of
from bapla.pipeline.inspection import column_roles
from bapla.pipeline.inspection.formatting import (
    MAX_REGIONS,
    collect_notes,
    printable,
    summarise_values,
    to_yaml,
)
from bapla.pipeline.inspection.proposal import (
    AFTER,
    BEFORE,
    ENOUGH_TRIALS,
    THRESHOLDS,
    Proposal,
    propose,
)
from bapla.pipeline.paths import RESERVED_NAMES, workflow_folder
from bapla.spikes.intervals import recorded_span
from bapla.spikes.recording import UNKNOWN_REGION
from bapla.spikes.table import Table
from bapla.storage import PathLike

LINE_WIDTH = 100
MAX_GROUPS = 4
MAX_SUGGESTIONS = 6


def starter_config(sources: PathLike | Sequence[PathLike], **options: Any) -> str:
    """The options are those of `read_inventory`."""
    proposal, read_notes = propose(sources, **options)
    inventory = proposal.inventory
    if inventory.entry.get("dandiset", "") is None:
        raise InputError(
            "That link does not name its dandiset, which a config needs. Give the address as "
            f"dandi://dandi/DANDISET@VERSION/{inventory.entry['path']}."
        )
    with collect_notes(logging.WARNING) as align_notes:
        aligned = proposal.align()
    schema = (workflow_folder() / "config" / "schema.json").as_uri()
    lines = [f"# yaml-language-server: $schema={schema}"]
    lines += _comment(
        f"A first config for {inventory.name}, from `bapla init`. Its choices are guesses from the "
        "data: check them. `bapla inspect` lists what else there is, and `bapla run` runs this."
    )
    if proposal.recording.simulated:
        lines += _comment("The file holds SIMULATED data.")
    lines += _comment(proposal.recording.source.get("left_out", ""))
    if "observed" in inventory.entry:
        lines += _comment("The spikes lie only inside the trials, so only those count as observed.")
    if proposal.is_paper:
        lines += _comment(
            "The file has the layout of dandiset 000017, so this is the paper's protocol."
        )
    for event in aligned:
        trials = " and ".join(str(spikes.n_trials) for spikes in event.spikes.values())
        kept = f"{event.units['included'].sum()} of {len(event.units)} units"
        lines += _comment(f"As written, {event.event} keeps {kept} and {trials} trials.")
    if aligned and not proposal.is_paper and aligned[0].trials["included"].sum() < ENOUGH_TRIALS:
        align_notes.append("So few trials hold little data. If they are long, lengthen the window.")
    for note in dict.fromkeys(read_notes + align_notes):
        lines += _comment(f"NOTE: {note}")
    name = _folder_name(Path(inventory.name.removesuffix(".zarr")).stem)
    lines += ["", "sessions:", f"  {to_yaml(name)}: {to_yaml(inventory.entry)}"]
    lines += [f"dandi_api: {to_yaml(inventory.api_url)}"] if inventory.api_url else []
    of_trials = (_trials, _groups, _events, _window, _models) if aligned else (_no_events,)
    with collect_notes(logging.ERROR):  # the notes above have said it all
        for section in (_units, _connections, _epochs, *of_trials):
            lines += ["", *section(proposal)]
    return "\n".join([*lines, "", "alpha: 0.05", ""])


def _units(proposal: Proposal) -> Iterator[str]:
    recording = proposal.recording
    columns = proposal.recording.unit_columns.columns
    yield "units:"
    regions = summarise_values(recording.units["region"].to_numpy(str), MAX_REGIONS)
    if (recording.units["region"] != UNKNOWN_REGION).any():
        origin = "The default gives" if proposal.region == LINK else "This gives"
        yield from _comment(f"{origin} the regions {regions}.", indent=2)
    elif "depth" in columns and (depths := summarise_values(columns["depth"], most=1)):
        yield from _comment(f"No regions are given. To assign them by depth ({depths}):", indent=2)
        yield "  # region: {where: {CA1: {depth: {max: 1210}}, VISp: {depth: {min: 1210}}}}"
    else:
        yield "  # The file gives no sound regions. To assign them: {where: {CA1: {id: [0, 1]}}}."
    if proposal.region.merge:
        yield "  # Without merge, each layer is a region, and edges within an area lie between two."
    yield f"  region: {to_yaml(proposal.region)}"
    if others := proposal.inventory.regions[1:]:
        yield "  # The file does not rule these out; `bapla inspect` shows their regions."
        yield from (f"  # region: {to_yaml(other)}" for other, _ in others)
    yield "  # A filter is a value, a list of values, or {min: ..., max: ...}."
    for name in column_roles.quality_columns(recording.unit_columns)[:MAX_SUGGESTIONS]:
        yield from _comment(f"{name}: {summarise_values(columns[name])}", 2)
    yield f"  where: {to_yaml(proposal.where)}"
    if not proposal.events:
        return
    if proposal.threshold < THRESHOLDS[0]:
        yield f"  # Few units reach the usual {THRESHOLDS[0]}, so only strong edges will show."
    yield f"  min_spikes_per_trial: {proposal.threshold:g}"


def _connections(proposal: Proposal) -> Iterator[str]:
    min_spikes, n_units = proposal.connection_units()
    yield from _comment(
        "The timing model on the whole recording, for units with this many spikes: "
        f"{n_units} of {len(proposal.recording.units)}. `connections: false` turns it off."
    )
    settings: dict[str, Any] = {"min_spikes": min_spikes}
    if proposal.connections_where:
        yield "# Its filter leaves out the multi-unit clusters, which the networks of trials keep."
        settings["where"] = proposal.connections_where
    yield f"connections: {to_yaml(settings)}"


def _epochs(proposal: Proposal) -> Iterator[str]:
    yield "# Stretches of the recording in which to compare each connection's transmission."
    yield "# epochs:"
    epochs: dict[str, Any] = {}
    for name, table in list(proposal.recording.interval_tables.items())[:MAX_SUGGESTIONS]:
        column = None if name in proposal.tables else _state_column(table)
        for state in column_roles.levels(table.columns[column]) if column else ():
            label = f"{name}-{show_value(state)}"
            epochs[label] = {"table": name, "where": {column: state}}
        epochs |= {name: {"table": name}} if len(table) and not column else {}
    middle = round(recorded_span(proposal.recording.spike_times).mean())
    for name, epoch in (epochs | {"early": {"stop": middle}, "late": {"start": middle}}).items():
        yield f"#   {to_yaml(name)}: {to_yaml(epoch)}"


def _state_column(table: Table) -> str | None:
    texts = (name for name, values in table.columns.items() if values.dtype.kind == "U")
    few = (n for n in texts if 2 <= len(column_roles.levels(table.columns[n])) <= MAX_SUGGESTIONS)
    return next(few, None)


def _no_events(proposal: Proposal) -> Iterator[str]:
    yield from _comment(
        "With no events, only the connections are found. For networks around events, give the "
        "session a CSV file as `trials` and name its column, or name a series."
    )
    yield "# events:"
    suggested = _series_events(proposal) or {"stimulus": {"column": "stimulus_time"}}
    yield from (f"#   {to_yaml(name)}: {to_yaml(event)}" for name, event in suggested.items())


def _series_events(proposal: Proposal) -> dict[str, Any]:
    """An event for each series that is not in use or, if it has a few kinds, for each kind."""
    used = [event.series for event in proposal.events.values()]
    events = {}
    for name, series in proposal.inventory.series.items():
        mixed = next((c for c, values in series.values.items() if kinds_of(values)), None)
        for kind in column_roles.levels(series.values[mixed]) if mixed and name not in used else ():
            events[f"{name}-{show_value(kind)}"] = {"series": name, "where": {mixed: kind}}
        events |= {} if mixed or name in used else {name: {"series": name}}
    return dict(list(events.items())[: 2 * MAX_SUGGESTIONS])


def _trials(proposal: Proposal) -> Iterator[str]:
    table, *others = proposal.tables
    yield "trials:"
    if others:
        yield from _comment(f"Other tables: {', '.join(others)}.", indent=2)
    yield f"  table: {to_yaml(table)}"
    yield f"  where: {to_yaml(proposal.trials.get('where', {}))}"
    yield "  # A number keeps that many of each group's busiest trials."
    yield f"  most_active: {proposal.trials.get('most_active', 'all')}"


def _groups(proposal: Proposal) -> Iterator[str]:
    yield "# Each group of trials gets networks of its own. With none, all trials are one group."
    if proposal.groups:
        yield "groups:"
        yield from (f"  {name}: {to_yaml(where)}" for name, where in proposal.groups.items())
    elif column := _grouping_column(proposal.recording.trials):
        yield "# groups:"
        for value, count in column_roles.levels(proposal.recording.trials.columns[column]).items():
            name = value if isinstance(value, str) else f"{column}_{to_yaml(value)}"
            yield f"#   {to_yaml(name)}: {to_yaml({column: value})}  # {count} trials"


def _grouping_column(trials: Table) -> str | None:
    """The one that divides the trials most evenly."""
    smallest = {
        name: min(counts.values())
        for name in column_roles.condition_columns(trials)
        if 2 <= len(counts := column_roles.levels(trials.columns[name])) <= MAX_GROUPS
    }
    return max(smallest, key=smallest.__getitem__, default=None)


def _events(proposal: Proposal) -> Iterator[str]:
    yield "events:"
    if any(event.relative_to for event in proposal.events.values()):
        yield "  # This column is not on the session's clock. Check that it counts from start_time."
    for name, event in proposal.events.items():
        yield f"  {to_yaml(name)}: {to_yaml(event)}"
    columns = column_roles.event_columns(proposal.recording.trials)
    unused = [item for item in columns.items() if item[1] not in proposal.events.values()]
    for name, other in [*unused[:MAX_SUGGESTIONS], *_series_events(proposal).items()]:
        yield f"  # {to_yaml(name)}: {to_yaml(other)}"


def _window(proposal: Proposal) -> Iterator[str]:
    yield "# Seconds around each event."
    if proposal.window != (-BEFORE, AFTER):
        yield f"# The usual [-{BEFORE}, {AFTER}] would reach unobserved time or the next trial."
    yield f"window: {to_yaml(proposal.window)}"
    yield "bin_size: 0.001"


def _models(proposal: Proposal) -> Iterator[str]:
    yield "models:"
    if proposal.is_paper:
        yield "  bapla: {n_basis: 6}  # the paper's model; auto also follows sharp responses"
    else:
        yield "  bapla: {n_basis: auto}  # a trend that fits each unit's response; the paper has 6"
    optional = "" if proposal.is_paper else "# "
    yield f"  {optional}stationary: {{n_basis: 0}}  # without a trend"
    yield f"  {optional}timing: {{kind: timing}}  # finds little in short trials"


def _comment(text: str, indent: int = 0) -> list[str]:
    prefix = " " * indent + "# "
    return textwrap.wrap(
        printable(text), LINE_WIDTH, initial_indent=prefix, subsequent_indent=prefix
    )


def _folder_name(stem: str) -> str:
    name = (
        re.sub(r"[^\w-]+", "-", stem).strip("-").encode()[:MAX_NAME_BYTES].decode(errors="ignore")
    )
    return name if name and name.lower() not in RESERVED_NAMES else "session"
