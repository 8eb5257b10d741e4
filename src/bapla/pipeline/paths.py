"""The folders of a run, and names that are safe in them. The rules name the files."""

import hashlib
import re
from pathlib import Path
from urllib.parse import urlsplit

DOWNLOADS = Path("data")
DEMO_FILE = Path("data/simulated/demo.nwb")
BOOKKEEPING = Path(".snakemake/bapla")
# The run's own, under results/, and so no name for a session.
RESERVED_NAMES = {"across-sessions", "logs", "simulation"}
RESERVED_NAMES |= {"summary.txt", "readme.md", "region_colors.csv"}

MAX_SLUG_BYTES = 80


def workflow_folder() -> Path:
    """The folder of the Snakefile: inside an installed package, or the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


def slug(name: str) -> str:
    """A file name for any text. Plain names stay as they are, and different names stay apart."""
    plain = re.sub(r"[^\w.-]|^[.-]|\.$", "_", name)
    plain = plain.encode()[:MAX_SLUG_BYTES].decode(errors="ignore")
    return name if plain == name else f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def asset_name(dandiset: str, version: str, path: str, api_url: str | None) -> str:
    """An asset's place under DOWNLOADS. Another archive's file never passes for DANDI's."""
    archive = urlsplit(api_url).hostname if api_url else None
    return "/".join(
        slug(part) for part in (archive or "dandi", dandiset, version, *path.split("/"))
    )
