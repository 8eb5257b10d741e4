"""A toy model: the log of a pair's coincidences at a lag, over those at the opposite lag."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from bapla.config.models import Description, Model
from bapla.network import FittedNetwork, q_values


@dataclass
class ToyNetwork(FittedNetwork):
    kind = "toy"

    estimate: Any
    se: Any
    units: Any
    regions: Any

    def edges(self, alpha=0.05):
        z = np.where(np.eye(len(self.units)), np.nan, self.estimate / self.se)
        p_value = 2 * ndtr(-np.abs(z))
        tests = {"z": z, "p_value": p_value, "q_value": q_values(p_value)}
        calls = {"significant": (tests["q_value"] <= alpha) & (z > 0)}
        return self._pair_table({"estimate": self.estimate, "se": self.se} | tests | calls)

    def _to_store(self):
        return vars(self)

    @classmethod
    def _from_store(cls, contents):
        return cls(**contents)


class ToyModel(Model):
    network = "bapla.analysis.toy:ToyNetwork"

    kind: str = "toy"
    lag: int = 1

    def fit(self, data):
        spikes = np.asarray(data.spikes, float)
        after = 1 + np.einsum("tbi,tbj->ij", spikes[:, self.lag :], spikes[:, : -self.lag])
        se = np.sqrt(1 / after + 1 / after.T)
        return ToyNetwork(np.log(after / after.T), se, data.spikes.units, data.spikes.regions)

    def compare(self, first, second):
        one, other = self.fit(first), self.fit(second)
        return one.estimate, other.estimate, np.hypot(one.se, other.se)

    def held_out_gain(self, network, seen, unseen, blocks):
        return [0.0 for _ in blocks]  # it predicts no spike

    def describe(self, alpha):
        return Description(f"counted coincidences at lag {self.lag};", "Toy rule.", "Toy arrows.")
