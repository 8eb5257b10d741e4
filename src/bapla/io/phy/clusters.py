"""The arrays of a sorter's folder: which cluster each spike belongs to, and where each lies."""

import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.arrays import open_array, whole_numbers
from bapla.io.phy.folder import TIMES
from bapla.spikes.waveforms import NO_CHANNEL

logger = logging.getLogger(__name__)

MAX_SPIKES_PLACED = 2000  # of a cluster, for its median position


@dataclass(frozen=True, eq=False)
class Clusters:
    folder: Path
    ids: NDArray[np.int64]
    spikes: list[NDArray[np.intp]]  # for each cluster, its rows in the folder's arrays
    owners: NDArray[np.int64]  # for each spike, its cluster

    @classmethod
    def of(cls, folder: Path) -> Self:
        # Until Phy has saved a curation, older versions of Kilosort have only the templates.
        names = [f"spike_{kind}.npy" for kind in ("clusters", "templates")]
        name = next((name for name in names if (folder / name).is_file()), names[0])
        owners = whole_numbers(folder / name)
        n_spikes = open_array(folder / TIMES).size
        if len(owners) != n_spikes:
            raise InputError(
                f"{folder}: {TIMES} has {n_spikes:,} spikes and {name} has {len(owners):,}, so "
                "they are not from one sorting. Copy the folder again."
            )
        if not n_spikes:
            raise InputError(f"{folder} holds no spikes. Give a folder of sorted spikes.")
        order = np.argsort(owners, kind="stable")
        firsts = np.flatnonzero(np.diff(owners[order])) + 1
        ids = owners[order[np.append(0, firsts)]]
        spikes = np.split(order, firsts)
        if n_unassigned := int((owners < 0).sum()):
            logger.warning("%s: left out %d spikes of no cluster.", folder, n_unassigned)
        return cls(folder, ids[ids >= 0], spikes[int((ids < 0).sum()) :], owners)

    def positions(self, peak_channels: NDArray[np.int64]) -> NDArray[np.float64]:
        """Micrometres across and along the probe, (clusters, 2), or NaN."""
        for name, find in (
            ("spike_positions.npy", self._of_spikes),
            ("channel_positions.npy", partial(_of_channels, peak_channels)),
        ):
            try:
                if (self.folder / name).is_file():
                    return np.array(find(open_array(self.folder / name)), float)[:, :2]
            except (ValueError, IndexError) as error:
                logger.warning("%s gives no positions: %s", self.folder / name, error)
        return np.full((len(self.ids), 2), np.nan)

    def _of_spikes(self, places: NDArray[Any]) -> list[NDArray[Any]]:
        if len(places) != open_array(self.folder / TIMES).size:
            raise ValueError("it does not have a row for each spike.")
        return [np.median(places[_sample(rows)], axis=0) for rows in self.spikes]


def _of_channels(channels: NDArray[np.int64], places: NDArray[Any]) -> list[NDArray[Any]]:
    return list(np.where(channels[:, None] == NO_CHANNEL, np.nan, places[channels]))


def _sample(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    return rows[:: len(rows) // MAX_SPIKES_PLACED + 1]
