"""The .npy files of a sorter's folder."""

import errno
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError

MORE_MEMORY = "Give bapla more memory, or export a part of the recording."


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
            f"{path} is not a list of whole numbers, as a sorter's samples and clusters are. "
            "Give the sorter's own file."
        )
    return np.array(stored).astype(np.int64, copy=False).reshape(-1)
