"""One colour for each region, for all the sessions, figures and pages of a run."""

import logging
from collections.abc import Iterable, Mapping

import pandas as pd

from bapla.errors import suggest
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.layout import in_order
from bapla.report.table_formats import read_csv
from bapla.storage import PathLike

logger = logging.getLogger(__name__)


def choose_palette(sessions: Iterable[pd.Series], overrides: Mapping[str, str]) -> pd.DataFrame:
    """From the region of each unit of each session: a row for each region, with its colour.

    The first colours lie furthest apart, so a session's largest regions choose first. Sessions
    choose in turn, so one that is added at the end changes no colour.
    """
    regions: list[str] = []
    for of_units in sessions:
        sizes = of_units.value_counts()[in_order(of_units)]
        regions += sizes.sort_values(ascending=False, kind="stable").index.tolist()
    if unused := [region for region in overrides if region not in regions]:
        logger.warning(
            "figures.colors names regions that no session has: %s. %s",
            ", ".join(unused),
            suggest(unused[0], sorted(set(regions))),
        )
    return pd.DataFrame(distinct_colors(regions, overrides).items(), columns=["region", "color"])


def read_palette(path: PathLike) -> dict[str, str]:
    table = read_csv(path)
    return dict(zip(table["region"], table["color"], strict=True))
