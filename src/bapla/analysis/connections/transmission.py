"""Each connection's transmission in each condition, over time, and after each source interval."""

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bapla.analysis.connections.differences import DIFFERENCE_COLUMNS, compare_conditions
from bapla.analysis.connections.responses import Responses
from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.edges import PAIR, Tables, not_rejected
from bapla.network import q_values
from bapla.spikes.intervals import Times, at_fractions, contains, intersect, time_before

ESTIMATE = ["spikes", "transmission", "transmission_low", "transmission_high"]
INTERVALS_MS = (0, 4, 8, 16, 32, 64, 128, 256, np.inf)
N_STRETCHES = 10
RATES = ["source_rate_hz", "target_rate_hz"]


def transmission_tables(
    spikes: WholeSpikes, connections: pd.DataFrame, conditions: Mapping[str, Times], alpha: float
) -> Tables:
    """The tables whose names start with transmission or plasticity."""
    ends = at_fractions(spikes.epochs, np.linspace(0, 1, N_STRETCHES + 1))
    rates = _rates(spikes, ends)
    by_time = []
    by_condition = []
    differences = []
    by_interval = []
    for pair, responses in _responses(spikes, connections):
        chosen = {name: contains(own, responses.times) for name, own in conditions.items()}
        for name, mask in chosen.items():
            tally = responses.tally(mask)
            by_condition.append([*pair, name, tally.spikes, *tally.estimate(alpha)])
        for first, second in combinations(chosen, 2):
            found = compare_conditions(responses, chosen[first], chosen[second], alpha)
            differences.append([*pair, first, second, *found])
        stretch_of = np.searchsorted(ends[1:-1], responses.times, "right")
        for stretch, limits in enumerate(pairwise(ends)):
            tally = responses.tally(stretch_of == stretch)
            own_rates = [rates[unit][stretch] for unit in pair]
            by_time.append([*pair, *limits, tally.spikes, *tally.estimate(alpha), *own_rates])
        # A whole number of ms falls on the upper side, whatever the rounding.
        interval_ms = 1000 * responses.windows.interval + 1e-3
        for low, high in pairwise(INTERVALS_MS):
            tally = responses.tally((interval_ms >= low) & (interval_ms < high), own_only=True)
            by_interval.append([*pair, low, high, tally.spikes, *tally.estimate(alpha)])

    def table(rows: list[list[Any]], *columns: str) -> pd.DataFrame:
        found = pd.DataFrame(rows, columns=[*PAIR, *columns])
        if "review" not in connections:
            return found
        review = connections.set_index(PAIR)["review"]
        return found.assign(review=review.reindex(pd.MultiIndex.from_frame(found[PAIR])).to_numpy())

    tests = table(differences, "first", "second", *DIFFERENCE_COLUMNS)
    tests["q_value"] = q_values(tests["p_value"].to_numpy(float))
    plasticity = table(by_interval, "from_ms", "to_ms", *ESTIMATE)
    return {
        "transmission": table(by_condition, "condition", *ESTIMATE),
        "transmission_differences": tests.assign(significant=tests["q_value"] <= alpha),
        "transmission_time": table(by_time, "start", "stop", *ESTIMATE, *RATES),
        "plasticity": plasticity,
        "plasticity_pooled": _pooled(not_rejected(plasticity), alpha),
    }


def _rates(spikes: WholeSpikes, ends: Times) -> dict[Any, Times]:
    """By unit, its spikes for each observed second between each two of the `ends`."""
    rates = {}
    for row, unit in enumerate(spikes.fitted_units["unit"]):
        counts = np.histogram(spikes.trains[row], ends)[0]
        seconds = np.diff(time_before(spikes.observed[row], ends))
        rates[unit] = counts / np.where(seconds > 0, seconds, np.nan)
    return rates


def _pooled(plasticity: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """For each sign and interval: the extra spikes, over those of unchanging synapses.

    The interval comes from the spread over connections, of which it needs three.
    """
    rows = plasticity[plasticity["spikes"] > 0].dropna(subset="transmission")
    rows = rows.assign(extra=rows["spikes"] * rows["transmission"])
    totals = rows.groupby(["source", "target"])[["extra", "spikes"]].transform("sum")
    rows = rows.assign(usual=rows["spikes"] * totals["extra"] / totals["spikes"])
    sign = np.where(rows["usual"] > 0, "excitatory", "inhibitory")
    pooled = []
    for keys, own in rows.assign(sign=sign).groupby(["sign", "from_ms", "to_ms"]):
        n = len(own)
        usual = own["usual"].sum()
        ratio = own["extra"].sum() / usual
        se = np.sqrt(n) * (own["extra"] - ratio * own["usual"]).std() / abs(usual)
        margin = stdtrit(n - 1, 1 - alpha / 2) * se if n >= 3 else np.nan
        pooled.append([*keys, n, ratio, ratio - margin, ratio + margin])
    columns = ["sign", "from_ms", "to_ms", "connections", "ratio", "ratio_low", "ratio_high"]
    return pd.DataFrame(pooled, columns=columns)


def _responses(
    spikes: WholeSpikes, connections: pd.DataFrame
) -> Iterator[tuple[tuple[Any, Any], Responses]]:
    row_of = {unit: row for row, unit in enumerate(spikes.fitted_units["unit"])}
    for edge in connections.itertuples():
        source = row_of[edge.source]
        target = row_of[edge.target]
        both = intersect(spikes.present[source], spikes.present[target])
        responses = Responses.of(spikes.trains[source], spikes.trains[target], both, edge)
        yield (edge.source, edge.target), responses
