"""Threads, memory and time for each job, from the size of what it reads."""

import json
from dataclasses import dataclass
from math import comb
from pathlib import Path
from typing import Self

from bapla.pipeline.paths import SessionPaths

MAX_THREADS = 8
UNITS_PER_THREAD = 40
# The interpreter, the libraries and, on a first run, numba's compiler.
BASE_MB = 1000
BASE_MINUTES = 10


@dataclass(frozen=True)
class Workload:
    """The size of a session's largest event. Before the alignment, nothing is known."""

    units: int = 0
    spikes: int = 0
    rows: int = 0  # trials times bins

    @classmethod
    def of(cls, session: str) -> Self:
        try:
            return cls(**json.loads(SessionPaths(session).sizes.read_bytes()))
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


def file_mb(path: str | Path) -> int:
    return Path(path).stat().st_size // 10**6 if Path(path).exists() else 0


def reading_mem_mb(path: str | Path) -> int:
    """Compressed spike times grow severalfold, and a big file is big for its raw signals."""
    return BASE_MB + min(4 * file_mb(path), 16_000)


def reading_minutes(path: str | Path) -> int:
    return BASE_MINUTES + file_mb(path) // 1000
