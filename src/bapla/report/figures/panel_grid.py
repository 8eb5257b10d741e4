"""A figure of fixed width that grows downwards to hold its panels and legends.

matplotlib's layout engines fit panels into a given height, and run again for every format.
A journal fixes only the width, so the grid measures the labels and lets the height follow.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil
from string import ascii_lowercase
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, Bbox, ScaledTranslation
from numpy.typing import NDArray

from bapla.report.figures.legends import add_legend
from bapla.report.figures.style import FAINT_INK, MM, WARNING, Style, small_font
from bapla.report.figures.text import AT_SPACES, line_height, text_width, wrap

MARGIN = 3.0
PAGE_HEIGHT = 200 * MM  # what a page leaves for panels, beside legends and a caption
MAX_PANEL_WIDTH = 100 * MM  # where there are several
MAX_REMARK_LINES = 20
SIMULATED = "Simulated data"

Legends = list[list[Artist]]


@dataclass(frozen=True)
class ColorScale:
    colors: ScalarMappable
    label: str
    extend: Literal["neither", "both", "min", "max"] = "neither"


class PanelGrid:
    """Call `grid`, draw on its axes, then call `finish`, all inside `style.context()`.

    For several grids on one page, call `place` after each, and `close` at the end.
    """

    def __init__(self, style: Style, title: str | None = None) -> None:
        self.figure = Figure(figsize=(style.width_points / 72, 4), dpi=144)
        FigureCanvasAgg(self.figure)
        self.width = style.width_points - 2 * MARGIN
        self._left = MARGIN
        self._style = style
        self._gap = 1.2 * style.font_size
        # Points from the top left corner, upwards, so that the height can be settled last.
        self._from_top = (
            Affine2D().scale(1 / 72)
            + self.figure.dpi_scale_trans
            # Unlike the figure's bbox, this follows a crop such as bbox_inches="tight".
            + ScaledTranslation(0, 1, self.figure.transFigure)  # type: ignore[arg-type]
        )
        self._boxes: dict[Axes, Bbox] = {}
        self._headings: dict[Axes, tuple[str, str, str]] = {}
        self._depth = MARGIN
        self._row_top = MARGIN
        self.letters_all = False  # even a first grid of one panel, since others will follow
        self._write_header(title)

    def cell_width(self, columns: int) -> float:
        return (self.width - (columns - 1) * self._gap) / columns

    def row_height(self, count: int, columns: int) -> float:
        """The height of a panel at which all rows fit on a page, with their headings."""
        return PAGE_HEIGHT / max(ceil(count / columns), 1) - 7 * self._style.font_size

    def columns_for(self, count: int, narrowest: float, aspect: float = 1.0) -> int:
        """The columns that fill a page best with panels at least `narrowest` wide."""
        possible = [n for n in range(1, count + 1) if n == 1 or self.cell_width(n) >= narrowest]

        def faults(columns: int) -> tuple[float, bool, int]:
            rows = ceil(count / columns)
            width = self.cell_width(columns)
            overflow = max(0.0, rows * width * aspect - PAGE_HEIGHT)
            return overflow, width > MAX_PANEL_WIDTH, rows * columns - count

        return min(possible, key=faults, default=1)

    def grid(
        self, count: int, columns: int, aspect: float = 1.0, tallest: float = PAGE_HEIGHT
    ) -> list[Axes]:
        """Axes of one size, row by row. `aspect` is height over width, up to `tallest` points."""
        self._columns = columns
        self._aspect = aspect
        self._tallest = tallest
        self._axes = [self.figure.add_axes((0, 0, 1, 1)) for _ in range(count)]
        self._resize_panels(self.cell_width(columns))
        return self._axes

    def heading(self, ax: Axes, title: str, note: str = "", warning: str = "") -> None:
        """Head a panel with its letter, a title, lines of fainter notes and a warning."""
        self._headings[ax] = title, note, warning

    def label_outer(self, x_label: str, y_label: str) -> None:
        """Label x below the lowest panel of each column, and y beside the first of each row."""
        for ax in self._axes[-self._columns :]:
            ax.set_xlabel(wrap(x_label, 0.75 * self.cell_width(self._columns)))
        for ax in self._axes[:: self._columns]:
            ax.set_ylabel(wrap(y_label, self._boxes[ax].height))

    def finish(self, *legends: Sequence[Artist], scale: ColorScale | None = None) -> Figure:
        self.place(*legends, scale=scale)
        return self.close()

    def place(self, *legends: Sequence[Artist], scale: ColorScale | None = None) -> None:
        """Place the panels, and below them a colour bar and a legend for each list of handles."""
        self._place_panels()
        if scale is not None:
            self._add_color_bar(scale)
        for handles in filter(None, legends):
            legend = add_legend(
                self.figure,
                handles,
                self.width,
                loc="upper center",
                bbox_to_anchor=(self._left + self.width / 2, -self._depth),
                bbox_transform=self._from_top,
            )
            self._depth += legend.get_window_extent().height * 72 / self.figure.dpi + self._gap / 2

    @contextmanager
    def column(self, start: float, stop: float) -> Iterator[None]:
        """Narrow the page to between two fractions of its width. A row's first starts at 0."""
        whole = self.width
        deepest = self._depth
        if start == 0:
            self._row_top = self._depth
        self._depth = self._row_top
        self._left = MARGIN + start * whole
        self.width = (stop - start) * whole
        yield
        self._depth = max(self._depth, deepest)
        self._left = MARGIN
        self.width = whole

    def skip(self) -> None:
        self._depth += self._gap / 2

    def subtitle(self, text: str) -> None:
        self.skip()
        lines = wrap(text, self.width, bold=True)
        self._depth += self._write(lines, self._left, 0, weight="bold") + self._gap / 3

    def remark(self, text: str) -> None:
        """A paragraph above whatever is placed next."""
        lines = wrap(text, self.width, lines=MAX_REMARK_LINES, breaks=AT_SPACES)
        self._depth += self._write(lines, self._left, 0) + self._gap

    def finish_empty(self, reason: str) -> Figure:
        """Instead of `grid` and `finish`, say why there is nothing to draw."""
        self.remark(reason)
        return self.close()

    def close(self) -> Figure:
        self.figure.set_figheight(ceil(self._depth) / 72)
        self._apply_boxes()
        # A ligature would be one glyph in a font of its own, and a nuisance to edit.
        for text in self.figure.findobj(Text):
            text.set_fontfeatures(["-liga"])
        return self.figure

    def _write_header(self, title: str | None) -> None:
        room = self.width
        height = 0.0
        if self._style.simulated:
            right = MARGIN + self.width
            height = self._write(SIMULATED, right, 0, ha="right", color=WARNING, weight="bold")
            room -= text_width(SIMULATED, bold=True) + self._gap
        if title and room < self.width / 2:
            self._depth = self._depth + height
            room = self.width
            height = 0.0
        if title:
            wrapped = wrap(title, room, bold=True)
            height = max(height, self._write(wrapped, MARGIN, 0, weight="bold"))
        self._depth += height + (self._gap / 2 if height else 0)

    def _write(
        self, text: str, x: float, below: float, size: float | None = None, **font: Any
    ) -> float:
        """Write lines `below` the depth reached so far, and return their height."""
        size = size or self._style.font_size
        lines = text.splitlines()
        for index, line in enumerate(lines):
            baseline = self._depth + below + index * line_height(size) + 0.9 * size
            self.figure.text(x, -baseline, line, font, size=size, transform=self._from_top)
        return len(lines) * line_height(size)

    def _write_heading(self, ax: Axes, cell_left: float, left: float, right: float) -> float:
        if ax not in self._headings:
            return 0.0
        title, note, warning = self._headings[ax]
        if self.letters_all or len(self._headings) > 1:
            repeats, index = divmod(list(self._headings).index(ax), len(ascii_lowercase))
            letter = ascii_lowercase[index] * (repeats + 1)
            self._write(letter, cell_left, 0, weight="bold")
            left = max(left, cell_left + (0.5 + len(letter)) * self._style.font_size)
        height = self._write(wrap(title, right - left), left, 0)
        for line, color in [*((line, FAINT_INK) for line in note.splitlines()), (warning, WARNING)]:
            wrapped = wrap(line, right - left, small_font())
            height += self._write(wrapped, left, height, small_font(), color=color)
        return height + 2

    def _place_panels(self) -> None:
        columns = self._columns
        # Ticks change with a panel's size, and the room that they need changes it in turn.
        overhang = np.zeros((len(self._axes), 4))
        for _ in range(4):
            measured = np.array([self._overhang(ax) for ax in self._axes]).reshape(-1, 4)
            if (measured < overhang + 1).all() and overhang.any():
                break
            overhang = np.maximum(overhang, measured)
            sides = np.array([overhang[n::columns].max(axis=0, initial=0) for n in range(columns)])
            room = self.cell_width(columns) - sides[:, [0, 2]].sum() / columns
            width, height = self._resize_panels(max(room, self._gap))
            if not overhang.any():
                break
        spans = sides[:, 0] + width + sides[:, 2]
        spare = (self.width - spans.sum() - (columns - 1) * self._gap) / columns
        cells = self._left + spare / 2 + np.cumsum([0, *(spans + spare + self._gap)])
        for first in range(0, len(self._axes), columns):
            row = self._axes[first : first + columns]
            lefts = cells[: len(row)] + sides[: len(row), 0]
            self._depth += max(
                self._write_heading(ax, cells[n], lefts[n], cells[n] + spans[n] + spare / 2)
                for n, ax in enumerate(row)
            )
            _, below, _, above = overhang[first : first + columns].max(axis=0)
            self._depth += above + height
            for ax, left in zip(row, lefts, strict=True):
                self._boxes[ax] = Bbox.from_bounds(left, -self._depth, width, height)
            self._depth += below + self._gap

    def _resize_panels(self, width: float) -> tuple[float, float]:
        height = min(width * self._aspect, self._tallest)
        if np.isfinite(self._aspect):
            width = height / self._aspect
        for ax in self._axes:
            self._boxes[ax] = Bbox.from_bounds(MARGIN, -height, width, height)
        self._apply_boxes()
        return width, height

    def _apply_boxes(self) -> None:
        to_figure = self._from_top + self.figure.transFigure.inverted()
        for ax, box in self._boxes.items():
            ax.set_position(box.transformed(to_figure))

    def _overhang(self, ax: Axes) -> NDArray[np.float64]:
        """How far the labels reach to the left of, below, to the right of and above the axes."""
        extras = [*ax.texts, *ax.child_axes, *filter(None, [ax.legend_])]
        labelled = ax.get_tightbbox(bbox_extra_artists=extras) or ax.bbox
        reach = np.subtract(labelled.extents, ax.bbox.extents) * [-1, -1, 1, 1]
        return np.maximum(reach, 0) * 72 / self.figure.dpi

    def _add_color_bar(self, scale: ColorScale) -> None:
        size = self._style.font_size
        width = min(0.7 * self.width, 20 * size)
        height = 0.8 * size
        ax = self.figure.add_axes((0, 0, 1, 1))
        left = self._left + (self.width - width) / 2
        self._boxes[ax] = Bbox.from_bounds(left, -self._depth - height, width, height)
        self._apply_boxes()
        self.figure.colorbar(
            scale.colors,
            cax=ax,
            orientation="horizontal",
            extend=scale.extend,
            ticks=MaxNLocator(max(2, int(width / size / 4)), steps=[1, 2, 5, 10]),
            label=wrap(scale.label, self.width),
        )
        self._depth += height + self._overhang(ax)[1] + self._gap / 2
