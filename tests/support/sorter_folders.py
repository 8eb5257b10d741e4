"""Small Kilosort folders, with the tables and arrays that a test asks for."""

import numpy as np
import pandas as pd
from support.nwb_files import poisson_trains

RATE = 30_000
TRAINS = poisson_trains(6, rate=[10, 14, 18, 22, 26, 30], duration=20)
COUNTS = [len(train) for train in TRAINS]
ORDER = np.argsort(np.concatenate(TRAINS), kind="stable")
SAMPLES = np.rint(np.concatenate(TRAINS)[ORDER] * RATE).astype(np.int64)
OWNERS = np.repeat(np.arange(6), COUNTS)[ORDER]


def write_sorted(folder, tables=(), **arrays):
    """Six clusters, 200 um apart. `tables` are by the end of their name, and None omits a file."""
    folder.mkdir(parents=True)
    (folder / "params.py").write_text(f"sample_rate = {RATE}\n")
    positions = np.column_stack([0 * OWNERS, 200.0 * OWNERS])
    defaults = {"spike_times": SAMPLES, "spike_clusters": OWNERS, "spike_positions": positions}
    for name, values in (defaults | arrays).items():
        if values is not None:
            np.save(folder / f"{name}.npy", values)
    for name, columns in dict(tables).items():
        table = pd.DataFrame({"cluster_id": range(6)} | columns)
        table.to_csv(folder / f"cluster_{name}.tsv", sep="\t", index=False)
    return folder


def spike_shape(width_ms, channel, n_channels):
    """(samples, channels): a trough, and a peak `width_ms` later, which fade around `channel`."""
    ms = 1000 * np.arange(-20, 50) / RATE
    trace = 0.3 * np.exp(-((ms - width_ms) ** 2) / 0.01) - np.exp(-(ms**2) / 0.005)
    return trace[:, None] / (1 + (np.arange(n_channels) - channel) ** 2)
