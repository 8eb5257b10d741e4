"""How close one fit came to the truth."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from bapla.lasso.network import Network
from bapla.simulation.study.scenarios import Scenario

Z_95 = ndtri(0.975)


def estimation_errors(network: Network, truth: Scenario) -> dict[str, float]:
    """The paper's measures of estimation. Self-terms count, as they do there."""
    return {
        "rmse": relative_error(network.gamma, truth.gamma),
        "mse_intercept": float(np.mean((network.intercept - truth.intercept) ** 2)),
        "mse_trend": float(np.mean((network.trend - truth.trend)[1:] ** 2)),
        "auc": auc(np.abs(network.gamma), truth.gamma != 0),
        "unconverged": int((~network.converged).sum()),
    }


def inference_errors(network: Network, truth: Scenario) -> dict[str, float]:
    """A pair with no interval counts as not covered. Self-terms that are not zero are left out."""
    is_edge = truth.gamma != 0
    true = is_edge & ~np.eye(len(is_edge), dtype=bool)
    absent = ~is_edge
    covered = np.abs(network.estimate - truth.gamma) <= Z_95 * network.se
    length = 2 * Z_95 * network.se
    return {
        "coverage_true": float(covered[true].mean()),
        "coverage_absent": float(covered[absent].mean()),
        "length_true": float(np.nanmean(length[true])),
        "length_absent": float(np.nanmean(length[absent])),
        "rmse_shrunk": relative_error(network.shrunk, truth.gamma),
        "auc_z": auc(np.nan_to_num(np.abs(network.estimate / network.se)), is_edge),
        "mean_n_basis": float(network.n_basis.mean()),
    }


def call_errors(network: Network, truth: Scenario) -> dict[str, float]:
    """The fraction of calls that are false, and of true edges that are called, under two rules."""
    edges = network.edges(0.05)
    is_edge = truth.gamma[edges["target"], edges["source"]] != 0
    rules = {"significant": edges["significant"]}
    rules["q"] = edges["significant"] & (edges["q_value"] <= 0.05)
    errors = {}
    for rule, called in rules.items():
        errors[f"false_{rule}"] = float((called & ~is_edge).sum() / max(called.sum(), 1))
        errors[f"found_{rule}"] = float(called[is_edge].mean())
    return errors


def relative_error(estimate: NDArray[np.float64], truth: NDArray[np.float64]) -> float:
    """What the paper calls RMSE: relative, and with no square root."""
    return float(np.sum((estimate - truth) ** 2) / np.sum(truth**2))


def auc(score: NDArray[np.float64], is_edge: NDArray[np.bool_]) -> float:
    """The chance that an edge outscores a non-edge, with ties counting half."""
    absent = np.sort(score[~is_edge])
    below = np.searchsorted(absent, score[is_edge], "left")
    not_above = np.searchsorted(absent, score[is_edge], "right")
    return float(np.mean(below + not_above) / (2 * len(absent)))
