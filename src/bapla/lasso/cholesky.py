"""Cholesky factors of small matrices whose first `n_banded` rows are banded, like the splines'."""

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.baseline import BAND
from bapla.lasso.design import Floats

# Keeps a direction that the data say nothing about from dividing by zero. By judgement.
DAMPING = 1e-11


@kernel
def _row_start(row: int, n_banded: int) -> int:
    """The first column of this row that can be non-zero."""
    return max(row - BAND + 1, 0) if row < n_banded else 0


@kernel
def factorise(matrix: Floats, n_banded: int) -> None:
    """Overwrite the lower triangle of A with L, where L L' = A + DAMPING * diag(1 + A[i, i])."""
    for row in range(len(matrix)):
        start = _row_start(row, n_banded)
        floor = DAMPING * (1 + matrix[row, row])
        for column in range(start, row + 1):
            value = matrix[row, column]
            for inner in range(max(start, _row_start(column, n_banded)), column):
                value -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = value / matrix[column, column]
            else:
                matrix[row, row] = np.sqrt(max(value, 0.0) + floor)


@kernel
def solve_lower(factor: Floats, n_banded: int, vector: Floats) -> None:
    """Overwrite `vector` with the solution of L x = vector."""
    for row in range(len(factor)):
        for column in range(_row_start(row, n_banded), row):
            vector[row] -= factor[row, column] * vector[column]
        vector[row] /= factor[row, row]


@kernel
def solve_upper(factor: Floats, n_banded: int, vector: Floats) -> None:
    """Overwrite `vector` with the solution of L' x = vector."""
    for row in range(len(factor) - 1, -1, -1):
        vector[row] /= factor[row, row]
        for column in range(_row_start(row, n_banded), row):
            vector[column] -= factor[row, column] * vector[row]
