"""Each unit's cell type, from its spike's width or a column. The test never sees the types."""

import logging
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.analysis.connections.width_threshold import dividing_width
from bapla.analysis.edges import unit_rows
from bapla.config.sections import CellTypesConfig
from bapla.errors import InputError
from bapla.io.filtering import is_missing, show_value
from bapla.io.spike_widths import WIDTH, duration_columns, with_widths
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

NARROW = "narrow"
WIDE = "wide"
UNKNOWN_TYPE = "unknown"
SETTING = "connections.cell_types"
MAX_TYPES = 12
# The words of a type's name that say which sign its outputs should have. The first match counts.
SIGN_WORDS = {
    "": r"non|not|no|untagged|neg|negative",
    "inhibitory": r"narrow|inhibitory|interneuron|int|gabaergic|vgat|pv|pvalb|sst|som|vip|fs",
    "excitatory": r"wide|broad|excitatory|pyramidal|pyr|glutamatergic|rs",
}


class TypedUnits(NamedTuple):
    units: pd.DataFrame  # with waveform_duration, trough_to_peak_ms and cell_type
    threshold_ms: float  # NaN if none was used


def with_cell_types(units: pd.DataFrame, columns: Table, settings: CellTypesConfig) -> TypedUnits:
    """`columns` are the source's. Only the included units help to find a threshold."""
    columns = with_widths(columns)
    rows = pd.Index(columns.ids).get_indexer(units["unit"])
    nothing = np.full(len(columns), np.nan)
    durations = next((columns.columns[name] for name in duration_columns(columns)), nothing)
    widths = columns.numbers(WIDTH, SETTING) if WIDTH in columns.columns else nothing
    widths = widths[rows]
    threshold = np.nan
    if settings.column is not None:
        types = _named_types(columns, settings.column)[rows]
    else:
        threshold = settings.threshold_ms or dividing_width(widths[units["included"].to_numpy()])
        types = np.select([widths < threshold, widths >= threshold], [NARROW, WIDE], UNKNOWN_TYPE)
        if settings.threshold_ms and np.isnan(widths).all():
            logger.warning("%s has no effect: the source gives no trough-to-peak times.", SETTING)
    added = {"waveform_duration": durations[rows].astype(float), WIDTH: widths, "cell_type": types}
    return TypedUnits(units.assign(**added), threshold)


def with_type_pair(edges: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    source, target = unit_rows(edges, units)
    types = units["cell_type"].to_numpy(str)
    return edges.assign(source_type=types[source], target_type=types[target])


def against_types(connections: pd.DataFrame) -> dict[str, float]:
    """The outputs of units whose type implies a sign, and the percent that have the other."""
    expected = connections["source_type"].map(_expected_sign)
    is_typed = expected != ""
    contradicts = connections["sign"][is_typed] != expected[is_typed]
    return {"typed_outputs": len(contradicts), "against_type_pct": 100 * contradicts.mean()}


def _expected_sign(cell_type: str) -> str:
    # A marker's name followed by a minus says that the cell lacks it.
    words = re.findall(r"[a-z]+(?:-$)?", cell_type.lower())
    for sign, pattern in SIGN_WORDS.items():
        if any(re.fullmatch(f"({pattern})s?", word) for word in words):
            return sign
    return ""


def _named_types(columns: Table, name: str) -> NDArray[np.str_]:
    values = columns.column(name, SETTING)
    types = np.where(is_missing(values), UNKNOWN_TYPE, [show_value(value) for value in values])
    if (n_types := len(np.unique(types))) > MAX_TYPES:
        raise InputError(
            f"the column '{name}' has {n_types} different values, beyond the limit of {MAX_TYPES} "
            "types. Name one that holds each unit's type, such as PV or pyramidal.",
            key=SETTING,
        )
    return types
