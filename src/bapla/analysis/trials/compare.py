"""Test, for every pair, whether its coupling differs between two groups of trials."""

import logging
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from bapla.config.models import FitInput, Model, model_class
from bapla.errors import InputError
from bapla.kernel import check_threads
from bapla.network import check_alpha, q_values
from bapla.spikes.binned import SpikeTrials, as_spike_trials, count_once
from bapla.spikes.time_scales import DEFAULT_BIN_SIZE

log = logging.getLogger(__name__)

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
    """Test, for every ordered pair, whether its coupling differs between two groups of trials.

    A trial that is in both groups, known by its identical spikes, says nothing of a difference
    and is left out of both. A group that lies inside the other is compared with the rest.

    Parameters
    ----------
    first, second : SpikeTrials or array_like
        0/1, of shape (trials, bins, units), with the same bins and units.
    kind : {"timing", "bapla"}
        The model.
    alpha : float
        The false discovery rate of `significant`. Intervals cover 1 - alpha.
    threads : int
        Targets fitted at once. The result does not depend on it.
    bin_size : float
        Seconds, for the timing model. Spikes from `bapla.align` bring their own.
    covariates : (array_like, array_like), optional
        The first group's and the second's, for `bapla.fit`.
    **fit_settings
        Passed to `bapla.fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with its coupling in `first` less that in `second`.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> uncoupled = bapla.simulate([[0, 0], [0, 0]], -3.0, n_trials=50, n_bins=200, seed=1)
    >>> bapla.compare(spikes, uncoupled, "bapla")["significant"].tolist()
    [True, False]
    """
    model = model_class(kind)
    progress = fit_settings.pop("progress", None)
    for name in [*fit_settings, *([] if covariates is None else ["covariates"])]:
        if name not in model.model_fields:
            raise InputError(f"The {kind} model takes no {name}. Leave it out, or change kind.")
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
    known = (None, None) if covariates is None else map(np.asarray, covariates)
    one, other = (
        FitInput(group, values, threads, progress, bin_size).take_trials(count_once(group)[1])
        for group, values in zip(groups, known, strict=True)
    )
    # Unchecked, since a fit takes more than a config can hold, and checks that itself.
    return at_level(compare_groups(model.model_construct(**fit_settings), one, other), alpha)


def compare_groups(model: Model, first: FitInput, second: FitInput) -> pd.DataFrame:
    """The table of `compare`, without the columns that `at_level` adds."""
    kept, n_shared = _separate(first.spikes, second.spikes)
    first = first.take_trials(kept[0])
    second = second.take_trials(kept[1])
    source, target = np.nonzero(~np.eye(first.spikes.n_units, dtype=bool))
    if first.spikes.n_trials and second.spikes.n_trials:
        one, other, se = (matrix[target, source] for matrix in model.compare(first, second))
    else:
        log.warning("The two groups hold the same trials, so nothing was compared.")
        one, other, se = np.full((3, len(source)), np.nan)
    difference = one - other
    se = np.where(np.isnan(difference), np.nan, se)
    p_value = 2 * ndtr(-np.abs(difference / se))
    return pd.DataFrame(
        {
            "source": first.spikes.units[source],
            "target": first.spikes.units[target],
            "estimate_first": one,
            "estimate_second": other,
            "difference": difference,
            "se": se,
            "z": difference / se,
            "p_value": p_value,
            "q_value": q_values(p_value),
            "trials_first": first.spikes.n_trials,
            "trials_second": second.spikes.n_trials,
            "trials_shared": n_shared,
        }
    )


def at_level(differences: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """With the intervals and the calls, which alone depend on `alpha`."""
    table = differences.copy(deep=False)
    margin = -ndtri(alpha / 2) * differences["se"]
    table.insert(list(table).index("z"), "ci_low", table["difference"] - margin)
    table.insert(list(table).index("z"), "ci_high", table["difference"] + margin)
    table.insert(list(table).index("q_value") + 1, "significant", table["q_value"] <= alpha)
    return table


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
    entries = (spikes.owners().astype(np.int64) * spikes.n_bins + time)[
        np.argsort(trial, kind="stable")
    ]
    ends = np.cumsum(np.bincount(trial, minlength=spikes.n_trials))
    return [piece.tobytes() for piece in np.split(entries, ends[:-1])]
