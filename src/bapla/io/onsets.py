"""A list of times with what is known of each, and the choice of one kind among them."""

import logging
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.config.filters import Value
from bapla.config.sections import EventConfig
from bapla.errors import InputError, listed
from bapla.io.filtering import describe_values, is_missing, matches, passes, show_value
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

MAX_KINDS = 12
KIND_NAME = re.compile(r"annotation|label|type|kind|event|code|name|^data$", re.IGNORECASE)
# A series that is sampled this often, and mostly keeps its value, is the state of a line.
MAX_SAMPLE_STEP = 0.05  # seconds
STEADY_FRACTION = 0.8


@dataclass(frozen=True, eq=False)
class Onsets:
    times: Times
    rows: Table  # one for each time, named after the series
    is_offset: NDArray[np.bool_] | None = None  # times that count only when asked for

    @property
    def values(self) -> dict[str, NDArray[Any]]:
        """The columns, with those that are named like a label first."""
        names = [name for name in self.rows.columns if name != "id"]
        names.sort(key=lambda name: (name != "annotation", not KIND_NAME.search(name)))
        return {name: self.rows.columns[name] for name in names}

    def choose(self, event: EventConfig, setting: str) -> NDArray[np.intp]:
        """The rows of the event, in time order, and one for each distinct time."""
        chosen = np.isfinite(self.times) & passes(self.rows, event.where, f"{setting}.where")
        decided = set(event.where)
        if event.labels:
            column = self._label_column(event.labels, f"{setting}.labels")
            chosen &= matches(self.rows.columns[column], event.labels, f"{setting}.labels")
            decided.add(column)
        elif self.is_offset is not None and not decided:
            chosen &= ~self.is_offset
        if len(decided) == 1:
            chosen &= self._changes(self.rows.columns[next(iter(decided))], setting)
        if decided and not chosen.any():
            logger.warning("%s: no onset has such a value. %s", setting, self._describe())
        self._warn_of_kinds(chosen, decided, setting)
        rows = np.flatnonzero(chosen)
        return rows[np.unique(self.times[rows], return_index=True)[1]]

    def _label_column(self, wanted: list[Value], setting: str) -> str:
        values = self.values
        if not values:
            raise InputError(
                f"'{self.rows.name}' has no value for each time, so its kinds cannot be "
                "told apart. Name a series or a column that holds only the event that you want.",
                key=setting,
            )
        words = [value for value in wanted if isinstance(value, str)]
        holding = [
            name
            for name, own in values.items()
            if (own.dtype.kind == "U" or not words)
            and any(matches(own, value, setting).any() for value in wanted)
        ]
        if len(holding) > 1 and holding[0] not in ("annotation", "label", "data"):
            raise InputError(
                f"the columns {listed(holding)} of '{self.rows.name}' all hold such "
                f"values. Name one, as in where: {{{holding[0]}: {show_value(wanted[0])}}}.",
                key=setting,
            )
        texts = [name for name, own in values.items() if words and own.dtype.kind == "U"]
        return [*holding, *texts, *values][0]

    def _changes(self, values: NDArray[Any], setting: str) -> NDArray[np.bool_]:
        """Of a sampled line, the first sample of each state. Of anything else, every time."""
        steps = np.diff(self.times)
        same = values[1:] == values[:-1]
        if len(steps) and 0 < (usual := np.median(steps)) <= MAX_SAMPLE_STEP:
            held = same & (np.abs(steps - usual) < usual / 2)
            if held.mean() >= STEADY_FRACTION and not same.all():
                logger.info("%s: '%s' samples a line; only changes count.", setting, self.rows.name)
                return np.append(True, ~held)
        return np.ones(len(values), bool)

    def _warn_of_kinds(self, chosen: NDArray[np.bool_], decided: set[str], setting: str) -> None:
        """Once a kind has been named, only a column that is named like a kind is suspect."""
        if any(map(KIND_NAME.search, decided)):
            return
        for name, values in self.values.items():
            if name in decided or (decided and not KIND_NAME.search(name)):
                continue
            if kinds := kinds_of(values[chosen]):
                logger.warning(
                    "%s: '%s' mixes several kinds in its %s (%s), and a time of any kind counts as "
                    "the event. Choose with labels: [...] or where: {%s: ...}; to keep them all, "
                    "list them all.",
                    setting,
                    self.rows.name,
                    name,
                    kinds,
                    name,
                )
                return

    def _describe(self) -> str:
        return " ".join(f"{name}: {describe_values(own)}" for name, own in self.values.items())


def kinds_of(values: NDArray[Any]) -> str:
    """The values in words, if they name several kinds rather than measure or count something."""
    present = np.unique(values[~is_missing(values)])
    names = [show_value(value) for value in present[:MAX_KINDS]]
    if len(present) > MAX_KINDS:
        names.append("...")
    if len(present) and is_missing(values).any():
        names.append("missing")
    if values.dtype.kind != "U" and len(present) > MAX_KINDS:
        are_codes = len(present) <= len(values) / 2 and (present == present.round()).all()
        names = names if are_codes else []
    return ", ".join(names) if len(names) > 1 else ""
