"""Refuse spikes that would not fit in the memory."""

import os
import resource
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bapla.errors import InputError
from bapla.io.arrays import MORE_MEMORY, open_array
from bapla.io.trains import check_spike_count

BYTES_PER_SPIKE = 60  # measured at the peak of reading folders of 5 and 20 million spikes
# In each version of the kernel's control groups.
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_size(files: Sequence[Path]) -> None:
    """From the headers alone of each folder's spike times."""
    counts = [open_array(file).size for file in files]
    check_spike_count(sum(counts), files[0].parent)
    # Folders are read in turn, and only the times of the others are held meanwhile.
    largest = max(counts)
    needed = BYTES_PER_SPIKE * largest + 8 * (sum(counts) - largest)
    check_memory(needed, f"The {sum(counts):,} spikes of {files[0].parent}")


def check_memory(needed: float, spikes: str) -> None:
    """`needed` is in bytes, and `spikes` begins the message."""
    if needed > (limit := memory_limit()):
        raise InputError(
            f"{spikes} need about {needed / 1e9:.2g} GB of memory to read, beyond the limit of "
            f"{limit / 1e9:.2g} GB here. {MORE_MEMORY}"
        )


def memory_limit() -> int:
    """Bytes: the least of what the machine has, and what a container or `ulimit` allows."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
