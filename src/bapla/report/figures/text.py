"""Measure names from a file or a config, and make them fit the room that they have."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

LINE_HEIGHT = 1.25  # in font sizes
BREAKS = (r"[:;](?= )|.(?= \()", r",(?= )", r"[_/-]|.(?= )")  # of lines, the best first
AT_SPACES = (r".(?= )",)  # for prose
UPRIGHT: dict[str, Any] = {  # for labels below a column
    "rotation": 90,
    "rotation_mode": "anchor",
    "ha": "right",
    "va": "center_baseline",
}


def line_height(size: float | None = None) -> float:
    return LINE_HEIGHT * (size or mpl.rcParams["font.size"])


def one_line(name: object) -> str:
    """Without line breaks or control characters, which SVG cannot hold."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(name)).split())


def text_width(text: str, size: float | None = None, bold: bool = False) -> float:
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    measure = text_to_path.get_text_width_height_descent
    return max((measure(line, font, ismath=False)[0] for line in text.splitlines()), default=0.0)


def widest(texts: Iterable[str], size: float | None = None) -> float:
    return max((text_width(text, size) for text in texts), default=0.0)


def wrap(
    name: object,
    width: float,
    size: float | None = None,
    lines: int = 3,
    bold: bool = False,
    breaks: Sequence[str] = BREAKS,
) -> str:
    """Break a name into lines. One that is still too long loses its middle."""

    def fitting(text: str, from_end: bool = False) -> int:
        def measure(count: int) -> float:
            return text_width(text[-count:] if from_end else text[:count], size, bold)

        return max(bisect_right(range(1, len(text) + 1), width, key=measure), 1)

    rest = one_line(name)
    done: list[str] = []
    while len(rest) > 1 and text_width(rest, size, bold) > width:
        if len(done) == lines - 1:
            # Names that share a start, such as cortical layers, differ at the end.
            head = rest[: fitting(rest) // 2 if lines == 1 else 0]
            tail = fitting(f"{rest}{head}…", from_end=True) - len(head) - 1
            rest = f"{head}…{rest[len(rest) - max(tail, 0) :]}"
            break
        count = fitting(rest)
        for pattern in breaks:
            ends = [found.end() for found in re.finditer(pattern, rest[: count + 2])]
            if ends := [end for end in ends if count // 3 < end <= count]:
                count = max(ends)
                break
        done.append(rest[:count].rstrip())
        rest = rest[count:].lstrip()
    return "\n".join([*done, rest])


def short_labels(names: Sequence[str], width: float, size: float | None = None) -> dict[str, str]:
    """Each name itself where all fit in `width`; otherwise numbers, for a legend to explain."""
    labels = {name: one_line(name) for name in names}
    if widest(labels.values(), size) <= width:
        return labels
    return {name: str(number) for number, name in enumerate(names, start=1)}


def explained(name: str, label: str) -> str:
    """The legend's entry for a name and its short label."""
    return label if label == one_line(name) else f"{label}: {name}"


def spread(
    wanted: NDArray[np.float64], gap: float, low: float = -np.inf, high: float = np.inf
) -> NDArray[np.float64]:
    """The positions nearest to `wanted` that keep their order and lie `gap` apart."""
    order = np.argsort(wanted, kind="stable")
    steps = gap * np.arange(len(wanted))
    pooled = isotonic_regression(wanted[order] - steps).x
    placed = np.empty(len(wanted))
    placed[order] = np.clip(pooled, low, high - steps.max(initial=0)) + steps
    return placed
