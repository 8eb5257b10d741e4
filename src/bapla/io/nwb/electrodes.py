"""Which electrode each unit is on, by each of the ways in which files record it."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.config.sections import RegionConfig
from bapla.errors import InputError
from bapla.io.nwb.layout import Layout, Rows
from bapla.spikes.waveforms import NO_CHANNEL

NO_ROW = -1
# With more units than this on the wrong probe, or half of a probe's, the source is wrong for all.
MAX_STRAY_FRACTION = 0.1
LINK = RegionConfig()
STEINMETZ_SOURCE = RegionConfig(electrode_row="peak_channel", first_row=1)
ELECTRODE_COLUMN = re.compile(
    r"(peak|max|main|best|extremum)_?(chan(nel)?|electrode)|^electrode(_id)?$"
)


class WrongSource(InputError):
    """A source of electrodes that the file itself contradicts."""


def describe_source(source: RegionConfig) -> str:
    """The value of units.region that chooses it."""
    settings = source.model_dump(exclude_defaults=True)
    return "{" + ", ".join(f"{key}: {value}" for key, value in settings.items()) + "}"


class Wiring(Layout):
    """A layout, with the ways to find each unit's electrode in it."""

    @cached_property
    def link_peaks(self) -> Rows:
        """The one electrode of its link that each unit is on, or `NO_ROW` if nothing tells."""
        links = self.links
        peaks = np.array([rows[0] if len(rows) == 1 else NO_ROW for rows in links], np.int64)
        # In dandiset 000017 the link itself is wrong.
        if self.is_steinmetz or max(map(len, links)) <= 1:
            return peaks
        for find in (self._peaks_by_column, self._peaks_by_waveform):
            unknown = (peaks == NO_ROW) & np.array([len(rows) > 1 for rows in links])
            if unknown.any():
                found = find()
                is_linked = np.array([row in rows for row, rows in zip(found, links, strict=True)])
                peaks = np.where(unknown & is_linked, found, peaks)
        return peaks

    def _peaks_by_column(self) -> Rows:
        """Only if it is plain how the column counts."""
        sources = self._sound(self._column_sources())
        readings = [self.rows(source) for source in sources if not self._has_strays(source)]
        if readings and all((other == readings[0]).all() for other in readings):
            return readings[0]
        return np.full(len(self.units), NO_ROW)

    def _peaks_by_waveform(self) -> Rows:
        """A waveform has the channels of the link, or else every electrode."""
        n_channels, channels, _ = self.waveforms
        if n_channels == max(map(len, self.links)):
            return _nth(self.links, channels)
        on_all = n_channels == len(self.electrodes)
        return np.where(on_all & (channels != NO_CHANNEL), channels, NO_ROW)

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
        columns = self._column_sources()
        exact = [own for own in columns if self._is_region(own.electrode_row)]
        others = [own for own in columns if own not in exact]
        first = [STEINMETZ_SOURCE] if self.is_steinmetz else []
        link = [LINK] if self.has_link else []
        is_vague = any(len(rows) > 1 for rows in self.links) and bool(others)
        if is_vague and (self.link_peaks == NO_ROW).all():
            return self._sound(first + exact + others + link)
        return self._sound(first + exact + link + others)

    def _column_sources(self) -> list[RegionConfig]:
        """Each way to read each column that is named like a peak channel."""
        sources = []
        for name in self.units.columns:
            word = name.lower()
            if not ELECTRODE_COLUMN.search(word) or (self.is_steinmetz and name == "peak_channel"):
                continue
            by_id = RegionConfig(electrode_id=name)
            by_row = [RegionConfig(electrode_row=name, first_row=first) for first in (0, 1)]
            if self._is_region(name):
                sources += by_row[:1]
            elif word.endswith(("index", "idx")):
                sources += by_row[:1] if self._is_sound(by_row[0]) else by_row[1:]
            else:
                sources += [by_id, *by_row] if word.endswith("id") else [*by_row, by_id]
        return sources

    def _is_region(self, column: str | None) -> bool:
        kind = self.stored_units.about(column, "neurodata_type") if column else ""
        return kind == "DynamicTableRegion"

    def _sound(self, sources: list[RegionConfig]) -> list[RegionConfig]:
        # Counting from the wrong row also puts a few units on the wrong probe.
        return sorted(filter(self._is_sound, sources), key=self._has_strays)

    def _has_strays(self, source: RegionConfig) -> bool:
        if self.is_steinmetz and source == STEINMETZ_SOURCE:
            return False
        # A column that refers to the table itself is trusted above the link.
        by_number = source != LINK and not self._is_region(source.electrode_row)
        is_astray = by_number and self._is_astray(self.rows(source)).any()
        return bool(is_astray or self.strays(source).any())

    def _is_astray(self, rows: Rows) -> NDArray[np.bool_]:
        placed = zip(self.electrode_text("group", rows), self.own_groups, strict=True)
        is_elsewhere = np.array([bool(own) and group not in own for group, own in placed])
        return is_elsewhere & (rows != NO_ROW)

    def _is_sound(self, source: RegionConfig) -> bool:
        try:
            return bool((self.rows(source) != NO_ROW).any())
        except InputError:
            return False

    def _numbered_rows(self, source: RegionConfig) -> Rows:
        if source.electrode_row is None:
            # The first electrode stands for a link with no peak, as far as `locate_units` lets it.
            firsts = _nth(self.linked_rows, np.zeros(len(self.units), np.int64))
            numbers = np.where(self.link_peaks == NO_ROW, firsts, self.link_peaks).astype(float)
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
        stated = np.where(known, numbers - source.first_row, NO_ROW).astype(np.int64)
        return stated if source.electrode_row is None else self._across_probes(stated)

    def _across_probes(self, stated: Rows) -> Rows:
        """Rows of the whole table, from numbers that may start again on each probe or shank."""
        astray = self._is_astray(stated)
        if not astray.any():
            return stated
        for parts in (self.whole_probes, self.groups):
            rows_of = {
                own: np.flatnonzero(np.isin(parts, parts[np.isin(self.groups, [*own])]))
                for own in set(map(frozenset, self.own_groups))
            }
            rows = _nth([rows_of[frozenset(own)] for own in self.own_groups], stated)
            fits = (rows != NO_ROW) & ~self._is_astray(rows)
            # A few strays are no reason to move the units that were on their own probe.
            if fits[stated != NO_ROW].all() and astray[rows != stated].mean() > 0.5:
                return rows
        return stated

    def _rows_of_ids(self, column: str) -> Rows:
        known = self.units.numbers(column, "units.region") >= 0
        wanted: list[Any] = self.units.columns[column].tolist()
        keys: list[Any] = self.electrodes.ids.tolist()
        if len(set(keys)) < len(keys) and self.unit_probes is not None:
            # Channels that are numbered anew on each probe.
            keys = list(zip(keys, self.groups, strict=True))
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


def _nth(lists: list[Rows], indices: Rows) -> Rows:
    """From each list the row at its index, or `NO_ROW` if it has none there."""
    pairs = zip(lists, indices, strict=True)
    return np.array([rows[n] if 0 <= n < len(rows) else NO_ROW for rows, n in pairs], np.int64)
