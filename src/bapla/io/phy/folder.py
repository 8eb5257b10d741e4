"""The files of a sorter's folder. Light to import: the workflow lists them to plan a run."""

import re
from pathlib import Path

from bapla.errors import InputError

TIMES = "spike_times.npy"
CORRECTED_TIMES = "spike_times_sec_adj.npy"  # TPrime's, in seconds
PARAMS = "params.py"
OTHER_FILES = (
    *("spike_clusters.npy", "spike_templates.npy", "spike_positions.npy", "templates.npy"),
    *("templates_ind.npy", "template_ind.npy", "channel_positions.npy", PARAMS),
    *("whitening_mat_inv.npy", "whitening_mat.npy", CORRECTED_TIMES),
)
MAX_PARAMS_BYTES = 1_000_000
# Kilosort 4 can write numpy's own spelling of a number.
SAMPLE_RATE = re.compile(
    r"""^sample_rate[ \t]*=[ \t]*(?:[\w.]*(?:float|int)\d*\()?['"]?(.*?)['"]?\)?[ \t;]*(?:#.*)?$""",
    re.MULTILINE,
)


def folder_files(folder: Path) -> list[Path]:
    """Those that may be read. The spike times are listed even if they are absent."""
    others = [folder / name for name in OTHER_FILES if (folder / name).is_file()]
    return [folder / TIMES, *others, *cluster_tables(folder)]


def cluster_tables(folder: Path) -> list[Path]:
    return sorted(folder.glob("cluster_*.[tc]sv"))


def check_folder(folder: Path) -> None:
    if (folder / TIMES).is_file():
        return
    below = sorted(
        path.parent for depth in ("*", "*/*") for path in folder.glob(f"{depth}/{TIMES}")
    )
    remedy = f"Did you mean {', '.join(map(str, below))}?" if below else ""
    raise InputError(
        f"There is no file {folder / TIMES}. Give the folder that Kilosort or Phy wrote, from the "
        f"working folder or from the config's. {remedy}".strip()
    )


def stated_sample_rate(folder: Path) -> float | None:
    """From params.py, which is read as text: running it would run anyone's code."""
    path = folder / PARAMS
    if not path.is_file() or path.stat().st_size > MAX_PARAMS_BYTES:
        return None
    found = SAMPLE_RATE.findall(path.read_text("utf-8-sig", errors="replace"))
    try:
        rate = float(found[-1])
    except (IndexError, ValueError):
        return None
    return rate if 0 < rate < float("inf") else None
