"""Open the arrays of a sorter's folder, and refuse those that would not fit in the memory."""

import errno
import os
import resource
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.phy.folder import TIMES
from bapla.io.trains import check_spike_count

BYTES_PER_SPIKE = 60  # measured at the peak of reading folders of 5 and 20 million spikes
CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
MORE_MEMORY = "Give bapla more memory, or sort a part of the recording."


def open_array(path: Path) -> NDArray[Any]:
    """Mapped, so that its size is known before it is read. Nothing is unpickled."""
    try:
        return np.lib.format.open_memmap(path, "r")
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise InputError(
                f"{path}, of {path.stat().st_size / 1e9:.2g} GB, is too large for the memory that "
                f"is left. {MORE_MEMORY}"
            ) from None
        raise InputError(f"Cannot read {path}: {error.strerror}. Copy the whole folder.") from None
    except (ValueError, EOFError):
        raise InputError(f"{path} is truncated, or no array of numbers. Copy it again.") from None


def whole_numbers(path: Path) -> NDArray[np.int64]:
    stored = open_array(path)
    is_list = stored.dtype.kind in "iuf" and np.squeeze(stored).ndim <= 1
    if not is_list or (stored.dtype.kind == "f" and (stored % 1 != 0).any()):
        raise InputError(
            f"{path} is not a list of whole numbers, as Kilosort writes its samples and clusters. "
            "Give the sorter's own file."
        )
    return np.array(stored).astype(np.int64, copy=False).reshape(-1)


def check_size(folders: Sequence[Path]) -> None:
    """From the files' headers alone."""
    counts = [open_array(folder / TIMES).size for folder in folders]
    check_spike_count(sum(counts), folders[0])
    # Folders are read in turn, and only the times of the others are held meanwhile.
    largest = max(counts)
    needed = BYTES_PER_SPIKE * largest + 8 * (sum(counts) - largest)
    if needed > (limit := memory_limit()):
        raise InputError(
            f"The {sum(counts):,} spikes of {folders[0]} need about {needed / 1e9:.2g} GB of "
            f"memory to read, beyond the limit of {limit / 1e9:.2g} GB here. {MORE_MEMORY}"
        )


def memory_limit() -> int:
    """Bytes: the least of what the machine has, and what a container or `ulimit` allows."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    with suppress(OSError, ValueError):
        limits.append(int(CONTAINER_LIMIT.read_text()))
    return min(limit for limit in limits if limit > 0)
