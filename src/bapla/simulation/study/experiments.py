"""The three experiments. Each returns tables by name, with a row for every replicate and fit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.lasso.fit import fit
from bapla.simulation.study.measures import call_errors, estimation_errors, inference_errors
from bapla.simulation.study.scenarios import Scenario, paper_scenario, recording_scenario

Progress = Callable[[int, int], None]
Tables = dict[str, pd.DataFrame]

BAND_POINTS = 200


def tune_penalties(scenario: Scenario, n_basis: int, training_sets: int) -> NDArray[np.float64]:
    """The paper's tuning: each unit's mean of BIC's choices on data that is not used again."""
    draws = (scenario.draw(index, training=True) for index in range(training_sets))
    return np.mean([fit(spikes, n_basis).penalty for spikes in draws], axis=0)


def table(
    row: dict[str, Any],
    seed: int,
    replicates: int,
    training_sets: int,
    n_basis: int,
    progress: Progress,
) -> Tables:
    """The paper's estimator, and on the same spikes n_basis="auto" with BIC, as users run it."""
    scenario = paper_scenario(**row, seed=seed)
    penalties = tune_penalties(scenario, n_basis, training_sets)
    records = []
    for replicate in range(replicates):
        spikes = scenario.draw(replicate)
        networks = {"fixed": fit(spikes, n_basis, penalties), "auto": fit(spikes, "auto")}
        for name, network in networks.items():
            errors = estimation_errors(network, scenario) | inference_errors(network, scenario)
            records.append(row | {"fit": name, "replicate": replicate} | errors)
        progress(replicate + 1, replicates)
    return {"table": pd.DataFrame(records)}


def sensitivity(
    row: dict[str, Any],
    sizes: list[int],
    seed: int,
    replicates: int,
    training_sets: int,
    n_basis: int,
    progress: Progress,
) -> Tables:
    """Each number of splines, tuned anew, and the spread of the first unit's trend at `n_basis`."""
    scenario = paper_scenario(**row, seed=seed)
    penalties = {size: tune_penalties(scenario, size, training_sets) for size in sizes}
    shown = np.unique(np.linspace(1, row["bins"] - 1, BAND_POINTS).astype(int))
    labels = {"trend": row["trend"], "bins": row["bins"]}
    records = []
    curves = []
    for replicate in range(replicates):
        spikes = scenario.draw(replicate)
        for size in sizes:
            network = fit(spikes, size, penalties[size])
            errors = estimation_errors(network, scenario)
            records.append(labels | {"n_basis": size, "replicate": replicate} | errors)
            if size == n_basis:
                curves.append(network.trend[shown, 0])
        progress(replicate + 1, replicates)
    low, high = np.quantile(curves, [0.025, 0.975], axis=0)
    band = {"time": (shown + 1) / row["bins"], "truth": scenario.trend[shown, 0]}
    band |= {"mean": np.mean(curves, axis=0), "low": low, "high": high}
    return {"sensitivity": pd.DataFrame(records), "trends": pd.DataFrame(labels | band)}


def recording(row: dict[str, Any], seed: int, replicates: int, progress: Progress) -> Tables:
    """The default model and n_basis="auto", on trials like those of an experiment."""
    scenario = recording_scenario(**row, seed=seed)
    records = []
    for replicate in range(replicates):
        spikes = scenario.draw(replicate)
        for name, network in (("fixed", fit(spikes)), ("auto", fit(spikes, "auto"))):
            errors = estimation_errors(network, scenario) | inference_errors(network, scenario)
            errors |= call_errors(network, scenario)
            records.append(row | {"fit": name, "replicate": replicate} | errors)
        progress(replicate + 1, replicates)
    return {"recording": pd.DataFrame(records)}


EXPERIMENTS: dict[str, Any] = {run.__name__: run for run in (table, sensitivity, recording)}
