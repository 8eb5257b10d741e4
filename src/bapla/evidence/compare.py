"""Test, for every pair, whether its coupling differs between two groups of trials."""

import logging
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

import bapla
from bapla.core.kernel import check_threads
from bapla.core.network import check_alpha, q_values
from bapla.core.spikes import SpikeTrials, as_spike_trials
from bapla.core.time_scales import DEFAULT_BIN_SIZE
from bapla.core.timing.difference import coupling_difference
from bapla.errors import InputError
from bapla.evidence.models import check_model

log = logging.getLogger(__name__)

MIN_PAIRS_FOR_SPREAD = 90

Mask = NDArray[np.bool_]


def compare(
    first: SpikeTrials | ArrayLike,
    second: SpikeTrials | ArrayLike,
    kind: str = "timing",
    *,
    alpha: float = 0.05,
    threads: int = 1,
    bin_size: float = DEFAULT_BIN_SIZE,
    covariates: tuple[ArrayLike, ArrayLike] | None = None,
    **fit_settings: Any,
) -> pd.DataFrame:
    """A row for each ordered pair, with its coupling in `first` less that in `second`.

    A trial that is in both groups, known by its identical spikes, says nothing of a difference
    and is left out of both. A group that lies inside the other is compared with the rest.

    Args:
        first, second: 0/1, of shape (trials, bins, units), with the same bins and units.
        kind: "timing" or "bapla".
        alpha: the false discovery rate of `significant`; intervals cover 1 - alpha.
        bin_size: in seconds, for the timing model.
        covariates: the first group's and the second's, for `bapla.fit`.
        fit_settings: passed to `bapla.fit`.
    """
    check_model(kind, covariates, fit_settings)
    check_alpha(alpha)
    check_threads(threads)
    groups = as_spike_trials(first), as_spike_trials(second)
    _check_alike(*groups)
    if covariates is not None and [np.shape(known)[:1] for known in covariates] != [
        (group.n_trials,) for group in groups
    ]:
        raise InputError(
            "covariates does not fit the groups. Give a pair of arrays, the first group's and the "
            "second's, each with a row for each trial."
        )
    kept, n_shared = _separate(*groups)
    apart = [group.take_trials(mask) for group, mask in zip(groups, kept, strict=True)]
    source, target = np.nonzero(~np.eye(groups[0].n_units, dtype=bool))

    if not all(group.n_trials for group in apart):
        log.warning("The two groups hold the same trials, so nothing was compared.")
        one, other, se = np.full((3, len(source)), np.nan)
    elif kind == "timing":
        matrices = coupling_difference(apart[0], apart[1], bin_size, threads)
        one, other, se = (matrix[target, source] for matrix in matrices)
    else:
        fits = []
        for group, mask, known in zip(apart, kept, covariates or (None, None), strict=True):
            known = None if known is None else np.asarray(known)[mask]
            edges = bapla.fit(group, threads=threads, covariates=known, **fit_settings).edges()
            fits.append(edges[["estimate", "se"]].to_numpy().T)
        one, other, se = fits[0][0], fits[1][0], np.hypot(fits[0][1], fits[1][1])
        se *= _excess_spread((one - other) / se)

    difference = one - other
    se = np.where(np.isnan(difference), np.nan, se)
    p_value = 2 * ndtr(-np.abs(difference / se))
    q_value = q_values(p_value)
    margin = -ndtri(alpha / 2) * se
    return pd.DataFrame(
        {
            "source": groups[0].units[source],
            "target": groups[0].units[target],
            "estimate_first": one,
            "estimate_second": other,
            "difference": difference,
            "se": se,
            "ci_low": difference - margin,
            "ci_high": difference + margin,
            "z": difference / se,
            "p_value": p_value,
            "q_value": q_value,
            "significant": q_value <= alpha,
            "trials_first": apart[0].n_trials,
            "trials_second": apart[1].n_trials,
            "trials_shared": n_shared,
        }
    )


def _excess_spread(z: NDArray[np.float64]) -> float:
    """How much wider than a standard normal the bulk of the z-scores is, and at least 1.

    BAPLA's standard errors take all trials as alike, but rates vary from trial to trial.
    """
    tested = np.abs(z[np.isfinite(z)])
    if len(tested) < MIN_PAIRS_FOR_SPREAD:
        return 1.0
    return max(float(np.median(tested) / ndtri(0.75)), 1.0)


def _check_alike(first: SpikeTrials, second: SpikeTrials) -> None:
    if first.shape[1:] != second.shape[1:] or first.bin_size != second.bin_size:
        raise InputError(
            f"The groups have shapes {first.shape} and {second.shape} and bin sizes "
            f"{first.bin_size} and {second.bin_size}. Give both the same bins and units."
        )
    if not np.array_equal(first.units, second.units):
        raise InputError("The groups have different unit ids. Give the same units, in one order.")


def _separate(first: SpikeTrials, second: SpikeTrials) -> tuple[tuple[Mask, Mask], int]:
    """The trials to keep in each group so that none is in both, and how many were."""
    contents = _trial_contents(first), _trial_contents(second)
    shared = Counter(contents[0]) & Counter(contents[1])
    # Two trials without a spike are alike by chance.
    del shared[b""]
    own = [np.array([trial not in shared for trial in group]) for group in contents]
    inside = [all(trial in shared or not trial for trial in group) for group in contents]
    if all(inside):
        return (np.zeros_like(own[0]), np.zeros_like(own[1])), shared.total()
    return (own[0] | inside[0], own[1] | inside[1]), shared.total()


def _trial_contents(spikes: SpikeTrials) -> list[bytes]:
    trial, time = np.divmod(spikes.positions, spikes.n_bins)
    cells = (spikes.owners().astype(np.int64) * spikes.n_bins + time)[
        np.argsort(trial, kind="stable")
    ]
    ends = np.cumsum(np.bincount(trial, minlength=spikes.n_trials))
    return [piece.tobytes() for piece in np.split(cells, ends[:-1])]
