"""Intervals across sessions, which take the session as the unit.

The pairs of one session share their units, animal and sorting, so they are not independent.
"""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtri, stdtrit

MEDIANS = ("transmission", "latency_ms")
COLUMNS = [
    *("sessions", "probability_session_low", "probability_session_high", "sessions_connected"),
    *(f"{name}_session{end}" for name in MEDIANS for end in ("", "_low", "_high")),
]


def with_session_intervals(
    pooled: pd.DataFrame, by_session: pd.DataFrame, keys: list[str], alpha: float
) -> pd.DataFrame:
    """Add `COLUMNS`. `by_session` has each session's own row for each class, which `keys` name."""
    rows = []
    for key, own in by_session.groupby(keys, sort=False):
        probability = _ratio_interval(own["connections"], own["pairs"], alpha)
        n_connected = int((own["connections"] > 0).sum())
        means = [value for name in MEDIANS for value in _mean(own[name].dropna(), alpha)]
        rows.append([*key, len(own), *probability, n_connected, *means])
    if not rows:
        return pooled.reindex(columns=[*pooled, *COLUMNS])
    return pooled.merge(pd.DataFrame(rows, columns=[*keys, *COLUMNS]), how="left", on=keys)


def _ratio_interval(counts: pd.Series, totals: pd.Series, alpha: float) -> tuple[float, float]:
    """For the pooled proportion, from its spread over sessions (Korn and Graubard 1998).

    It is the exact binomial interval for as many independent pairs as would give that spread.
    """
    n_sessions = len(counts)
    if n_sessions < 2:
        return np.nan, np.nan
    size = float(totals.sum())
    ratio = counts.sum() / size
    variance = n_sessions / (n_sessions - 1) * np.sum((counts - ratio * totals) ** 2) / size**2
    if variance > 0:
        size = min(size, ratio * (1 - ratio) / variance)
    size *= (ndtri(alpha / 2) / stdtrit(n_sessions - 1, alpha / 2)) ** 2
    count = ratio * size
    low = betaincinv(count, size - count + 1, alpha / 2) if ratio > 0 else 0.0
    high = betaincinv(count + 1, size - count, 1 - alpha / 2) if ratio < 1 else 1.0
    return float(low), float(high)


def _mean(values: pd.Series, alpha: float) -> tuple[float, float, float]:
    """With Student's interval. One session gives none, nor do latencies that tie on their grid."""
    mean = float(values.astype(float).mean())
    if values.nunique() < 2:
        return mean, np.nan, np.nan
    margin = -stdtrit(len(values) - 1, alpha / 2) * values.astype(float).sem()
    return mean, mean - margin, mean + margin
