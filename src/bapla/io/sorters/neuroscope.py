"""What SpikeInterface does not pass on from a Neuroscope folder: the clusters' own numbers."""

from pathlib import Path

import numpy as np
import pandas as pd

from bapla.errors import InputError
from bapla.io.plain_sorting import Columns

FIRST_UNIT = 2  # cluster 0 is noise, and 1 is multi-unit activity


def neuroscope_clusters(folder: Path, n_spikes: list[int]) -> tuple[Columns, str]:
    """Each unit's shank and cluster, and a sentence on what was left out.

    `n_spikes` are those of the units that SpikeInterface gave, in its order.
    """
    files = [f for f in sorted(folder.iterdir()) if ".clu" in f.suffixes and f.name[-1] != "~"]
    parts = []
    for file in files:
        # The first line counts the clusters.
        owners = pd.read_csv(file).iloc[:, 0].to_numpy(np.int64)
        clusters, counts = np.unique(owners, return_counts=True)
        shank = int(file.suffix[1:]) if file.suffix[1:].isdigit() else 1
        parts.append(pd.DataFrame({"shank": shank, "cluster": clusters, "spikes": counts}))
    every = pd.concat(parts)
    kept = every[every["cluster"] >= FIRST_UNIT]
    dropped = every[every["cluster"] < FIRST_UNIT]
    if kept["spikes"].tolist() != n_spikes:
        raise InputError(f"{folder}: the .clu and .res files do not match. Copy them again.")
    names = [f"shank{row.shank}_{row.cluster}" for row in kept.itertuples()]
    columns = {name: kept[name].to_numpy() for name in ("shank", "cluster")}
    return columns | {"unit_name": np.array(names)}, (
        f"Left out {len(dropped)} clusters with {dropped['spikes'].sum():,} spikes: in Neuroscope, "
        "each shank's cluster 0 is noise and its cluster 1 is multi-unit activity."
    )
