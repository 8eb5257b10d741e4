"""The Newton step and the variances from an information matrix that may be singular."""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from bapla.kernel import kernel
from bapla.lasso.design import Floats

# Added to a diagonal of ones. A weight that the data determine does not feel it; one that they
# do not determine gets a variance near its inverse, which gives it away. Both by judgement.
RIDGE = 1e-11
MAX_INFLATION = 1e6


def step_and_variance(
    information: Floats, whitened_cross: Floats, score: Floats
) -> tuple[Floats, Floats]:
    """Both are NaN for a source that the other terms all but reproduce.

    `information` is the packed lower triangle of the sources' block, before the baseline is
    profiled out.
    """
    size = ctypes.byref(ctypes.c_int(len(score)))
    for ridge in (RIDGE, 1e3 * RIDGE):
        matrix, scale = _scaled_complement(information, whitened_cross, ridge)
        # LAPACK reads by columns, so our lower triangle is its upper one.
        address = ctypes.c_void_p(matrix.ctypes.data)
        failure = ctypes.c_int()
        _lapack("dpotrf")(b"U", size, address, size, ctypes.byref(failure))
        if not failure.value:
            _lapack("dtrtri")(b"U", b"N", size, address, size, ctypes.byref(failure))
            return _apply_inverse(matrix, scale, score)
    return np.full(len(score), np.nan), np.full(len(score), np.nan)


@cache
def _lapack(name: str) -> Any:
    """scipy's wrappers hold the GIL throughout, so threads would queue. `numpy.linalg.inv` does
    not, and took three times as long as these two calls (1500 sources; scipy 1.17).
    """
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (5 if name == "dpotrf" else 6))(address)


@kernel
def _scaled_complement(
    information: Floats, whitened_cross: Floats, ridge: float
) -> tuple[Floats, Floats]:
    """M = D (x' diag(v) x - W'W) D + ridge * identity, and the diagonal of D.

    W is `whitened_cross`, and D scales the diagonal of the first term to 1.
    """
    n_sources = whitened_cross.shape[1]
    matrix = np.zeros((n_sources, n_sources))
    scale = np.zeros(n_sources)
    for source in range(n_sources):
        packed = source * (source + 1) // 2
        if information[packed + source] > 0:
            scale[source] = 1 / np.sqrt(information[packed + source])
        for other in range(source + 1):
            matrix[source, other] = information[packed + other]
        for term in range(len(whitened_cross)):
            own = whitened_cross[term, source]
            for other in range(source + 1):
                matrix[source, other] -= own * whitened_cross[term, other]
        for other in range(source + 1):
            matrix[source, other] *= scale[source] * scale[other]
        matrix[source, source] += ridge
    return matrix, scale


@kernel
def _apply_inverse(inverse_factor: Floats, scale: Floats, score: Floats) -> tuple[Floats, Floats]:
    """step = inverse(I) score and variance = diag(inverse(I)) (section 3.1).

    inverse(I) = D R'R D, where R is the inverse of the Cholesky factor of `_scaled_complement`.
    """
    step = np.zeros(len(score))
    variance = np.zeros(len(score))
    for row in range(len(score)):
        whitened = 0.0
        for column in range(row + 1):
            whitened += inverse_factor[row, column] * scale[column] * score[column]
        for column in range(row + 1):
            step[column] += inverse_factor[row, column] * whitened
            variance[column] += inverse_factor[row, column] ** 2
    for source in range(len(score)):
        unit = scale[source] if variance[source] < MAX_INFLATION else np.nan
        step[source] *= unit
        variance[source] *= unit * unit
    return step, variance
