"""Columns of the trials table as the covariates of a model."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

MAX_CATEGORIES = 50


def covariate_matrix(
    trials: Table, rows: NDArray[np.intp], columns: Sequence[str], condition: str
) -> NDArray[np.float64]:
    """Centred and scaled. What the intercept or an earlier column explains is left out."""
    kept: list[NDArray[np.float64]] = []
    for name in columns:
        before = len(kept)
        for values in _as_numbers(name, trials.column(name, "covariates")[rows], condition):
            if np.ptp(values) == 0:
                continue
            scaled = (values - values.mean()) / values.std()
            if np.linalg.matrix_rank(np.array([*kept, scaled]), tol=1e-6) > len(kept):
                kept.append(scaled)
        if len(kept) == before:
            logger.warning(
                "covariates: '%s' is left out for %s, where it is constant or follows from the "
                "others.",
                name,
                condition,
            )
    return np.column_stack(kept) if kept else np.empty((len(rows), 0))


def _as_numbers(name: str, values: NDArray[Any], condition: str) -> list[NDArray[np.float64]]:
    """Text becomes an indicator for each value but the first."""
    if values.dtype.kind == "U":
        categories = np.unique(values)
        if len(categories) > MAX_CATEGORIES:
            raise InputError(
                f"'{name}' is text with {len(categories)} values for {condition}, "
                f"beyond the limit of {MAX_CATEGORIES}. Choose a column with fewer.",
                key="covariates",
            )
        return [(values == category).astype(float) for category in categories[1:]]
    if missing := int((~np.isfinite(values)).sum()):
        lowest = np.floor(np.min(values[np.isfinite(values)], initial=0))
        raise InputError(
            f"'{name}' is missing in {missing} of the {len(values)} trials of "
            f"{condition}. Leave those out with trials.where: {{{name}: {{min: {lowest:g}}}}}, or "
            "choose another column.",
            key="covariates",
        )
    return [values.astype(float)]
