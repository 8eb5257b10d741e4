"""Which electrode each unit is on, by each of the ways in which files record it."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.config.sections import RegionConfig
from bapla.errors import InputError
from bapla.io.nwb.columns import UNREADABLE, StoredTable, check_length
from bapla.io.nwb.contents import Contents
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

NO_ROW = -1
# With more units than this on the wrong probe, or half of a probe's, the source is wrong for all.
MAX_STRAY_FRACTION = 0.1
LINK = RegionConfig()
STEINMETZ_SOURCE = RegionConfig(electrode_row="peak_channel", first_row=1)
STEINMETZ_COLUMNS = {"peak_channel", "phy_annotations", "cluster_depths"}
ELECTRODE_COLUMN = re.compile(
    r"(peak|max|main|best|extremum)_?(chan(nel)?|electrode)|^electrode(_id)?$"
)
PROBE_COLUMNS = ("probe", "probe_name", "group_name")
POSITION_COLUMNS = [("rel_x", "rel_y"), ("probe_horizontal_position", "probe_vertical_position")]

Rows = NDArray[np.int64]


class WrongSource(InputError):
    """A source of electrodes that the file itself contradicts."""


def describe_source(source: RegionConfig) -> str:
    """The value of units.region that chooses it."""
    settings = source.model_dump(exclude_defaults=True)
    return "{" + ", ".join(f"{key}: {value}" for key, value in settings.items()) + "}"


@dataclass(frozen=True, eq=False)
class Wiring:
    """The units and electrodes tables, on disk and as far as they have been read."""

    stored_units: StoredTable
    contents: Contents

    @cached_property
    def stored_electrodes(self) -> StoredTable | None:
        try:
            return self.contents.electrodes
        except InputError as fault:
            logger.warning("%s It gives no regions.", fault)
            return None

    @cached_property
    def units(self) -> Table:
        return self.stored_units.read()

    @cached_property
    def electrodes(self) -> Table:
        if self.stored_electrodes is None:
            return Table("electrodes", {"id": np.empty(0, int)})
        table = self.stored_electrodes.read()
        if "group" not in table.columns and "group_name" in table.columns:
            table.columns["group"] = table.columns["group_name"]
        return table

    @property
    def is_steinmetz(self) -> bool:
        """Whether this is the layout of dandiset 000017."""
        return self.units.columns.keys() >= STEINMETZ_COLUMNS

    @property
    def has_link(self) -> bool:
        return "electrodes" in self.stored_units.colnames and self.stored_electrodes is not None

    @cached_property
    def probes(self) -> NDArray[np.str_]:
        return np.unique(self.electrode_text("group", np.arange(len(self.electrodes))))

    @cached_property
    def unit_probes(self) -> NDArray[np.str_] | None:
        """Each unit's electrode group, where the units table itself names it."""
        columns = self.units.columns
        if "electrode_group" in columns:
            return columns["electrode_group"].astype(str)
        named = (columns[name].astype(str) for name in PROBE_COLUMNS if name in columns)
        return next((names for names in named if np.isin(names, self.probes).all()), None)

    def electrode_text(self, column: str, rows: Rows) -> NDArray[np.str_]:
        """A column of the electrodes table at `rows`, and no text for `NO_ROW`."""
        values = self.electrodes.columns.get(column, np.full(len(self.electrodes), ""))
        return np.append(values.astype(str), "")[rows]

    def electrode_positions(self, rows: Rows) -> NDArray[np.float64]:
        """Micrometres across and along the probe, (rows, 2)."""
        columns = self.electrodes.columns
        pairs = [
            [columns[name] for name in pair]
            for pair in POSITION_COLUMNS
            if set(pair) <= set(columns)
        ]
        found = [np.column_stack(pair) for pair in pairs]
        if self.stored_electrodes is not None and "site_position" in self.electrodes.unusable:
            with suppress(*UNREADABLE):
                found.append(self.stored_electrodes.ragged("site_position")[0][:, :3])
        for positions in found:
            usable = positions.dtype.kind in "iuf" and positions.shape[1:] == (2,)
            # Writers fill positions that they do not know with one value.
            if usable and len(np.unique(positions[np.isfinite(positions).all(axis=1)], axis=0)) > 1:
                return np.vstack([positions, [np.nan, np.nan]])[rows]
        return np.full((len(rows), 2), np.nan)

    @cached_property
    def linked_rows(self) -> list[Rows]:
        """All the electrodes that the link gives each unit."""
        if not self.has_link:
            return [np.empty(0, np.int64)] * len(self.units)
        data, bounds = self.stored_units.ragged("electrodes")
        check_length(data, "The units' electrodes link")
        return [part.ravel() for part in np.split(np.asarray(data[:], np.int64), bounds[1:-1])]

    def rows(self, source: RegionConfig) -> Rows:
        """Each unit's row in the electrodes table, or `NO_ROW`."""
        return np.where(self.strays(source), NO_ROW, self._stated_rows(source))

    def strays(self, source: RegionConfig) -> NDArray[np.bool_]:
        """The few units whose electrode is on another probe than they are."""
        rows = self._stated_rows(source)
        if self.unit_probes is None or "group" not in self.electrodes.columns:
            return np.zeros(len(rows), bool)
        placed = self.electrode_text("group", rows)
        wrong = (rows != NO_ROW) & (placed != self.unit_probes)
        wrong &= np.isin(self.unit_probes, self.probes)
        by_probe = [
            wrong[self.unit_probes == probe].mean() for probe in set(self.unit_probes[wrong])
        ]
        if wrong.mean() > MAX_STRAY_FRACTION or max(by_probe, default=0) > 0.5:
            first = np.argmax(wrong)
            raise WrongSource(
                f"puts {wrong.sum()} of {len(rows)} units on another probe than their "
                f"electrode_group (unit {self.units.ids[first]} on {placed[first]}, not "
                f"{self.unit_probes[first]})"
            )
        return wrong

    def _stated_rows(self, source: RegionConfig) -> Rows:
        if source.electrode_id is not None:
            return self._rows_of_ids(source.electrode_id)
        return self._numbered_rows(source)

    def sound_sources(self) -> list[RegionConfig]:
        """The sources that the file does not rule out, with the most exact first."""
        names = [name for name in self.units.columns if ELECTRODE_COLUMN.search(name.lower())]
        kinds = {name: self.stored_units.about(name, "neurodata_type") for name in names}
        regions = [name for name in names if kinds[name] == "DynamicTableRegion"]
        sources = [STEINMETZ_SOURCE] if self.is_steinmetz else []
        sources += [RegionConfig(electrode_row=name) for name in regions]
        sources += [LINK] if self.has_link else []
        for name in names:
            if name not in regions and not (self.is_steinmetz and name == "peak_channel"):
                by_id = RegionConfig(electrode_id=name)
                by_row = [RegionConfig(electrode_row=name, first_row=first) for first in (0, 1)]
                sources += [by_id, *by_row] if name.lower().endswith("id") else [*by_row, by_id]
        sound = [source for source in sources if self._is_sound(source)]
        # Counting from the wrong row also puts a few units on the wrong probe.
        return sorted(sound, key=self._has_strays)

    def _has_strays(self, source: RegionConfig) -> bool:
        is_known = self.is_steinmetz and source == STEINMETZ_SOURCE
        return not is_known and bool(self.strays(source).any())

    def _is_sound(self, source: RegionConfig) -> bool:
        try:
            return bool((self.rows(source) != NO_ROW).any())
        except InputError:
            return False

    def _numbered_rows(self, source: RegionConfig) -> Rows:
        if source.electrode_row is None:
            numbers = np.array([rows[0] if len(rows) else np.nan for rows in self.linked_rows])
        else:
            numbers = self.units.numbers(source.electrode_row, "units.region")
        known = numbers >= 0
        rows = numbers[known] - source.first_row
        if ((rows < 0) | (rows >= len(self.electrodes)) | (rows % 1 != 0)).any():
            raise WrongSource(
                f"holds {numbers[known].min():.12g} to {numbers[known].max():.12g}, which are not "
                f"all among the {len(self.electrodes)} rows of the electrodes table, counted from "
                f"{source.first_row}"
            )
        return np.where(known, numbers - source.first_row, NO_ROW).astype(np.int64)

    def _rows_of_ids(self, column: str) -> Rows:
        known = self.units.numbers(column, "units.region") >= 0
        wanted: list[Any] = self.units.columns[column].tolist()
        keys: list[Any] = self.electrodes.ids.tolist()
        if len(set(keys)) < len(keys) and self.unit_probes is not None:
            # Channels that are numbered anew on each probe.
            groups = self.electrode_text("group", np.arange(len(keys)))
            keys = list(zip(keys, groups, strict=True))
            wanted = list(zip(wanted, self.unit_probes, strict=True))
        row_of = {key: row for row, key in enumerate(keys)}
        if len(row_of) < len(keys):
            raise WrongSource("is ambiguous, since the ids of the electrodes table repeat")
        rows = np.array([row_of.get(key, NO_ROW) for key in wanted])
        if (absent := known & (rows == NO_ROW)).any():
            raise WrongSource(
                f"holds {absent.sum()} values that are no id of the electrodes table, such as "
                f"{self.units.columns[column][absent][0]}"
            )
        return rows
