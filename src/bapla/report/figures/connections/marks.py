"""What the figures of connections share: a colour and a marker for each sign, and intervals."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import PanelGrid

SIGN_COLORS = {"excitatory": "#b2182b", "inhibitory": "#2166ac"}
SIGN_MARKERS = {"excitatory": "o", "inhibitory": "s"}
MIN_PANEL_WIDTH = 15  # in font sizes


def sign_keys(signs: Iterable[str]) -> list[Artist]:
    present = set(signs)
    return [
        marker_key(sign.capitalize(), color, SIGN_MARKERS[sign], edge=color)
        for sign, color in SIGN_COLORS.items()
        if sign in present
    ]


def bare_keys(table: pd.DataFrame, column: str, too_few: str = "connections") -> list[Artist]:
    bare = table[column].notna() & table[f"{column}_low"].isna()
    return [marker_key(f"Too few {too_few} for an interval", "white")] if bare.any() else []


def columns_for(page: PanelGrid, count: int, font_size: float, most: int = 4) -> int:
    across = int(np.clip(page.width // (MIN_PANEL_WIDTH * font_size), 1, most))
    return -(-count // -(-count // across))


def draw_intervals(
    ax: Axes,
    places: ArrayLike,
    table: pd.DataFrame,
    column: str,
    sign: str,
    scale: float = 1,
    sideways: bool = False,
    **look: Any,
) -> None:
    """A marker for `column`, on a line from its _low to its _high."""
    value, low, high = (
        scale * table[column + end].to_numpy(float) for end in ("", "_low", "_high")
    )
    look = {"color": SIGN_COLORS[sign], "marker": SIGN_MARKERS[sign], "ls": "none", **look}
    (ax.hlines if sideways else ax.vlines)(places, low, high, color=look["color"], lw=0.6)
    x, y = (value, np.asarray(places)) if sideways else (np.asarray(places), value)
    ax.plot(x, y, mew=0, clip_on=False, **look)
    # Or a point without an interval would look like the surest of all.
    bare = np.isnan(low)
    ax.plot(x[bare], y[bare], look["marker"], color="white", ms=1.8, mew=0, clip_on=False)


def pair_title(edge: Any) -> str:
    regions = dict.fromkeys([edge.source_region, edge.target_region])
    known = "" if list(regions) == ["unknown"] else f" ({' → '.join(regions)})"
    return f"{edge.source} → {edge.target}{known}"
