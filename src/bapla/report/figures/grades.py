"""The kinds of arrow that a network figure tells apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bapla.report.figures.panel import Panel
from bapla.report.figures.style import INK, NOT_SIGNIFICANT


@dataclass(frozen=True)
class Grade:
    """The look of the edges for which all of `columns` are true."""

    label: str  # empty where the arrow needs no key of its own
    color: str
    columns: tuple[str, ...] = ()
    thickness: float = 1.0
    banded: bool = False


Grades = Sequence[Grade]  # an edge takes the last one that it meets

BY_SIGNIFICANCE = (Grade("Not significant", NOT_SIGNIFICANT), Grade("", INK, ("significant",)))
BY_EVIDENCE = (
    Grade("Significant only", "#949494"),
    Grade("Beyond jitter", INK, ("beyond_jitter",), thickness=1.9),
    Grade("Also a connection", INK, ("beyond_jitter", "confirmed"), thickness=1.9, banded=True),
)


def grade_of(panel: Panel, grades: Grades) -> NDArray[np.intp]:
    """For each edge, its index in `grades`."""
    index = np.zeros(len(panel.edges), np.intp)
    for number, grade in enumerate(grades):
        if grade.columns:
            index[np.all([panel.flag(column) for column in grade.columns], axis=0)] = number
    return index
