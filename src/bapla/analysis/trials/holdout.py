"""Fit each half of the trials: does it forecast the other half, and find the same edges?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.analysis.halves import agreement
from bapla.config.models import FitInput, Model
from bapla.network import check_alpha

HOLDOUT_COLUMNS = (
    "gain_bits_per_spike",
    "gain_se",
    "edges_first",
    "edges_second",
    "edges_both",
    "replicated_pct",
    "z_correlation",
    "note",
)
MIN_TRIALS = 4  # derived: two blocks in each half
BLOCKS_IN_HALF = 5  # by judgement; the gain's standard error comes from its spread over them

Vector = NDArray[np.float64]


def hold_out(model: Model, data: FitInput, seed: int = 0) -> dict[str, Any]:
    """Split whole trials at random, and fit both halves. `summarise` reads the result.

    The result can be stored, and holds for any alpha. `z` and `level`, the alpha from which an
    edge is significant, are (halves, pairs).
    """
    trials = data.spikes
    if trials.n_trials < MIN_TRIALS or trials.n_units < 2 or not len(trials.positions):
        return {"note": f"needs {MIN_TRIALS} trials, two units and some spikes"}
    order = np.random.default_rng(seed).permutation(trials.n_trials)
    halves = [data.take_trials(np.sort(order[start::2])) for start in (0, 1)]

    z = []
    level = []
    gains = []
    n_spikes = []
    for seen, unseen in (halves, halves[::-1]):
        counts = unseen.spikes.trial_counts().sum(axis=1)
        blocks = np.array_split(np.arange(len(counts)), min(BLOCKS_IN_HALF, len(counts)))
        network = model.fit(seen)
        tests = model.edge_tests(network)
        z.append(tests.z.astype(np.float32))
        level.append(tests.level)
        gains += model.held_out_gain(network, seen, unseen, blocks)
        n_spikes += [counts[block].sum() for block in blocks]
    gain, se = _ratio(np.array(gains) / np.log(2), np.array(n_spikes))
    return {"gain": gain, "se": se, "z": np.array(z), "level": np.array(level), "note": ""}


def summarise(held: Mapping[str, Any], alpha: float = 0.05) -> dict[str, Any]:
    """The HOLDOUT_COLUMNS of a result from `hold_out`."""
    check_alpha(alpha)
    if held["note"]:
        return dict.fromkeys(HOLDOUT_COLUMNS, np.nan) | {"note": held["note"]}
    halves = agreement(held["z"], held["level"], alpha)
    return {
        "gain_bits_per_spike": held["gain"],
        "gain_se": held["se"],
        "edges_first": halves.first,
        "edges_second": halves.second,
        "edges_both": halves.both,
        "replicated_pct": halves.confirmed_pct,
        "z_correlation": _correlation(held["z"]),
        "note": "",
    }


def _correlation(z: NDArray[Any]) -> float:
    """Between the halves, over the pairs that both have tested."""
    tested = z[:, np.isfinite(z).all(axis=0)]
    if tested.shape[1] <= 2 or not np.ptp(tested, axis=1).all():
        return np.nan
    return float(np.corrcoef(tested)[0, 1])


def _ratio(gains: Vector, n_spikes: NDArray[np.int64]) -> tuple[float, float]:
    """The total gain for each spike, and its standard error from the blocks."""
    ratio = gains.sum() / n_spikes.sum()
    spread = np.std(gains - ratio * n_spikes, ddof=1)
    return float(ratio), float(spread * np.sqrt(len(gains)) / n_spikes.sum())
