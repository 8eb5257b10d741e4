"""A sorting's format, and its files. Light to import: the workflow lists them to plan a run."""

import os
from pathlib import Path

from bapla.errors import InputError
from bapla.io.nwb.folders import is_zarr, zarr_attributes

ALF = "alf"
SAVED = "spikeinterface"  # an analyzer, a sorting or a sorter's run, as it saves them
# By SpikeInterface's names. A curated sorting comes before the one that it may lie beside.
IN_FOLDER = {
    SAVED: ("spikeinterface_info.json", "spikeinterface_log.json", "si_folder.json"),
    ALF: ("spikes.times*.npy", "_*_spikes.times*.npy", "#*#/spikes.times*.npy"),
    "neuroscope": ("*.res", "*.res.[0-9]*"),
    "mclust": ("*.t", "*.t32", "*.t64"),
    "neuralynx": ("*.ntt", "*.nst", "*.nse"),
}
IN_FILE = {
    "cellexplorer": "*.spikes.cellinfo.mat",
    "plexon": "*.plx",
    "plexon2": "*.pl2",
    "neuroexplorer": "*.nex",
    "blackrock": "*.nev",
    "klusta": "*.kwik",
    "mda": "firings*.mda",
    "waveclus": "times_*.mat",
    "npz": "*.npz",
}
# Recorded signals and the waveforms of single spikes are large, and are never read.
NOT_READ = (
    *("*.dat", "*.bin", "*.cbin", "*.raw", "*.lfp", "*.eeg", "*.fil", "*.ncs", "*.ns[1-6]"),
    *("*.spk.*", "*.fet.*", "*features*", "*.avi", "*.mp4", ".DS_Store"),
)
EXTENSIONS_READ = ("templates", "unit_locations", "quality_metrics")
FILES_READ = {
    ALF: ("*spikes.times*", "*spikes.clusters*", "*clusters.*", "*channels.*"),
    "neuroscope": ("*.res*", "*.clu*", "*.xml"),
}


def find_format(path: Path) -> str | None:
    if not path.is_dir():
        return next((name for name, form in IN_FILE.items() if path.match(form)), None)
    if is_zarr(path):
        return None if "nwb_version" in zarr_attributes(path) else SAVED
    forms = {"cellexplorer": (IN_FILE["cellexplorer"],)} | IN_FOLDER
    forms |= {name: (form,) for name, form in IN_FILE.items() if name != "npz"}
    return next((name for name, own in forms.items() if any(any(path.glob(f)) for f in own)), None)


def main_path(path: Path, format: str) -> Path:
    """The one file in a folder, for a format whose reader takes a file."""
    if not (path.is_dir() and format in IN_FILE):
        return path
    found = sorted(path.glob(IN_FILE[format]))
    if len(found) != 1:
        raise InputError(
            f"{path} has {len(found)} files such as {IN_FILE[format]}. Give the one to read."
        )
    return found[0]


def sorting_files(path: Path, format: str) -> list[Path]:
    """Those that may be read."""
    path = main_path(path, format)
    if not path.is_dir():
        return [path]
    found = []
    for parent, folders, names in os.walk(path):
        if format in FILES_READ:
            folders[:] = [name for name in folders if format == ALF and name.startswith("#")]
        elif Path(parent).name == "extensions":
            folders[:] = [name for name in folders if name in EXTENSIONS_READ]
        else:
            folders[:] = [
                name for name in folders if name not in (".snakemake", ".bapla", "results")
            ]
        found += [Path(parent, name) for name in names]
    wanted = FILES_READ.get(format, ("*",))
    files = [f for f in found if any(map(f.match, wanted)) and not any(map(f.match, NOT_READ))]
    if not files:
        raise InputError(f"{path} holds no files of the format {format}. Check both.")
    return sorted(files, key=lambda file: (len(file.parts), not file.match(wanted[0]), file))
