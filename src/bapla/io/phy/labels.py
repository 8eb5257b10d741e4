"""The cluster tables of a sorter's folder, as columns of the units."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError
from bapla.io.filtering import is_missing
from bapla.io.phy.clusters import Clusters
from bapla.io.phy.folder import cluster_tables
from bapla.io.spreadsheet import NoRows, read_spreadsheet
from bapla.io.unit_labels import NO_LABEL

logger = logging.getLogger(__name__)

LABEL_FILES = ("cluster_group", "cluster_groups")
COUNT_COLUMNS = ("n_spikes", "num_spikes", "nSpikes")
# Removing duplicated spikes after a table was written takes a few percent of a cluster.
MAX_SPIKES_REMOVED = 0.1
MAX_MISCOUNTED_SHARE = 0.25  # of the clusters
MAX_EMPTY_SHARE = 0.1  # of Kilosort's last templates, which may have matched no spike

Columns = dict[str, NDArray[Any]]


def read_cluster_columns(clusters: Clusters) -> Columns:
    """The label is `group`: Phy's if there is one, and else Kilosort's."""
    tables = _own_tables(_read_tables(clusters.folder), clusters)
    _warn_of_unknown_clusters(tables, clusters)
    columns: Columns = {}
    for path, table in tables.items():
        found = _in_order_of(clusters.ids, table, path)
        if path.stem in LABEL_FILES and found:
            found = {"group": found.get("group", next(iter(found.values())))}
        columns |= found
    labels = (columns[name] for name in ("group", "KSLabel") if name in columns)
    no_labels = np.full(len(clusters.ids), "")
    label = next((own for own in labels if not is_missing(own).all()), no_labels)
    return {"group": np.where(is_missing(label), NO_LABEL, label.astype(str))} | {
        name: values for name, values in columns.items() if name != "group"
    }


def _read_tables(folder: Path) -> dict[Path, Columns]:
    """Phy's summary comes first, so that a column's own file has the last word."""
    tables = {}
    for path in sorted(cluster_tables(folder), key=lambda path: path.stem != "cluster_info"):
        try:
            tables[path] = _read_table(path)
        except NoRows:
            continue
        except InputError as fault:
            if path.stem in LABEL_FILES:
                raise
            logger.warning("%s Its columns are left out.", fault)
    return tables


def _read_table(path: Path) -> Columns:
    """With the clusters under "id"."""
    columns = read_spreadsheet(path, path.name).columns
    listed = columns.pop("cluster_id", columns.pop("id", np.empty(0)))
    if listed.dtype.kind not in "if" or not len(listed) or len(np.unique(listed)) < len(listed):
        raise InputError(f"{path} has no column cluster_id that lists each cluster once. Mend it.")
    return {"id": listed} | columns


def _own_tables(tables: dict[Path, Columns], clusters: Clusters) -> dict[Path, Columns]:
    """Without those that an earlier sorting left in the folder."""
    stale = [path for path, table in tables.items() if _miscounts(table, clusters)]
    # Phy saves its labels together with its summary.
    old_labels = [own for path in stale if (own := _curated_labels(tables[path]))]
    stale += [p for p in tables if p not in stale and _curated_labels(tables[p]) in old_labels]
    if stale:
        logger.warning(
            "%s is from another sorting: its counts of spikes do not fit the clusters. Left out "
            "the columns of %s. Save this sorting in Phy, or remove what is stale.",
            stale[0],
            " and ".join(path.name for path in stale),
        )
    return {path: table for path, table in tables.items() if path not in stale}


def _miscounts(table: Columns, clusters: Clusters) -> bool:
    name = next((name for name in COUNT_COLUMNS if name in table), None)
    if name is None or table[name].dtype.kind not in "if":
        return False
    stated = pd.Series(table[name], table["id"]).reindex(clusters.ids).to_numpy(float)
    counted = np.array([len(rows) for rows in clusters.spikes])
    known = np.isfinite(stated)
    wrong = (counted > stated) | (counted < (1 - MAX_SPIKES_REMOVED) * stated)
    return bool(wrong.sum() > MAX_MISCOUNTED_SHARE * known.sum())


def _curated_labels(table: Columns) -> dict[Any, Any]:
    if "group" not in table:
        return {}
    labelled = ~is_missing(table["group"])
    return dict(zip(table["id"][labelled], table["group"][labelled], strict=True))


def _warn_of_unknown_clusters(tables: dict[Path, Columns], clusters: Clusters) -> None:
    """Phy gives a merged or split cluster a higher id than any before, so the highest is alive."""
    for path, table in tables.items():
        unknown = table["id"][table["id"] > clusters.ids.max(initial=-1)]
        by_phy = "group" in table
        if len(unknown) <= (0 if by_phy else max(1, MAX_EMPTY_SHARE * len(table["id"]))):
            continue
        cause = (
            "The table is from another sorting, or spike_clusters.npy is from before its "
            "curation, so its values may be those of other clusters. Copy both from one curation."
            if (clusters.folder / "spike_clusters.npy").is_file()
            else "The folder lacks spike_clusters.npy, so the curation's merges and splits are "
            "lost, and the units are Kilosort's templates. Copy that file too."
        )
        logger.warning(
            "%s lists %d clusters that no spike has, such as %d. %s",
            path,
            len(unknown),
            unknown[0],
            cause,
        )
        return


def _in_order_of(ids: NDArray[np.int64], table: Columns, path: Path) -> Columns:
    rows = pd.Index(table["id"]).get_indexer(ids)
    n_absent = (rows < 0).sum()
    n_empty = len(table["id"]) - (rows >= 0).sum()
    if n_absent == len(ids):
        logger.warning(
            "%s lists none of the clusters that have spikes, so it is from another sorting. Save "
            "this sorting in Phy, or remove the table.",
            path,
        )
    elif n_absent or n_empty:
        logger.info("%s lacks %d clusters, and lists %d with no spike.", path, n_absent, n_empty)
    return {
        name: np.append(own, "" if own.dtype.kind == "U" else np.nan)[rows]
        if n_absent
        else own[rows]
        for name, own in table.items()
        if name != "id"
    }
