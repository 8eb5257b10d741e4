"""Which column of a table is which, from the names that people and programs give them."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from bapla.errors import InputError, listed
from bapla.io.spreadsheet import letters

SAMPLES = "samples"
# Of each unit of time, its spellings and how many make a second.
PER_SECOND = {"s": 1, "ms": 1000, "us": 1_000_000}
SPELLINGS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "[uµμ]s|[uµμ]secs?|microseconds?",
    SAMPLES: "(samples?|frames?|ticks?)(index|indices|idx|number|num|no)?",
}
TIME = r"(spike|spk|peak)?(timestamps|timestamp|times|time|ts|t)"
NUMBERED = r"(ids?|index|idx|number|num|no|nr)?"
UNIT_WORDS = ("unit", "cluster", "neuron", "cell", "clu")
# The likeliest first.
UNITS = (
    *(rf"(spikes?)?{word}s?{NUMBERED}" for word in UNIT_WORDS),
    *(rf"{word}(name|label)" for word in UNIT_WORDS),
    "u?id",
)
CHANNEL = rf"(channel|chan|ch|electrode){NUMBERED}"
# Units may be numbered afresh in each of these.
SITE = rf"(probe|shank|tetrode|tt|well)({NUMBERED}|name)"
# And times may start again in each of these.
PART = rf"(trial|sweep|segment|block|epoch|repeat|repetition|run|session|recording){NUMBERED}"
SAMPLE_RATE = r"(sampl(e|ing)(rate|frequency|freq)|fs)(hz)?"


class TimeColumn(NamedTuple):
    name: str
    unit: str | None  # a key of SPELLINGS, if the name says


def matching(names: Iterable[str], form: str) -> list[str]:
    return [name for name in names if re.fullmatch(form, letters(name))]


def unit_column(names: list[str], path: Path) -> str:
    """An unsorted recording has only its channels."""
    for form in (*UNITS, CHANNEL):
        if found := matching(names, form):
            return found[0]
    raise InputError(
        f"{path} has no column that names the unit: its columns are {listed(names[:12])}. Give "
        "it a column `unit`. A table of spikes has a row for each spike, with `unit` and `time`."
    )


def time_column(names: list[str], path: Path) -> TimeColumn:
    """One in seconds is preferred, and one in samples comes last, since it needs a rate."""
    stated = {
        unit: matching(names, rf"(?!spikes$)({TIME}|spike|spk)?(in)?({spelling})")
        for unit, spelling in SPELLINGS.items()
    }
    plain = matching(names, TIME)
    # "times" and "ts" are plurals, and do not say seconds.
    stated["s"] = [
        name for name in stated["s"] if name not in plain or re.search(r"[\W_]s\W*$", name.lower())
    ]
    choices = [*list(stated.items())[:-1], (None, plain), (SAMPLES, stated[SAMPLES])]
    for unit, found in choices:
        if len(found) > 1:
            raise InputError(f"{path}: {listed(found)} could each be the spike times. Keep one.")
        if found:
            return TimeColumn(found[0], unit)
    raise InputError(
        f"{path} has no column of spike times: its columns are {listed(names[:12])}. Give a row "
        "for each spike, with `unit` and one of `time` (seconds), `time_ms` or `sample`."
    )
