"""Threads, memory and time for each job, from the size of what it reads.

The constants are generous allowances, chosen by judgement.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from math import comb
from pathlib import Path
from typing import Self

SIZES = "sizes.json"  # in the folder that `align` writes
MAX_THREADS = 8
UNITS_PER_THREAD = 40
# The interpreter, the libraries and, on a first run, numba's compiler.
BASE_MB = 1000
BASE_MINUTES = 10
# For reading a streamed file, whose size is not known beforehand.
STREAM_MB, STREAM_MINUTES = 4000, 60


@dataclass(frozen=True)
class Workload:
    """The size of a session's largest event. Before the alignment, nothing is known."""

    units: int = 0
    spikes: int = 0
    rows: int = 0  # trials times bins

    @classmethod
    def of(cls, alignment: str) -> Self:
        try:
            return cls(**json.loads(Path(alignment, SIZES).read_bytes()))
        except FileNotFoundError:
            return cls()

    @property
    def threads(self) -> int:
        return min(max(self.units // UNITS_PER_THREAD, 1), MAX_THREADS)

    def mem_mb(self, threads: int = 1, groups: int = 1) -> int:
        """The checks hold a table of differences for every two groups."""
        per_pair = 800 + 100 * (threads + comb(groups, 2))
        held = per_pair * self.units**2 + 100 * (self.spikes + threads * self.rows)
        return BASE_MB + held // 10**6

    def minutes(self, fits: int = 1) -> int:
        return BASE_MINUTES + fits * self.units * (self.spikes + self.units**3 // 100) // 10**9


@dataclass(frozen=True)
class WholeWorkload:
    """The size of a whole recording. Before it has been read, nothing is known."""

    units: int = 0
    spikes: int = 0

    @classmethod
    def of(cls, source: str) -> Self:
        described = json.loads(Path(source).read_bytes()) if Path(source).exists() else {}
        return cls(described.get("n_units", 0), described.get("n_spikes", 0))

    @property
    def threads(self) -> int:
        return min(max(self.units // (2 * UNITS_PER_THREAD), 1), MAX_THREADS)

    @property
    def mem_mb(self) -> int:
        return BASE_MB + (800 * self.units**2 + 40 * self.spikes) // 10**6

    def minutes(self, fits: int = 1) -> int:
        return BASE_MINUTES + fits * self.units * (self.spikes + 20_000 * self.units) // 10**10


def reading_mem_mb(paths: Iterable[str | Path]) -> int:
    """Compressed spike times grow severalfold, and a big file is big for its raw signals."""
    return BASE_MB + min(4 * _megabytes(paths), 16_000)


def reading_minutes(paths: Iterable[str | Path]) -> int:
    return BASE_MINUTES + _megabytes(paths) // 1000


def _megabytes(paths: Iterable[str | Path]) -> int:
    return sum(path.stat().st_size for path in map(Path, paths) if path.exists()) // 10**6
