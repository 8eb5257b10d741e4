"""Write a figure in each format, at its exact size and with the same bytes every time."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bapla.report.figures.style import Style
from bapla.storage import atomic_path

OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # a third quicker, and a few percent larger
}


def save_figure(figure: Figure, name: str, paths: Iterable[Path], style: Style) -> None:
    """To each of the paths that has this name. Text stays editable in PDF and SVG."""
    with style.context():
        for path in (path for path in paths if path.stem == name):
            # An open file keeps the path out of the ids that the SVG writer makes.
            with atomic_path(path) as scratch, scratch.open("wb") as file:
                suffix = path.suffix[1:]
                figure.savefig(file, format=suffix, dpi=style.dpi, **OPTIONS.get(suffix, {}))
