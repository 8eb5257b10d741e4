"""Fit each half of the trials: does it forecast the other half, and find the same edges?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

import bapla
from bapla.core.network import check_alpha
from bapla.core.spikes import SpikeTrials, as_spike_trials
from bapla.core.time_scales import DEFAULT_BIN_SIZE
from bapla.core.timing.fit import fit_timing
from bapla.core.timing.prediction import gain_by_trial
from bapla.evidence.models import check_model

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
MIN_TRIALS = 4
BLOCKS_IN_HALF = 5  # the gain's standard error comes from its spread over blocks of trials

Vector = NDArray[np.float64]


def hold_out(
    spikes: SpikeTrials | ArrayLike,
    kind: str,
    *,
    seed: int = 0,
    threads: int = 1,
    bin_size: float = DEFAULT_BIN_SIZE,
    covariates: ArrayLike | None = None,
    **fit_settings: Any,
) -> dict[str, Any]:
    """Split whole trials at random, and fit both halves. `summarise` reads the result.

    The result can be stored, and holds for any alpha. `z` and `level`, the alpha from which an
    edge is significant, are (halves, pairs).
    """
    check_model(kind, covariates, fit_settings)
    trials = as_spike_trials(spikes)
    if trials.n_trials < MIN_TRIALS or trials.n_units < 2 or not len(trials.positions):
        return {"note": f"needs {MIN_TRIALS} trials, two units and some spikes"}
    order = np.random.default_rng(seed).permutation(trials.n_trials)
    halves = np.sort(order[::2]), np.sort(order[1::2])
    known = None if covariates is None else np.asarray(covariates)
    counts = trials.trial_counts().sum(axis=1)

    z, level, gains, n_spikes = [], [], [], []
    for seen, unseen in (halves, halves[::-1]):
        blocks = np.array_split(unseen, min(BLOCKS_IN_HALF, len(unseen)))
        if kind == "timing":
            network = fit_timing(trials.take_trials(seen), bin_size, threads)
            gain = np.zeros(trials.n_trials)
            gain[unseen] = gain_by_trial(network, trials.take_trials(unseen), bin_size)
            gains += [gain[block].sum() for block in blocks]
            edges = network.edges()
            level.append(edges["q_value"].to_numpy())
        else:
            lasso, block_gains = _lasso_gains(trials, seen, blocks, known, threads, fit_settings)
            gains += block_gains
            edges = lasso.edges()
            level.append(edges["p_value"].where(edges["weight"] != 0).to_numpy())
        z.append(edges["z"].to_numpy(dtype=np.float32))
        n_spikes += [counts[block].sum() for block in blocks]
    gain_per_spike, se = _ratio(np.array(gains) / np.log(2), np.array(n_spikes))
    return {
        "gain": gain_per_spike,
        "se": se,
        "z": np.array(z),
        "level": np.array(level),
        "note": "",
    }


def summarise(held: Mapping[str, Any], alpha: float = 0.05) -> dict[str, Any]:
    """The HOLDOUT_COLUMNS of a result from `hold_out`.

    An edge of one half is replicated if the other half gives it the same sign and p <= alpha.
    """
    check_alpha(alpha)
    if held["note"]:
        return dict.fromkeys(HOLDOUT_COLUMNS, np.nan) | {"note": held["note"]}
    z, found = held["z"], held["level"] <= alpha
    agree = z[0] * z[1] > 0
    confirmed = found & agree & (np.abs(z[::-1]) >= -ndtri(alpha / 2))
    tested = z[:, np.isfinite(z).all(axis=0)]
    varied = tested.shape[1] > 2 and np.ptp(tested, axis=1).all()
    values = (
        held["gain"],
        held["se"],
        int(found[0].sum()),
        int(found[1].sum()),
        int((found.all(axis=0) & agree).sum()),
        float(100 * confirmed.sum() / found.sum()) if found.any() else np.nan,
        float(np.corrcoef(tested)[0, 1]) if varied else np.nan,
        "",
    )
    return dict(zip(HOLDOUT_COLUMNS, values, strict=True))


def _lasso_gains(
    spikes: SpikeTrials,
    seen: NDArray[np.int64],
    blocks: list[NDArray[np.int64]],
    covariates: NDArray[Any] | None,
    threads: int,
    fit_settings: Mapping[str, Any],
) -> tuple["bapla.Network", list[float]]:
    """The fit, and the log-likelihood that its edges add in each block of unseen trials."""

    def part(trials: NDArray[np.int64]) -> tuple[SpikeTrials, NDArray[Any] | None]:
        return spikes.take_trials(trials), None if covariates is None else covariates[trials]

    training, known = part(seen)
    network = bapla.fit(training, threads=threads, covariates=known, **fit_settings)
    tests = [part(block) for block in blocks]
    with_edges = np.array([network.log_likelihood(*test) for test in tests])
    gains = np.zeros(len(blocks))
    # Each unit is refitted alone, so that its own refractoriness does not count as coupling.
    coupled = (network.gamma != 0) & ~np.eye(spikes.n_units, dtype=bool)
    for unit in np.flatnonzero(coupled.any(axis=1)):
        own = {"n_basis": int(network.n_basis[unit]), "penalty": float(network.penalty[unit])}
        alone = bapla.fit(training.take_units([unit]), covariates=known, **{**fit_settings, **own})
        without = [alone.log_likelihood(test.take_units([unit]), x)[0] for test, x in tests]
        gains += with_edges[:, unit] - without
    return network, gains.tolist()


def _ratio(gains: Vector, n_spikes: NDArray[np.int64]) -> tuple[float, float]:
    """The total gain for each spike, and its standard error from the blocks."""
    ratio = gains.sum() / n_spikes.sum()
    spread = np.std(gains - ratio * n_spikes, ddof=1)
    return float(ratio), float(spread * np.sqrt(len(gains)) / n_spikes.sum())
