"""Simulated trials of units that share responses and slow drive, and have no coupling."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Uncoupled:
    n_trials: int = 60
    rates_hz: tuple[float, float] = (10, 40)
    refractory_ms: int = 0
    burst_chance: float = 0.0  # of another spike, in each of the 2 ms after the refractory period
    response_ms: float = 0.0  # the standard deviation of a response that adds about one spike
    gain_sd: float = 0.0  # of the log of a gain that all units share
    gain_ms: float = np.inf  # how long that gain takes to change
    latency_sd_ms: float = 0.0  # of a delay of the response that all units share in a trial

    def draw(self, seed, n_units=40, n_bins=600):
        rng = np.random.default_rng(seed)
        rates = np.exp(rng.uniform(*np.log(self.rates_hz), n_units)) / 1000
        peaks = n_bins // 3 + rng.uniform(10, 15, n_units)
        peaks = peaks + rng.normal(0, self.latency_sd_ms, (self.n_trials, 1))
        # A sum of waves is smooth, so the gain has no part that is faster than gain_ms.
        speeds, phases = rng.normal(0, 1, (2, self.n_trials, 8))
        since = np.full((self.n_trials, n_units), n_bins)
        spikes = np.zeros((self.n_trials, n_bins, n_units), bool)
        for time in range(n_bins):
            drive = rates
            if self.response_ms:
                bump = np.exp(-0.5 * ((time - peaks) / self.response_ms) ** 2)
                drive = rates + bump / (self.response_ms * np.sqrt(2 * np.pi))
            waves = np.cos(speeds * time / self.gain_ms + 100 * phases).sum(axis=1) / 2
            chance = -np.expm1(-drive * np.exp(self.gain_sd * waves[:, np.newaxis]))
            chance = np.where(since <= self.refractory_ms + 2, chance + self.burst_chance, chance)
            spikes[:, time] = (rng.random(since.shape) < chance) & (since > self.refractory_ms)
            since = np.where(spikes[:, time], 1, since + 1)
        return spikes


SCENARIOS = {
    "steady": Uncoupled(),
    "refractory": Uncoupled(rates_hz=(40, 150), refractory_ms=5),
    "bursting": Uncoupled(rates_hz=(3, 15), refractory_ms=2, burst_chance=0.4),
    "sharp response": Uncoupled(300, (3, 15), refractory_ms=2, response_ms=1),
    "bursts in a sharp response": Uncoupled(200, (2, 10), 2, burst_chance=0.4, response_ms=2),
    "few coincidences": Uncoupled(n_trials=30, rates_hz=(1, 10)),
    "few coincidences, in bursts": Uncoupled(30, (0.5, 5), refractory_ms=2, burst_chance=0.4),
    "slow shared gain": Uncoupled(refractory_ms=2, response_ms=5, gain_sd=0.5, gain_ms=100),
    "one long trial": Uncoupled(1, (3, 15), refractory_ms=2, burst_chance=0.4),
}
# Fast input that the units share in each trial. It is outside the null, and shows the test's limit.
BEYOND_THE_NULL = {
    "shared latency": Uncoupled(500, (2, 10), refractory_ms=2, response_ms=2, latency_sd_ms=2),
}
