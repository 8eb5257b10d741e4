"""The workflow's checks of a fit to trials, for a notebook."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bapla.analysis.trials.checks import run_checks
from bapla.analysis.trials.holdout import summarise
from bapla.config.models import FitInput, model_class
from bapla.errors import InputError
from bapla.kernel import check_threads
from bapla.network import check_alpha
from bapla.spikes.binned import SpikeTrials, as_spike_trials, count_once
from bapla.spikes.surrogates import CONTROLS


def validate(
    spikes: SpikeTrials | ArrayLike,
    kind: str = "timing",
    *,
    alpha: float = 0.05,
    repeats: int = 3,
    seed: int = 0,
    threads: int = 1,
    **model_settings: Any,
) -> pd.Series:
    """Refit a model to the null controls and to halves of the trials.

    Parameters
    ----------
    spikes : SpikeTrials or array_like
        0/1, of shape (trials, bins, units). An array is taken to have 1 ms bins.
    kind : {"timing", "bapla"}
        The model.
    alpha : float
        The level of the tests.
    repeats : int
        Refits to each control.
    seed : int
        For the controls and the split into halves.
    threads : int
        The result does not depend on it.
    **model_settings
        The model's keys in the config, such as `n_basis`.

    Returns
    -------
    pandas.Series
        `significant`, its means `shuffled_significant` and `scrambled_significant` in the
        controls, and the columns of validation.csv, such as `gain_bits_per_spike`.

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> checks = bapla.validate(spikes, alpha=0.01, repeats=1)
    >>> checks[["significant", "shuffled_significant", "edges_both"]].tolist()
    [1, 0.0, 1]
    """
    check_alpha(alpha)
    check_threads(threads)
    if not isinstance(repeats, Integral) or repeats < 0:
        raise InputError(f"repeats is {repeats!r}. Give a whole number, 0 or more.")
    for name in model_settings:
        if name == "covariates" or name not in model_class(kind).model_fields:
            raise InputError(f"validate takes no {name} for the {kind} model. Leave it out.")
    model = model_class(kind).model_construct(**model_settings)
    trials = count_once(as_spike_trials(spikes))[0]
    data = FitInput(trials, threads=threads)
    edges = model.fit(data).drawn_edges(alpha)
    checks = run_checks(model, {"all": data}, repeats, seed)

    found: dict[str, Any] = {"significant": int(edges["significant"].sum())}
    refits = checks.control_counts(alpha)
    for control in CONTROLS:
        counts = [refit["significant"] for refit in refits if refit["control"] == control]
        found[f"{control}_significant"] = float(np.mean(counts)) if counts else np.nan
    return pd.Series(found | summarise(checks.held_out["all"], alpha), dtype=object)
