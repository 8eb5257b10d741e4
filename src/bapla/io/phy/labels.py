"""The cluster tables of a sorter's folder, as columns of the units."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.filtering import is_missing
from bapla.io.phy.folder import cluster_tables
from bapla.io.spreadsheet import NoRows, read_spreadsheet

logger = logging.getLogger(__name__)

LABEL_FILES = ("cluster_group", "cluster_groups")
NO_LABEL = "unsorted"  # Phy's word

Columns = dict[str, NDArray[Any]]


def read_cluster_columns(folder: Path, ids: NDArray[np.int64]) -> Columns:
    """The label is `group`: Phy's if there is one, and else Kilosort's."""
    columns: Columns = {}
    # Phy's summary comes first, so that a column's own file has the last word.
    for path in sorted(cluster_tables(folder), key=lambda path: path.stem != "cluster_info"):
        try:
            found = _read_table(path, ids)
        except NoRows:
            continue
        except InputError as fault:
            if path.stem in LABEL_FILES:
                raise
            logger.warning("%s Its columns are left out.", fault)
            continue
        if path.stem in LABEL_FILES and found:
            found = {"group": found.get("group", next(iter(found.values())))}
        columns |= found
    labels = (columns[name] for name in ("group", "KSLabel") if name in columns)
    label = next((own for own in labels if not is_missing(own).all()), np.full(len(ids), ""))
    return {"group": np.where(is_missing(label), NO_LABEL, label.astype(str))} | {
        name: values for name, values in columns.items() if name != "group"
    }


def _read_table(path: Path, ids: NDArray[np.int64]) -> Columns:
    columns = read_spreadsheet(path, path.name).columns
    listed = columns.pop("cluster_id", columns.pop("id", np.empty(0)))
    if listed.dtype.kind not in "if" or not len(listed) or len(np.unique(listed)) < len(listed):
        raise InputError(f"{path} has no column cluster_id that lists each cluster once. Mend it.")
    rows = pd.Index(listed).get_indexer(ids)
    n_absent = (rows < 0).sum()
    n_empty = len(listed) - (rows >= 0).sum()
    if n_absent or n_empty:
        logger.info("%s lacks %d clusters, and lists %d with no spike.", path, n_absent, n_empty)
    return {
        name: np.append(own, "" if own.dtype.kind == "U" else np.nan)[rows]
        if n_absent
        else own[rows]
        for name, own in columns.items()
    }
