"""Whether fits to two halves of the data find the same edges."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri


class Agreement(NamedTuple):
    first: int  # edges in the first half
    second: int
    both: int  # edges in both halves, with one sign
    confirmed_pct: float  # of the edges of either half; NaN if there are none


def agreement(z: NDArray[np.floating], level: NDArray[np.floating], alpha: float) -> Agreement:
    """An edge of one half is confirmed if the other half gives it the same sign and p <= alpha.

    The first axis of each array is the half. `level` is the alpha from which a pair is an edge.
    """
    is_edge = level <= alpha
    same_sign = z[0] * z[1] > 0
    passes_in_other = np.abs(z[::-1]) >= -ndtri(alpha / 2)
    confirmed = is_edge & same_sign & passes_in_other
    return Agreement(
        first=int(is_edge[0].sum()),
        second=int(is_edge[1].sum()),
        both=int((is_edge[0] & is_edge[1] & same_sign).sum()),
        confirmed_pct=float(100 * confirmed.sum() / is_edge.sum()) if is_edge.any() else np.nan,
    )
