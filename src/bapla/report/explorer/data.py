"""What the explorer shows of a session, as plain values. Unit ids become text."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.tables import with_places
from bapla.analysis.connections.transmission import INTERVALS_MS, RATES
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.edges import FIT, PAIR, Tables, rows_of, signs
from bapla.analysis.review import Review
from bapla.analysis.screening import is_suspect
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.layout import in_order, network_layout
from bapla.spikes.artefacts import OF_THE_EXPERIMENT
from bapla.spikes.coincidences import FINE_TICK, count_coincidences
from bapla.spikes.intervals import Times

MAX_NEAR_MISSES = 1000  # by judgement, for the file's size
MARGIN_MS = 7  # that a correlogram shows beyond the longest latency
AUTO_REACH_MS = 50
ESTIMATE = ["transmission", "transmission_low", "transmission_high"]


def page_data(
    session: str,
    spikes: WholeSpikes,
    fit: WholeFit | None,
    tables: Tables,
    *,
    review: Review,
    alpha: float,
    colors: Mapping[str, str],
    simulated: bool,
) -> dict[str, Any]:
    whole = None if fit is None else _whole_recording(fit, spikes, tables, alpha)
    # Verdicts belong to a sorting, whatever the settings: to its ids and their spike counts.
    sorting = session + spikes.units[["unit", "spikes"]].to_csv()
    return {
        "session": session,
        "simulated": simulated,
        "alpha": alpha,
        "identity": hashlib.sha256(sorting.encode()).hexdigest()[:16],
        "verdicts": [[f"{source},{target}", own] for (source, target), own in review.items()],
        "colors": list(distinct_colors(in_order(spikes.units["region"]), colors).items()),
        "emptyNote": _empty_note(fit, alpha),
        "whole": whole,
        "trials": _trial_networks(tables) if "edges" in tables else None,
    }


def _empty_note(fit: WholeFit | None, alpha: float) -> str:
    """What the page says if it has no connection to show."""
    if fit is None:
        return "The config turns connections off. Click an edge of the trials' networks."
    if fit.failure:
        return f"The recording was not fitted whole: {fit.failure}"
    if (is_suspect(fit.network) & (fit.network.q_value <= alpha)).any():
        return "No connection was found. The table has suspects, which the experiment explains."
    if len(fit.correlograms.source):
        return "No connection was found. The table has near misses."
    return "No connection was found."


def _whole_recording(
    fit: WholeFit, spikes: WholeSpikes, tables: Tables, alpha: float
) -> dict[str, Any]:
    """The connections, suspects and near misses, each with all that its panel draws."""
    kept = fit.correlograms
    units = fit.fitted_units
    edges = fit.network.edges(alpha)
    # The row of `edges()`, which leaves out each unit's pair with itself.
    among_others = np.where(kept.target > kept.source, kept.target - 1, kept.target)
    rows = kept.source * (len(units) - 1) + among_others
    n_shown = int((edges["q_value"].iloc[rows] <= alpha).sum()) + MAX_NEAR_MISSES
    pairs = with_places(edges.iloc[rows[:n_shown]], units)
    pairs["suspect"] = pairs["artefact"].isin(OF_THE_EXPERIMENT) & (pairs["q_value"] <= alpha)

    lag_ms = (kept.edges_ms[1:] + kept.edges_ms[:-1]) / 2
    width_ms = np.diff(kept.edges_ms)
    reach_ms = 1000 * fit.network.max_latency + MARGIN_MS
    near = np.abs(lag_ms) <= max(reach_ms, 8 * width_ms.max(initial=0))
    by_condition = tables["transmission"].groupby(PAIR).indices
    by_interval = tables["plasticity"].groupby(PAIR).indices
    over_time = tables["transmission_time"]
    by_time = over_time.groupby(PAIR).indices
    courses = over_time[[*ESTIMATE, *RATES]].to_numpy(float)
    stretches = over_time[["start", "stop"]].drop_duplicates().to_numpy(float)
    differences = tables["transmission_differences"].groupby(PAIR).indices
    estimates = {
        name: tables[name][ESTIMATE].to_numpy(float) for name in ("transmission", "plasticity")
    }
    differs = tables["transmission_differences"][["first", "second", "significant"]].to_numpy()
    columns = [*PAIR, "sign", "significant", "latency_ms", "distance_um", "artefact", "note"]
    records = _records(pairs[[*columns, "suspect", "q_value", "p_value", *ESTIMATE]])
    for row, (record, pair) in enumerate(zip(records, pairs[PAIR].itertuples(False), strict=True)):
        tests = differs[differences.get(pair, [])]
        record |= {
            "counts": kept.counts[row, near].astype(int).tolist(),
            "background": _rounded(kept.background[row, near], 1),
            "effect": _rounded(kept.effect[row, near], 1),
            "byCondition": _rounded(estimates["transmission"][by_condition.get(pair, [])].T, 4),
            "byInterval": _rounded(estimates["plasticity"][by_interval.get(pair, [])].T, 4),
            "byTime": _rounded(courses[by_time.get(pair, [])].T, 4),
            "differs": [[first, second] for first, second, significant in tests if significant],
        }

    connections = tables["connections"]
    shown = set(pairs[PAIR].to_numpy().ravel())
    joined = units[units["unit"].isin(connections[PAIR].to_numpy().ravel())]
    return {
        "pairs": records,
        "units": {
            str(unit.unit): {"region": unit.region, "rate": round(unit.rate_hz, 2)}
            | {"auto": _autocorrelogram(train)}
            for unit, train in zip(units.itertuples(), spikes.trains, strict=True)
            if unit.unit in shown
        },
        "nodes": _records(network_layout(joined, connections)),
        "lags": _rounded(lag_ms[near], 3),
        "widths": _rounded(width_ms[near], 4),
        "conditions": tables["transmission"]["condition"].unique().tolist(),
        "times": _rounded(stretches.mean(axis=1), 1),
        "intervals": list(INTERVALS_MS[:-1]),
        "summary": _records(tables["connection_summary"])[0],
    }


def _trial_networks(tables: Tables) -> dict[str, Any]:
    """Each model's network in each condition, on the layout of the run's own figures."""
    units = rows_of(tables["units"], included=True)
    edges = tables["edges"]
    edges = edges.assign(sign=np.where(signs(edges) > 0, "excitatory", "inhibitory"))
    columns = [*PAIR, "sign", "significant", "estimate", "ci_low", "ci_high", "q_value"]
    columns += ["jitter_q_value", "beyond_jitter"]
    return {
        "nodes": _records(network_layout(units, edges)),
        "fits": [
            labels | {"edges": _records(rows_of(edges, **labels).reindex(columns=columns))}
            for labels in tables["summary"][FIT].to_dict("records")
        ],
    }


def _autocorrelogram(train: Times) -> list[int]:
    """Pairs of the unit's own spikes at each ms apart."""
    ticks_per_ms = round(0.001 / FINE_TICK)
    bin_of_tick = np.repeat(np.arange(AUTO_REACH_MS), ticks_per_ms)
    return count_coincidences([train], FINE_TICK, bin_of_tick)[0, 0].tolist()


def _rounded(values: ArrayLike, decimals: int) -> list[Any]:
    """With null for NaN, and 0 for 0.0, which is shorter."""
    rounded = np.round(np.asarray(values, float), decimals)
    plain = rounded.astype(object)
    plain[rounded == 0] = 0
    plain[np.isnan(rounded)] = None
    return plain.tolist()


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    def plain(name: str, value: Any) -> Any:
        if name in (*PAIR, "unit"):
            return str(value)
        if isinstance(value, float):
            return float(f"{value:.4g}") if np.isfinite(value) else None
        return value

    return [{name: plain(name, v) for name, v in row.items()} for row in table.to_dict("records")]
