"""The look that every figure shares: its width, its type and its colours."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Any, Self

import matplotlib as mpl
from matplotlib.font_manager import fontManager

MM = 72 / 25.4  # lengths in this package are in points
COLUMN_WIDTHS_MM = {"single": 89.0, "one-and-a-half": 136.0, "double": 183.0}
MIN_FONT_SIZE = 5.0  # what journals accept
# Journals ask for Arial, whose metrics Liberation Sans shares. DejaVu Sans comes with matplotlib.
FONTS = ("Arial", "Liberation Sans", "DejaVu Sans")
PLAIN_TEXT: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False}

INK = "#1a1a1a"
FAINT_INK = "#555555"
NOT_SIGNIFICANT = "#a6a6a6"
WARNING = "#d55e00"


@dataclass(frozen=True)
class Style:
    """The `figures` section of the config, and whether the data are simulated."""

    width: str | float = "double"  # a journal's column, or millimetres
    font_size: float = 7
    dpi: int = 300
    colors: Mapping[str, str] = field(default_factory=dict)  # by region
    simulated: bool = False

    @classmethod
    def from_config(cls, section: Mapping[str, Any], simulated: bool = False) -> Self:
        names = {item.name for item in fields(cls)} & set(section)
        return cls(**{name: section[name] for name in names}, simulated=simulated)

    @property
    def width_points(self) -> float:
        return MM * (COLUMN_WIDTHS_MM[self.width] if isinstance(self.width, str) else self.width)

    @contextmanager
    def context(self) -> Iterator[None]:
        """Draw and save in this style, whatever the user's own matplotlib settings."""
        with mpl.rc_context():
            mpl.rcdefaults()
            mpl.rcParams.update(PLAIN_TEXT | self._settings())
            yield

    def _settings(self) -> dict[Any, Any]:
        installed = {font.name for font in fontManager.ttflist}
        step = self.font_size / 7
        ticks = {"major.size": 2.5 * step, "major.pad": 2 * step, "minor.size": 1.5 * step}
        ticks["major.width"] = 0.5
        return {
            "font.family": [*(name for name in FONTS if name in installed), "sans-serif"],
            "font.sans-serif": ["Arial", "Helvetica", "DejaVu Sans"],
            "font.size": self.font_size,
            # Unhinted text has the same width in every format and at every resolution.
            "text.hinting": "no_hinting",
            "axes.titlesize": "medium",
            "axes.linewidth": 0.5,
            "axes.labelpad": 3,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "lines.linewidth": 1,
            "lines.markersize": 3,
            "patch.linewidth": 0.5,
            "hatch.linewidth": 0.3,
            "legend.frameon": False,
            "pdf.fonttype": 42,
            "svg.fonttype": "none",
            "svg.hashsalt": "bapla",
            **{f"{axis}tick.{key}": value for axis in "xy" for key, value in ticks.items()},
        }


def small_font() -> float:
    """The size of notes and of crowded labels."""
    size = mpl.rcParams["font.size"]
    return min(size, max(MIN_FONT_SIZE, 0.86 * size))
