"""Names for the kinds of array that the timing model passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Single = NDArray[np.floating[Any]]  # single precision, which numpy's types lose in arithmetic
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

TINY = 1e-9  # keeps a division by no counts finite


def batches(rows: Indices, size: int, groups: Indices | None = None) -> list[Indices]:
    """`rows` in pieces of at most `size`. No piece mixes `groups`, which has a label for each."""
    if groups is None:
        return [rows[start : start + size] for start in range(0, len(rows), size)]
    return [piece for label in np.unique(groups) for piece in batches(rows[groups == label], size)]
