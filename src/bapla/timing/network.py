"""The result of the timing model."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from bapla.network import FittedNetwork, check_alpha, q_values
from bapla.spikes.artefacts import ARTEFACTS, OF_THE_EXPERIMENT
from bapla.spikes.time_scales import MAX_LATENCY

if TYPE_CHECKING:
    import pandas as pd


class Note(IntEnum):
    """Stored by number. Pairs beyond NEVER_CLOSE are not tested."""

    NONE = 0
    SYNCHRONOUS = 1
    NEVER_CLOSE = 2
    TWIN_SOURCE = 3
    SILENT_SOURCE = 4
    SILENT_TARGET = 5


NOTES = (
    "",
    "beside a narrow peak or trough at zero lag",
    "no spikes within 24 ms of each other",
    "the source is identical to another unit",
    "the source has no spikes",
    "the target has no spikes",
)


# Only for stored fits of format 2, whose standard errors left out a slow effect's tail. Their
# interval reaches further from zero, by this share for each ms of duration, up to a limit.
LOST_TAIL, MAX_LOST_TAIL = 0.06, 0.35


@dataclass(frozen=True, eq=False, repr=False)
class TimingNetwork(FittedNetwork):
    """Short-latency couplings, from `bapla.fit_timing`.

    Every matrix is (units, units), indexed [target, source], and NaN for pairs not tested.

    Attributes
    ----------
    estimate, se : ndarray
        The log of the factor on the target's rate during the effect, and its standard error.
    latency_ms, duration_ms : ndarray
        When the effect reaches half its peak, and how long it stays above.
    transmission, transmission_se : ndarray or None
        The target's extra spikes for each spike of the source. None in an old stored fit.
    bin_size : float
        The resolution, in seconds.
    max_latency : float
        The latest onset that counted as a connection, in seconds.
    late_peaks : int or None
        How many pairs have a one-sided peak that starts later than that, up to 25 ms.
    units, regions : ndarray of shape (units,)
        The ids, and the regions' names or None.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> float(bapla.fit_timing(spikes).latency_ms[1, 0])
    1.0
    """

    kind: ClassVar[str] = "timing"

    estimate: NDArray[np.float64]
    se: NDArray[np.float64]
    latency_ms: NDArray[np.float64]
    duration_ms: NDArray[np.float64]
    note: NDArray[np.int8]  # index into NOTES
    bin_size: float
    units: NDArray[Any]
    regions: NDArray[np.str_] | None
    # Fits of format 1 have none of these, and only spike times give `artefact`.
    transmission: NDArray[np.float64] | None = None
    transmission_se: NDArray[np.float64] | None = None
    prior_weight: NDArray[np.float64] | None = None
    artefact: NDArray[np.int8] | None = None  # index into ARTEFACTS
    # Fits of format 2 have none of these. Their test was `estimate / se`.
    test_z: NDArray[np.float64] | None = None
    max_latency: float = MAX_LATENCY
    late_peaks: int | None = None
    pairs_per_ms: NDArray[np.float32] | None = None  # coincidences, at lags up to `max_latency`

    @property
    def z(self) -> NDArray[np.float64]:
        """(units, units): that column of `edges()`."""
        return self._test()[0]

    @property
    def p_value(self) -> NDArray[np.float64]:
        """(units, units): that column of `edges()`."""
        return self._test()[1]

    @property
    def q_value(self) -> NDArray[np.float64]:
        """(units, units): that column of `edges()`."""
        return self._test()[2]

    def edges(self, alpha: float = 0.05) -> pd.DataFrame:
        """Test every ordered pair of units.

        Parameters
        ----------
        alpha : float
            The false discovery rate of `significant`. Intervals cover 1 - `alpha`.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, by source and then by target. results/README.md explains
            the columns.

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> bapla.fit_timing(spikes).edges(0.01)["significant"].tolist()
        [True, False]
        """
        check_alpha(alpha)
        z, p_value, q_value = self._test()
        quantile = -ndtri(alpha / 2)
        margin = quantile * self.se
        low, high = _admitting_zero(self.estimate - margin, self.estimate + margin, p_value > alpha)
        columns = {
            "estimate": self.estimate,
            "se": self.se,
            "ci_low": low,
            "ci_high": high,
            "z": z,
            "p_value": p_value,
            "q_value": q_value,
            "significant": (q_value <= alpha) & ~self._suspect(),
            "latency_ms": self.latency_ms,
            "duration_ms": self.duration_ms,
            "note": np.array(NOTES, dtype=object)[self.note],
        }
        if self.transmission is not None and self.transmission_se is not None:
            low = self.transmission - quantile * self.transmission_se
            high = self.transmission + quantile * self.transmission_se
            if self.test_z is None:
                tail = self.transmission * np.minimum(LOST_TAIL * self.duration_ms, MAX_LOST_TAIL)
                low += np.minimum(tail, 0)
                high += np.maximum(tail, 0)
            low, high = _admitting_zero(low, high, p_value > alpha)
            columns["transmission"] = self.transmission
            columns["transmission_low"] = low
            columns["transmission_high"] = high
        if self.artefact is not None:
            columns["artefact"] = np.array(ARTEFACTS, dtype=object)[self.artefact]
        return self._pair_table(columns)

    def significant(self, alpha: float = 0.05) -> NDArray[np.bool_]:
        """Give that column of `edges()` as a matrix.

        Parameters
        ----------
        alpha : float
            The false discovery rate.

        Returns
        -------
        ndarray of shape (units, units)
            Indexed [target, source].

        Examples
        --------
        >>> import bapla
        >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
        >>> bapla.fit_timing(spikes).significant(0.01).tolist()
        [[False, False], [True, False]]
        """
        check_alpha(alpha)
        return (self._test()[2] <= alpha) & ~self._suspect()

    def _test(self) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        z = self.estimate / self.se if self.test_z is None else self.test_z
        p_value = 2 * ndtr(-np.abs(z))
        if self.prior_weight is None:
            return z, p_value, q_values(p_value)
        weighted = p_value / self.prior_weight
        q_value = q_values(weighted)
        # A suspect pair keeps the q-value that it would have had, and lowers no other pair's.
        if (suspect := self._suspect()).any():
            q_value = np.where(suspect, q_value, q_values(np.where(suspect, 1, weighted)))
        return z, p_value, np.clip(q_value, p_value, 1)

    def _suspect(self) -> NDArray[np.bool_]:
        """The pairs that the experiment itself explains."""
        if self.artefact is None:
            return np.zeros(self.estimate.shape, bool)
        return np.isin(ARTEFACTS, OF_THE_EXPERIMENT)[self.artefact]

    def _to_store(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def _from_store(cls, contents: dict[str, Any]) -> Self:
        return cls(**contents)

    def __repr__(self) -> str:
        signs = self.estimate[self.significant()]
        return (
            f"TimingNetwork({len(self.units)} units, {(signs > 0).sum()} excitatory and "
            f"{(signs < 0).sum()} inhibitory edges at a false discovery rate of 0.05)"
        )


def _admitting_zero(
    low: NDArray[np.float64], high: NDArray[np.float64], doubtful: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A peak that the test puts down to the baseline may be no synapse at all."""
    low = np.where(doubtful, np.minimum(low, 0), low)
    high = np.where(doubtful, np.maximum(high, 0), high)
    return low, high
