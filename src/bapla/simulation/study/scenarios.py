"""The true models that the study draws its replicates from."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bapla.simulation import (
    block_network,
    chain_network,
    erdos_renyi_network,
    gamma_trend,
    normal_trend,
)
from bapla.simulation.simulate import simulate

NETWORK_NAMES = {"chain": "Chain", "erdos_renyi": "Erdős–Rényi", "block": "Block"}
TRENDS = {"normal": normal_trend, "gamma": gamma_trend}
# The paper's probabilities for 10 and for 50 units. Other sizes interpolate.
SIZES = (10, 50)
ERDOS_RENYI = (0.34, 0.09)
WITHIN_BLOCKS = 0.75
BETWEEN_BLOCKS = (0.05, 0.02)


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str  # enters the seed, so that a row's result does not depend on which others are run
    seed: int
    gamma: NDArray[np.float64]
    intercept: float | NDArray[np.float64]
    trend: NDArray[np.float64]
    n_trials: int = 1

    def draw(self, replicate: int, training: bool = False) -> NDArray[np.uint8]:
        key = [self.seed, zlib.crc32(self.name.encode()), int(training), replicate]
        rng = np.random.default_rng(key)
        return simulate(self.gamma, self.intercept, self.trend, n_trials=self.n_trials, seed=rng)


def paper_network(network: str, units: int, seed: int) -> NDArray[np.float64]:
    if network == "chain":
        return chain_network(units)
    if network == "erdos_renyi":
        return erdos_renyi_network(units, float(np.interp(units, SIZES, ERDOS_RENYI)), seed=seed)
    between = float(np.interp(units, SIZES, BETWEEN_BLOCKS))
    return block_network(units, WITHIN_BLOCKS, between, seed=seed)


def paper_scenario(
    network: str, units: int, intercept: float, bins: int, seed: int, trend: str | None = None
) -> Scenario:
    """A row of Table 1, with the network's own trend unless another is named."""
    n_gamma = {"chain": 0, "erdos_renyi": units, "block": units // 2}[network]
    shapes = [trend or ("gamma" if unit < n_gamma else "normal") for unit in range(units)]
    curves = np.column_stack([TRENDS[shape](bins) for shape in shapes])
    name = f"{network} {units} {intercept} {bins} {shapes[0]}"
    return Scenario(name, seed, paper_network(network, units, seed), intercept, curves)


def recording_scenario(
    units: int, trials: int, bins: int, response_ms: float, seed: int
) -> Scenario:
    """Spikes as users record them, in 1 ms bins: 5 to 60 a second, refractory, with responses.

    A unit has two inputs on average. Each response is a bump with a standard deviation of
    `response_ms`, which at its peak multiplies the odds by a factor from 0.5 to 4.5.
    """
    rng = np.random.default_rng([seed, 1])  # a stream apart from the one that places the edges
    gamma = erdos_renyi_network(units, min(2 / units, 0.5), 1.0, seed=seed)
    gamma *= rng.uniform(0.3, 1.2, gamma.shape)
    np.fill_diagonal(gamma, -4.0)
    peak_ms = bins * rng.uniform(0.4, 0.5, units)
    bump = np.exp(-0.5 * ((np.arange(bins)[:, None] - peak_ms) / response_ms) ** 2)
    trend = rng.uniform(-0.7, 1.5, units) * (bump - bump[1:].mean(axis=0))
    probability = np.geomspace(5, 60, units) / 1000
    intercept = np.log(probability / (1 - probability))
    return Scenario(f"recording {response_ms}", seed, gamma, intercept, trend, trials)
