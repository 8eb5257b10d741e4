"""What a file states of its electrodes, their groups and places, and the units' links."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.nwb.columns import UNREADABLE, StoredTable, check_length
from bapla.io.nwb.contents import Contents
from bapla.io.nwb.probes import device_of, probes_of_shanks
from bapla.io.nwb.waveforms import WaveformPeaks, read_peaks, waveform_rate
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

STEINMETZ_COLUMNS = {"peak_channel", "phy_annotations", "cluster_depths"}
PROBE_COLUMNS = ("probe", "probe_name", "group_name", "device_name", "device")
POSITION_COLUMNS = [("rel_x", "rel_y"), ("probe_horizontal_position", "probe_vertical_position")]

Rows = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Layout:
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
        return np.unique(self.groups)

    @cached_property
    def unit_probes(self) -> NDArray[np.str_] | None:
        """Each unit's electrode group, where the units table itself names it."""
        columns = self.units.columns
        if "electrode_group" in columns:
            return columns["electrode_group"].astype(str)
        named = (columns[name].astype(str) for name in PROBE_COLUMNS if name in columns)
        return next((names for names in named if np.isin(names, self.probes).all()), None)

    @cached_property
    def groups(self) -> NDArray[np.str_]:
        """Each electrode's group."""
        return self.electrode_text("group", np.arange(len(self.electrodes)))

    @cached_property
    def devices(self) -> dict[str, str]:
        return {group: device_of(self.contents.file, group) for group in self.probes.tolist()}

    @cached_property
    def shanks(self) -> dict[str, str]:
        """The probe of each electrode group that is one of its shanks."""
        x = self.electrode_positions(np.arange(len(self.electrodes)))[:, 0]
        return probes_of_shanks(self.devices, self.groups, x)

    @cached_property
    def whole_probes(self) -> NDArray[np.str_]:
        """Each electrode's probe, with shanks joined."""
        return np.array([self.shanks.get(group, group) for group in self.groups], str)

    @cached_property
    def sample_rate(self) -> float | None:
        return waveform_rate(self.stored_units, self.units)

    @cached_property
    def waveforms(self) -> WaveformPeaks:
        n_linked = [len(rows) if self.has_link else len(self.electrodes) for rows in self.links]
        return read_peaks(self.stored_units, self.sample_rate, n_linked)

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

    @cached_property
    def links(self) -> list[Rows]:
        """The same, or none if the link is broken, which must not stop the other sources."""
        try:
            return self.linked_rows
        except UNREADABLE:
            return [np.empty(0, np.int64)] * len(self.units)

    @cached_property
    def own_groups(self) -> list[set[str]]:
        """The electrode groups that each unit may be on. The set is empty if nothing tells."""
        if self.unit_probes is not None:
            return [{name} for name in self.unit_probes.tolist()]
        for column in (name for name in PROBE_COLUMNS if name in self.units.columns):
            named = [self._groups_of(name) for name in self.units.columns[column].astype(str)]
            if all(named):
                return named
        n_rows = len(self.electrodes)
        return [set(self.groups[rows[(rows >= 0) & (rows < n_rows)]]) for rows in self.links]

    def _groups_of(self, name: str) -> set[str]:
        """Those of a device or a probe."""
        return {
            own for own, device in self.devices.items() if name in (device, self.shanks.get(own))
        }
