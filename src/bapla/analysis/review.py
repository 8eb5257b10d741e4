"""Verdicts on pairs, from a file that the explorer wrote and a spreadsheet may have saved again."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bapla.analysis.edges import PAIR
from bapla.errors import InputError, listed, suggest
from bapla.io.spreadsheet import NoRows, read_cells
from bapla.io.spreadsheet_values import TRUTH, as_ids, is_blank

logger = logging.getLogger(__name__)

HEADINGS = ("verdict", "decision", "review")
WORDS = dict.fromkeys(("accepted", "accept", "a", "yes", "y", "true", "1"), "accepted")
WORDS |= dict.fromkeys(("rejected", "reject", "r", "no", "n", "false", "0"), "rejected")
MAX_NAMED = 5

Review = dict[tuple[int, int], str]  # "accepted" or "rejected", by source and target


def read_review(path: str | None, units: ArrayLike) -> Review:
    """`units` are all the session's ids. A row with no verdict is skipped."""
    if path is None:
        return {}
    try:
        cells, _ = read_cells(Path(path), "review", "source,target,verdict")
    except NoRows:
        logger.warning("%s has no row with a source, a target and a verdict.", path)
        return {}
    columns = {name.strip().lower(): values for name, values in cells.items()}
    heading = next((name for name in HEADINGS if name in columns), HEADINGS[0])
    for name in (*PAIR, heading):
        if name not in columns:
            raise InputError(f"{path} has no column '{name}'. {suggest(name, columns)}")
    judged = [row for row, cell in enumerate(columns[heading]) if not is_blank(cell)]
    sources, targets, words = (_plain(columns[name], judged) for name in (*PAIR, heading))

    ids = {str(unit): unit for unit in np.asarray(units).tolist()}
    if unknown := [repr(unit) for unit in dict.fromkeys([*sources, *targets]) if unit not in ids]:
        more = f", and {len(unknown) - MAX_NAMED} more" if len(unknown) > MAX_NAMED else ""
        raise InputError(
            f"{path} names units that this session lacks: {listed(unknown[:MAX_NAMED])}{more}. "
            "Give the file that this session's explorer wrote, or remove those rows."
        )
    verdicts: Review = {}
    for source, target, word in zip(sources, targets, words, strict=True):
        if (verdict := WORDS.get(word.lower())) is None:
            raise InputError(
                f"{path}: {source} to {target} has the verdict {word!r}. Write accepted or "
                "rejected, or leave it empty."
            )
        if verdicts.setdefault((ids[source], ids[target]), verdict) != verdict:
            raise InputError(
                f"{path}: {source} to {target} is both accepted and rejected. Keep one row."
            )
    return verdicts


def _plain(cells: list[str], rows: list[int]) -> list[str]:
    """Those rows, with numbers and truth values spelled as the explorer would."""
    spelled = {cell: str(TRUTH[cell.lower()]) for cell in cells if cell.lower() in TRUTH}
    spelled |= {cell: str(number) for cell, number in as_ids(cells).items()}
    return [spelled.get(cells[row], cells[row]) for row in rows]


def with_review(table: pd.DataFrame, review: Review) -> pd.DataFrame:
    found = [review.get(pair, "") for pair in table[PAIR].itertuples(False, None)]
    return table.assign(review=pd.Series(found, table.index, dtype=str))
