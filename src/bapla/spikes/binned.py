"""Binary spike trains cut into trials, kept as the list of occupied bins."""

import logging
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.sparse import coo_array

from bapla.errors import InputError
from bapla.kernel import map_threads
from bapla.spikes.array_axes import REORDER, read_labels, warn_of_swapped_axes
from bapla.spikes.time_scales import Unstated

logger = logging.getLogger(__name__)

# By judgement: positions are 32-bit, and the solvers keep a few numbers for each bin and pair.
MAX_ROWS = 200_000_000
MAX_UNITS = 5000

CHUNK = 1 << 19  # entries of a dense array scanned at once; by judgement, to stay in cache


@dataclass(frozen=True, eq=False, repr=False)
class SpikeTrials:
    """Binary spikes of shape (trials, bins, units), from `bapla.align`.

    `numpy.asarray` gives the 0/1 array.

    Attributes
    ----------
    shape : tuple of int
        (n_trials, n_bins, n_units), which are attributes too.
    units : ndarray of shape (units,)
        The ids.
    regions : ndarray of shape (units,), or None
        The regions' names, where known.
    bin_size : float or None
        Seconds, where known.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.align({7: [0.5, 1.0015, 2.0025], 9: [1.0005, 3]}, [1, 2], (0, 0.003))
    >>> spikes
    SpikeTrials(2 trials x 3 bins x 2 units, 3 spikes)
    """

    n_trials: int
    n_bins: int
    starts: NDArray[np.int64]  # (units + 1,) where each unit begins in `positions`
    positions: NDArray[np.int32]  # trial * n_bins + bin, ascending within a unit
    units: NDArray[Any]  # (units,) ids
    regions: NDArray[np.str_] | None = None  # (units,)
    bin_size: float | None = None  # seconds, where known
    window_starts: NDArray[np.float64] | None = None  # (trials,) seconds, if any windows overlap

    @classmethod
    def from_positions(
        cls, n_trials: int, n_bins: int, positions: list[NDArray[Any]], **labels: Any
    ) -> Self:
        """From each unit's ascending, distinct positions. Ids default to 0, 1, 2 and so on."""
        check_size(n_trials, n_bins, len(positions))
        starts = np.cumsum([0, *map(len, positions)], dtype=np.int64)
        joined = np.concatenate([np.empty(0, np.int32), *positions], dtype=np.int32)
        labels.setdefault("units", np.arange(len(positions)))
        return cls(n_trials, n_bins, starts, joined, **labels)

    @property
    def n_units(self) -> int:
        return len(self.starts) - 1

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.n_trials, self.n_bins, self.n_units

    def of_unit(self, index: int) -> NDArray[np.int32]:
        return self.positions[self.starts[index] : self.starts[index + 1]]

    def owners(self) -> NDArray[np.int32]:
        """The index of the unit behind each entry of `positions`."""
        return np.repeat(np.arange(self.n_units, dtype=np.int32), np.diff(self.starts))

    def trial_counts(self) -> NDArray[np.int64]:
        """Count each unit's occupied bins in each trial.

        Returns
        -------
        ndarray of shape (trials, units)

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.align({7: [0.5, 1.0015, 2.0025], 9: [1.0005, 3]}, [1, 2], (0, 0.003))
        >>> spikes.trial_counts().tolist()
        [[1, 1], [1, 0]]
        """
        return self._tally(self.positions // self.n_bins, self.n_trials)

    def psth(self) -> NDArray[np.int64]:
        """Count the trials in which each unit fired in each bin.

        Returns
        -------
        ndarray of shape (bins, units)

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.align({7: [0.5, 1.0015, 2.0025], 9: [1.0005, 3]}, [1, 2], (0, 0.003))
        >>> spikes.psth().tolist()
        [[0, 1], [1, 0], [1, 0]]
        """
        return self._tally(self.positions % self.n_bins, self.n_bins)

    def with_positions(self, positions: list[NDArray[Any]], n_trials: int | None = None) -> Self:
        """The same units with other spikes."""
        labels = {"units": self.units, "regions": self.regions, "bin_size": self.bin_size}
        if n_trials is None:
            n_trials = self.n_trials
            labels["window_starts"] = self.window_starts
        return self.from_positions(n_trials, self.n_bins, positions, **labels)

    def take_trials(self, trials: ArrayLike) -> Self:
        """Keep some trials.

        Parameters
        ----------
        trials : array_like
            Distinct indices, in the order wanted, or a mask.

        Returns
        -------
        SpikeTrials

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.align({7: [0.5, 1.0015, 2.0025], 9: [1.0005, 3]}, [1, 2], (0, 0.003))
        >>> spikes.take_trials([1]).trial_counts().tolist()
        [[1, 0]]
        """
        chosen = np.arange(self.n_trials)[np.asarray(trials)] if np.size(trials) else np.arange(0)
        new_index = np.full(self.n_trials, -1)
        new_index[chosen] = np.arange(len(chosen))
        moved = []
        for index in range(self.n_units):
            trial, time = np.divmod(self.of_unit(index), self.n_bins)
            position = new_index[trial] * self.n_bins + time
            moved.append(np.sort(position[position >= 0]))
        starts = None if self.window_starts is None else self.window_starts[chosen]
        return replace(self.with_positions(moved, len(chosen)), window_starts=starts)

    def take_units(self, indices: ArrayLike) -> Self:
        """Keep some units.

        Parameters
        ----------
        indices : array_like
            Positions in `units` (not ids), in the order wanted, or a mask.

        Returns
        -------
        SpikeTrials

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.align({7: [0.5, 1.0015, 2.0025], 9: [1.0005, 3]}, [1, 2], (0, 0.003))
        >>> spikes.take_units([False, True]).units.tolist()
        [9]
        """
        chosen = np.arange(self.n_units)[np.asarray(indices)] if np.size(indices) else np.arange(0)
        regions = None if self.regions is None else self.regions[chosen]
        labelled = replace(self, units=self.units[chosen], regions=regions)
        return labelled.with_positions([self.of_unit(index) for index in chosen.tolist()])

    def _tally(self, group: NDArray[Any], n_groups: int) -> NDArray[np.int64]:
        cell = group.astype(np.int64) * self.n_units + self.owners()
        return np.bincount(cell, minlength=n_groups * self.n_units).reshape(n_groups, self.n_units)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        dense = np.zeros((self.n_trials * self.n_bins, self.n_units), dtype or np.uint8)
        dense[self.positions, self.owners()] = 1
        return dense.reshape(self.shape)

    def __repr__(self) -> str:
        return (
            f"SpikeTrials({self.n_trials} trials x {self.n_bins} bins x {self.n_units} units, "
            f"{len(self.positions)} spikes)"
        )


def check_size(n_trials: int, n_bins: int, n_units: int) -> None:
    if n_trials * n_bins > MAX_ROWS:
        raise InputError(
            f"{n_trials} trials of {n_bins} bins exceed the limit of {MAX_ROWS:,} bins in all. "
            "Use fewer trials, a shorter window or wider bins."
        )
    if n_units > MAX_UNITS:
        raise InputError(
            f"{n_units} units exceed the limit of {MAX_UNITS} in one network. The order of the "
            f"axes is (trials, bins, units); if that holds, leave out the quietest units. {REORDER}"
        )


def as_spike_trials(spikes: Any, threads: int = 1) -> SpikeTrials:
    """Check a caller's spikes: 0/1, of shape (trials, bins, units) or (bins, units)."""
    if not isinstance(spikes, SpikeTrials):
        dense, labels = read_labels(spikes, _as_number_array(spikes))
        spikes = replace(_from_dense(dense, threads), **labels)
        warn_of_swapped_axes(spikes.shape, spikes.positions, np.diff(spikes.starts))
    if spikes.n_trials < 1 or spikes.n_bins < 2 or spikes.n_units < 1:
        raise InputError(
            f"spikes has shape {spikes.shape}, read as (trials, bins, units). "
            "Give at least one trial, two bins and one unit."
        )
    return spikes


def separate_windows(starts: NDArray[np.float64], duration: float) -> NDArray[np.bool_]:
    """The most windows that share no time: each that starts once the last one kept has ended."""
    kept = np.zeros(len(starts), bool)
    free_from = -np.inf
    slack = max(1e-8, 4 * np.spacing(np.abs(starts).max(initial=0)))
    for index in np.argsort(starts, kind="stable").tolist():
        if starts[index] >= free_from - slack:
            kept[index] = True
            free_from = starts[index] + duration
    return kept


def count_once(spikes: SpikeTrials) -> tuple[SpikeTrials, NDArray[np.bool_]]:
    """Trials that share no spike, as a test needs them, and which those are."""
    if spikes.window_starts is None or spikes.bin_size is None:
        return spikes, np.ones(spikes.n_trials, bool)
    kept = separate_windows(spikes.window_starts, spikes.n_bins * spikes.bin_size)
    logger.info("%d trials overlap an earlier one, and are left out of the test.", (~kept).sum())
    return replace(spikes.take_trials(kept), window_starts=None), kept


def bin_size_of(spikes: SpikeTrials, bin_size: float) -> float:
    """The spikes' own bin size where they know it, or else the caller's."""
    if not isinstance(bin_size, Real) or not 0 < bin_size < np.inf:
        raise InputError(f"bin_size is {bin_size!r}. Give a number of seconds, such as 0.001.")
    if spikes.bin_size is None:
        return float(bin_size)
    if not isinstance(bin_size, Unstated) and not np.isclose(bin_size, spikes.bin_size):
        raise InputError(
            f"bin_size is {bin_size!r}, but these spikes were binned at {spikes.bin_size} s. "
            "Leave bin_size out."
        )
    return spikes.bin_size


def _as_number_array(spikes: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(spikes):
        raise InputError("spikes has masked bins. Leave out trials that were not wholly observed.")
    try:
        dense = np.asarray(spikes)
    except ValueError as error:
        raise InputError(
            "spikes has trials of unequal size. Cut them to one length or, if they are spike "
            "times, bin them with bapla.align."
        ) from error
    if dense.dtype.kind not in "biuf":
        raise InputError(
            f"spikes is a {type(spikes).__name__} of {dense.dtype} values. Give an array of "
            "0 and 1, or bin spike times with bapla.align."
        )
    if dense.ndim not in (2, 3):
        raise InputError(
            f"spikes has shape {dense.shape}. Give (trials, bins, units), or (bins, units) "
            "for one trial. Spike times must first be binned with bapla.align."
        )
    return dense


def _from_dense(dense: NDArray[Any], threads: int) -> SpikeTrials:
    n_trials, n_bins, n_units = dense.shape
    check_size(n_trials, n_bins, n_units)
    entries = dense.reshape(-1)

    def scan(start: int) -> tuple[NDArray[np.intp], NDArray[Any]]:
        chunk = entries[start : start + CHUNK]
        occupied = np.flatnonzero(chunk != 0)  # numpy searches booleans many times faster
        values = chunk[occupied]
        return occupied + start, values[values != 1]

    found, wrong = zip(*map_threads(scan, range(0, entries.size + 1, CHUNK), threads), strict=True)
    _check_binary(np.concatenate(wrong))
    flat = np.concatenate(found)
    rows = flat // n_units
    ones = np.ones(len(flat), bool), (flat - rows * n_units, rows)
    by_unit = coo_array(ones, (n_units, n_trials * n_bins)).tocsr()  # a counting sort
    starts = by_unit.indptr.astype(np.int64)
    positions = by_unit.indices.astype(np.int32)
    return SpikeTrials(n_trials, n_bins, starts, positions, np.arange(n_units))


def _check_binary(wrong: NDArray[Any]) -> None:
    if not wrong.size:
        return
    if np.isnan(wrong).any():
        raise InputError(
            f"spikes holds NaN in {np.isnan(wrong).sum()} bins. Leave out trials that were not "
            "wholly observed; do not fill them with 0."
        )
    if np.isfinite(wrong).all() and (wrong > 1).all() and (wrong % 1 == 0).all():
        raise InputError(
            f"spikes holds counts above 1 in {wrong.size} bins (up to {wrong.max():g}), and the "
            "model is binary. Use narrower bins, or pass `spikes > 0`."
        )
    raise InputError(
        f"spikes holds {wrong.size} values that are not 0 or 1, such as {wrong[0]:g}. "
        "Give binned spikes, not rates or times; bapla.align bins spike times."
    )
