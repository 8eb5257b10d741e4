"""What the sorter or the curator called each cluster, and the units that a filter cannot judge."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.config.filters import Condition
from bapla.errors import counted, listed
from bapla.io.filtering import is_missing
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

GOOD = "good"
NO_LABEL = "unsorted"  # Phy's word
NOISE_WORDS = ("noise", "artifact", "artefact")
LABELS = (GOOD, "sua", "mua", NO_LABEL, *NOISE_WORDS)
LABEL_NAME = re.compile(r"group|quality|label|type|class|curat|annotat", re.IGNORECASE)
PROGRAM_NAME = re.compile(r"^(bc_|bombcell|decoder)", re.IGNORECASE)
SORTER_NAME = re.compile(r"^(ks|kilosort)", re.IGNORECASE)
# A quality metric is often missing for a few sparse units.
MAX_UNJUDGED_SHARE = 0.1


def holds_labels(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "U" and bool(np.isin(np.strings.lower(values), LABELS).any())


def label_columns(units: Table) -> list[str]:
    """The curator's come before those of programs, since the first label counts."""

    def rank(name: str) -> tuple[bool, bool, bool]:
        return bool(SORTER_NAME.match(name)), bool(PROGRAM_NAME.match(name)), name != "group"

    named = filter(LABEL_NAME.search, units.columns)
    return sorted((name for name in named if holds_labels(units.columns[name])), key=rank)


def with_group(units: Table) -> Table:
    """The first column of labels is also `group`, as in a Phy folder."""
    names = label_columns(units)
    if not names or ("group" in units.columns and names[0] != "group"):
        return units
    own = np.strings.lower(units.columns[names[0]])
    group = np.where(is_missing(own), NO_LABEL, own)
    return replace(units, columns=units.columns | {"group": group})


def lacks_value(values: NDArray[Any]) -> NDArray[np.bool_]:
    return is_missing(values) | (values.astype(str) == NO_LABEL)


def labels(units: Table) -> NDArray[np.str_]:
    """Each unit's first label, in lower case, or NO_LABEL."""
    found = np.full(len(units), NO_LABEL)
    for name in reversed(label_columns(units)):
        own = np.strings.lower(units.columns[name])
        found = np.where(lacks_value(own), found, own)
    return found


def unwanted_noise(units: Table, *filters: Mapping[str, Condition]) -> NDArray[np.bool_]:
    """The clusters labelled noise, unless a filter asks for that label."""
    conditions = [where.get(name) for where in filters for name in label_columns(units)]
    wanted = [value for own in conditions for value in (own if isinstance(own, list) else [own])]
    if any(str(value).lower() in NOISE_WORDS for value in wanted):
        return np.zeros(len(units), bool)
    return np.isin(labels(units), NOISE_WORDS)


def warn_of_noise(is_noise: NDArray[np.bool_], remedy: str) -> None:
    """For an analysis that keeps every unit that it is given."""
    if is_noise.any():
        logger.warning("Of the units used, %d are labelled noise. %s", is_noise.sum(), remedy)


def report_unjudged(units: Table, name: str, dropped: NDArray[np.bool_], setting: str) -> None:
    """Say how many of the units that the filter on a column has `dropped` have no value in it."""
    unjudged = dropped & lacks_value(units.columns[name])
    if not unjudged.any():
        return
    probes = units.columns.get("probe", np.full(len(units), "")).astype(str)
    lost = [probe for probe in np.unique(probes) if probe and unjudged[probes == probe].all()]
    n_good = (labels(units)[unjudged] == GOOD).sum() if name in label_columns(units) else 0
    text = f"{setting} leaves out {counted(unjudged.sum(), 'unit')} with no value for {name}."
    if lost:
        text += f" No unit of {listed(lost)} is left."
    if n_good:
        text += f" The sorter called {n_good} of them good."
    keeps_them = NO_LABEL if (units.columns[name].astype(str) == NO_LABEL).any() else "null"
    matters = lost or n_good or unjudged.mean() > MAX_UNJUDGED_SHARE
    level = logging.WARNING if matters else logging.INFO
    logger.log(level, "%s To keep them, give a list of values with %s in it.", text, keeps_them)
