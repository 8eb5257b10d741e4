"""Threads, memory and time for each job, from the size of what it reads.

The constants are generous allowances, chosen by judgement.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from math import comb
from pathlib import Path
from typing import Any, Self

SIZES = "sizes.json"  # in the folder that `align` writes
MAX_THREADS = 8
UNITS_PER_THREAD = 40
# The interpreter, the libraries and, on a first run, numba's compiler.
BASE_MB = 1000
BASE_MINUTES = 10
# For reading a streamed file, whose size is not known beforehand.
STREAM_MB = 4000
STREAM_MINUTES = 60
# Memory for each byte of a table of spikes: more than benchmarks/spike_table.py measures.
GROWTH = dict.fromkeys((".csv", ".tsv", ".txt"), 10) | dict.fromkeys(
    (".parquet", ".pqt", ".pq"), 20
)


@dataclass(frozen=True)
class TrialWorkload:
    """The size of a session's largest event. Before the alignment, nothing is known."""

    units: int = 0
    spikes: int = 0
    rows: int = 0  # trials times bins
    groups: int = 1

    @classmethod
    def of(cls, alignment: str, groups: int) -> Self:
        return cls(**_read_if_made(Path(alignment, SIZES)), groups=groups)

    @property
    def threads(self) -> int:
        return _threads(self.units // UNITS_PER_THREAD)

    def mem_mb(self, threads: int) -> int:
        """The checks hold a table of differences for every two groups."""
        per_pair = 800 + 100 * (threads + comb(self.groups, 2))
        held = per_pair * self.units**2 + 100 * (self.spikes + threads * self.rows)
        return BASE_MB + held // 10**6

    def minutes(self, fits: int) -> int:
        return BASE_MINUTES + fits * self.units * (self.spikes + self.units**3 // 100) // 10**9


@dataclass(frozen=True)
class WholeWorkload:
    """The size of a whole recording, with the same methods. Before it is read, nothing is known."""

    units: int = 0
    spikes: int = 0

    @classmethod
    def of(cls, source: str) -> Self:
        described = _read_if_made(Path(source))
        return cls(described.get("n_units", 0), described.get("n_spikes", 0))

    @property
    def threads(self) -> int:
        return _threads(self.units // (2 * UNITS_PER_THREAD))

    def mem_mb(self, threads: int) -> int:
        return BASE_MB + (800 * self.units**2 + 40 * self.spikes) // 10**6

    def minutes(self, fits: int) -> int:
        return BASE_MINUTES + fits * self.units * (self.spikes + 20_000 * self.units) // 10**10


def _read_if_made(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}


def _threads(wanted: int) -> int:
    return min(max(wanted, 1), MAX_THREADS)


def reading_mem_mb(paths: Iterable[str | Path]) -> int:
    """Compressed spike times grow severalfold, and a big file is big for its raw signals."""
    files = [Path(path) for path in paths]
    growth = GROWTH.get(files[0].suffix.lower(), 4) if files else 4
    return BASE_MB + min(growth * _megabytes(files), 16_000)


def reading_minutes(paths: Iterable[str | Path]) -> int:
    return BASE_MINUTES + _megabytes(paths) // 1000


def _megabytes(paths: Iterable[str | Path]) -> int:
    return sum(path.stat().st_size for path in map(Path, paths) if path.exists()) // 10**6
