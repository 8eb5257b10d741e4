"""What a reader sees of a figure: the text, units and arrows that are really drawn."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text

SLACK = 0.4  # points; a text's box is a little larger than its ink


def drawn_texts(figure):
    """Each piece of text that a draw reaches, with its box in points."""
    found, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = Text.get_window_extent(text, renderer)
            found[id(text)] = text.get_text(), box.extents * 72 / figure.dpi

    with patch.object(Text, "draw", record):
        figure.draw_without_rendering()
    return list(found.values())


def words(figure):
    return [text.replace("\n", " ") for text, _ in drawn_texts(figure)]


def layout_faults(figure):
    """A line for each text that leaves the figure, and for each two that overlap."""
    texts, boxes = zip(*drawn_texts(figure), strict=True)
    low, high = np.array(boxes)[:, :2] + SLACK, np.array(boxes)[:, 2:] - SLACK
    outside = (low < 0).any(axis=1) | (high > 72 * figure.get_size_inches()).any(axis=1)
    overlap = ((low[:, np.newaxis] < high) & (high[:, np.newaxis] > low)).all(axis=2)
    return [f"{texts[n]!r} is clipped" for n in np.flatnonzero(outside)] + [
        f"{texts[a]!r} overlaps {texts[b]!r}" for a, b in np.argwhere(np.triu(overlap, 1))
    ]


def drawn_units(ax):
    """The centre and the colour of each unit, in the order of the layout."""
    (circles,) = (item for item in ax.collections if item.get_gid() == "units")
    return np.asarray(circles.get_offsets()), [to_hex(color) for color in circles.get_facecolor()]


def drawn_arrows(ax, units):
    """A row for each arrow, read from the unit at its tail to the unit at its tip."""
    centres, _ = drawn_units(ax)

    def nearest(point):
        return np.asarray(units)[np.hypot(*(centres - point).T).argmin()]

    rows = []
    for lines, heads in zip(ax.collections, ax.collections[1:], strict=False):
        if type(lines) is not PathCollection or lines.get_gid() in ("weaker-edges", "connections"):
            continue
        parts = lines.get_paths(), lines.get_linestyle(), heads.get_paths(), heads.get_facecolor()
        for curve, (_, dashes), head, fill in zip(*parts, strict=True):
            corners = head.vertices[:3]
            tip = corners[np.hypot(*(corners - curve.vertices[-1]).T).argmax()]
            rows.append(
                {
                    "source": nearest(curve.vertices[0]),
                    "target": nearest(tip),
                    "dashed": dashes is not None,
                    "open": to_hex(fill) == "#ffffff",
                    "color": to_hex(lines.get_edgecolor()[0]),
                    "width": lines.get_linewidth()[0],
                    "curve": curve,
                }
            )
    columns = ["source", "target", "dashed", "open", "color", "width", "curve"]
    return pd.DataFrame(rows, columns=columns).set_index(["source", "target"]).sort_index()


def color_at(ax, x, y):
    """The RGB of the rendered pixel at a point of the data."""
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    across, up = ax.transData.transform((x, y)).astype(int)
    return pixels[len(pixels) - 1 - up, across, :3].astype(int)
