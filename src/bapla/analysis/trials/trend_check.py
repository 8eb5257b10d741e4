"""Whether a trend of fixed size misses the units' responses, and how many edges that makes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bapla.analysis.edges import rows_of
from bapla.config.models import Model, Roles, TrendRefit

COLUMNS = ["missed_units", "lost_with_auto", "gained_with_auto"]
MIN_EXCESS_SD = 2.0  # of lost over gained edges, in a sign test; the usual threshold


def pack_refit(refit: TrendRefit) -> dict[str, Any]:
    """For storage, without the pairs that are never significant."""
    kept = np.isfinite(refit.before) | np.isfinite(refit.after)
    return refit._replace(before=refit.before[kept], after=refit.after[kept])._asdict()


def count_changes(packed: Mapping[str, Any] | None, alpha: float) -> dict[str, int | None]:
    """One fit's `COLUMNS`, which are empty if it was not refitted."""
    if packed is None:
        return dict.fromkeys(COLUMNS)
    refit = TrendRefit(**packed)
    before = refit.before <= alpha
    after = refit.after <= alpha
    counts = refit.n_units, int((before & ~after).sum()), int((after & ~before).sum())
    return dict(zip(COLUMNS, counts, strict=True))


def trend_warnings(summary: pd.DataFrame, models: dict[str, Model]) -> Iterator[str]:
    """For each model that loses more edges to a freer trend than it gains.

    Edges near the threshold come and go with any change of the model, but in both directions.
    """
    # Beside a model with a trend, one without is meant to miss the responses.
    lone = Roles(models).rate
    for name, model in models.items():
        fits = rows_of(summary, model=name)
        lost = fits["lost_with_auto"].sum()
        gained = fits["gained_with_auto"].sum()
        is_clear = lost - gained > MIN_EXCESS_SD * np.sqrt(lost + gained)
        if is_clear and (model.has_trend() or name == lone):
            yield (
                f"The trend of the model {name} misses the responses of up to "
                f"{fits['missed_units'].max():,.0f} units in a fit, and shared responses then read "
                f"as coupling. With `n_basis: auto`, {lost:,.0f} of its "
                f"{fits['significant'].sum():,} significant edges go, and {gained:,.0f} others "
                f"appear. Set that under models.{name}."
            )
