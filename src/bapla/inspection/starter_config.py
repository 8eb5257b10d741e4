"""`bapla init`: a commented config that runs on a file."""

import logging
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from bapla.inspection import column_roles
from bapla.inspection.formatting import (
    MAX_REGIONS,
    collect_notes,
    printable,
    summarise_values,
    to_yaml,
)
from bapla.inspection.proposal import AFTER, BEFORE, ENOUGH_TRIALS, THRESHOLDS, Proposal, propose
from bapla.nwb.electrodes import LINK
from bapla.pipeline.paths import RESERVED_NAMES, workflow_folder
from bapla.recording.recording import UNKNOWN_REGION
from bapla.recording.table import Table
from bapla.settings.values import MAX_NAME_BYTES
from bapla.storage import PathLike

LINE_WIDTH = 100
MAX_GROUPS = 4
MAX_SUGGESTIONS = 6


def starter_config(path: PathLike) -> str:
    proposal, read_notes = propose(path)
    with collect_notes(logging.WARNING) as align_notes:
        aligned = proposal.align()
    file = Path(path).absolute()
    schema = (workflow_folder() / "config" / "schema.json").as_uri()
    lines = [f"# yaml-language-server: $schema={schema}"]
    lines += _comment(
        f"A first config for {file.name}, from `bapla init`. Its choices are guesses from the "
        "file: check the events, the groups and the regions. `bapla inspect` lists what else "
        "there is, and `bapla run` runs this."
    )
    if proposal.recording.simulated:
        lines += _comment("The file holds SIMULATED data.")
    if proposal.is_paper:
        lines += _comment(
            "The file has the layout of dandiset 000017, so this is the paper's protocol."
        )
    for event in aligned:
        trials = " and ".join(str(spikes.n_trials) for spikes in event.spikes.values())
        kept = f"{event.units['included'].sum()} of {len(event.units)} units"
        lines += _comment(f"As written, {event.event} keeps {kept} and {trials} trials.")
    if not proposal.is_paper and aligned[0].trials["included"].sum() < ENOUGH_TRIALS:
        align_notes.append("So few trials hold little data. If they are long, lengthen the window.")
    for note in read_notes + align_notes:
        lines += _comment(f"NOTE: {note}")
    lines += [
        "",
        "sessions:",
        f"  {to_yaml(_folder_name(file.stem))}: {to_yaml({'file': str(file)})}",
    ]
    for section in (_units, _trials, _groups, _events, _window, _models):
        lines += ["", *section(proposal)]
    return "\n".join([*lines, ""])


def _units(proposal: Proposal) -> Iterator[str]:
    recording, (source, *others) = proposal.recording, proposal.sources
    yield "units:"
    regions = summarise_values(recording.units["region"].to_numpy(str), MAX_REGIONS)
    if (recording.units["region"] == UNKNOWN_REGION).all():
        yield "  # The file gives no sound regions. To assign them: {where: {CA1: {id: [0, 1]}}}."
    else:
        origin = "The default, the units' electrodes, gives" if source == LINK else "This gives"
        yield from _comment(f"{origin} the regions {regions}.", indent=2)
    yield f"  region: {to_yaml(source)}"
    if others:
        yield "  # The file does not rule these out; `bapla inspect` shows their regions."
        yield from (f"  # region: {to_yaml(other)}" for other in others)
    yield "  # A filter is a value, a list of values, or {min: ..., max: ...}."
    for name in column_roles.quality_columns(recording.unit_columns)[:MAX_SUGGESTIONS]:
        yield from _comment(f"{name}: {summarise_values(recording.unit_columns.columns[name])}", 2)
    yield "  where: {}"
    if proposal.threshold < THRESHOLDS[0]:
        yield f"  # Few units reach the usual {THRESHOLDS[0]}, so only strong edges will show."
    yield f"  min_spikes_per_trial: {proposal.threshold:g}"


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
    used = [event.series for event in proposal.events.values()]
    series = [(name, {"series": name}) for name in proposal.series if name not in used]
    for name, other in [*unused[:MAX_SUGGESTIONS], *series[:MAX_SUGGESTIONS]]:
        yield f"  # {to_yaml(name)}: {to_yaml(other)}"


def _window(proposal: Proposal) -> Iterator[str]:
    yield "# Seconds around each event."
    if proposal.window != (-BEFORE, AFTER):
        yield f"# The usual [-{BEFORE}, {AFTER}] would reach unobserved time or the next trial."
    yield f"window: {to_yaml(proposal.window)}"
    yield "bin_size: 0.001"


def _models(proposal: Proposal) -> Iterator[str]:
    yield "models:"
    yield "  bapla: {n_basis: 6}  # the paper's model; auto fits each unit's trend to its response"
    yield f"  {'' if proposal.is_paper else '# '}stationary: {{n_basis: 0}}  # without a trend"
    yield "  timing: {kind: timing}  # only millisecond timing counts as evidence"
    yield ""
    yield "alpha: 0.05"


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
