"""Settle on units and trials such that every unit was observed in every trial."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


def choose_units(
    observed: Mask,
    active: Mask,
    groups: list[Mask],
    policy: Literal["auto", "drop_trials", "drop_units"],
) -> Mask:
    """The units to keep; the trials are then those in which all of these were observed.

    `observed` is (units, trials). Only `active` units are worth losing a trial for.
    """
    trials: Any
    if policy == "drop_units" or not active.any():
        trials = np.ones(observed.shape[1], bool)
    elif policy == "drop_trials":
        trials = observed[active].all(axis=0)
    else:
        trials = _largest_block(observed[active], groups)
    return np.asarray(observed[:, trials].all(axis=1) & observed.any(axis=1))


def _largest_block(observed: Mask, groups: list[Mask]) -> Mask:
    """The trials that keep the most data: units times the trials of the smallest group.

    Units join one at a time, each time the one that costs the fewest trials. The search starts
    from the best-observed unit, and again from the commonest pattern, which may lie elsewhere.
    """
    patterns, n_units = np.unique(observed, axis=0, return_counts=True)
    best = np.ones(observed.shape[1], bool)
    best_score = (-1, -1)
    for first in (patterns.sum(axis=1).argmax(), n_units.argmax()):
        trials = patterns[first]
        while trials.any():
            left = patterns[:, trials].sum(axis=1)
            whole = left == trials.sum()
            units = int(n_units[whole].sum())
            smallest = min(int((trials & group).sum()) for group in groups)
            score = (units * smallest if units > 1 else 0, int(trials.sum()))
            if score > best_score:
                best = trials
                best_score = score
            if whole.all():
                break
            trials = trials & patterns[np.where(whole, -1, left).argmax()]
    return best
