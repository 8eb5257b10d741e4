"""What is needed to repeat a run: its config, seed, versions and input."""

import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bapla import __version__

PACKAGES = (
    *("dandi", "h5py", "hdmf", "matplotlib", "networkx", "numba"),
    *("numpy", "pandas", "plotly", "pynapple", "pynwb", "scipy", "snakemake"),
)


def describe_files(paths: list[Path]) -> dict[str, Any]:
    """The first file's path, size and checksum, and under `other_files` those of the rest."""
    if not paths:
        return {}
    with paths[0].open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    others = {"other_files": [describe_files([path]) for path in paths[1:]]} if paths[1:] else {}
    return {"file": str(paths[0]), "bytes": paths[0].stat().st_size, "sha256": checksum} | others


def provenance(config: Mapping[str, Any], source: Mapping[str, Any]) -> dict[str, Any]:
    versions = {"bapla": __version__, "python": platform.python_version()}
    return {
        "input": source,
        "seed": config["seed"],
        "config": config,
        "versions": versions | {name: version(name) for name in PACKAGES},
        "platform": f"{platform.system()} {platform.machine()}",
    }
