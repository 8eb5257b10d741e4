"""Where every file of a run lives. Rules and steps both ask here, so they cannot disagree."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

RESULTS = Path("results")
ACROSS_SESSIONS = RESULTS / "across-sessions"
SHARED_LOGS = RESULTS / "logs"
RUN_SUMMARY = RESULTS / "summary.txt"
DOWNLOADS = Path("data")
DEMO_FILE = Path("data/simulated/demo.nwb")
BOOKKEEPING = Path(".snakemake/bapla")
# Under RESULTS, and so no name for a session. The simulation study writes to the last.
RESERVED_NAMES = {
    ACROSS_SESSIONS.name,
    SHARED_LOGS.name,
    RUN_SUMMARY.name,
    "readme.md",
    "simulation",
}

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


@dataclass(frozen=True)
class SessionPaths:
    """The files of one session. With `patterns`, names are Snakemake wildcards and left as is."""

    session: str
    patterns: bool = False

    @property
    def root(self) -> Path:
        return RESULTS / self.session

    @property
    def recording(self) -> Path:
        return self.root / "work" / "recording.npz"

    @property
    def source(self) -> Path:
        return self.root / "work" / "source.json"

    @property
    def alignment(self) -> Path:
        """A folder: `sizes` and a file for each event, or else only `skipped`."""
        return self.root / "work" / "aligned"

    @property
    def sizes(self) -> Path:
        return self.alignment / "sizes.json"

    @property
    def skipped(self) -> Path:
        return self.alignment / "skipped.txt"

    @property
    def methods(self) -> Path:
        return self.root / "methods.md"

    @property
    def provenance(self) -> Path:
        return self.root / "provenance.json"

    @property
    def summary(self) -> Path:
        return self.root / "summary.txt"

    @property
    def nwb(self) -> Path:
        return self.root / "exports" / "results.nwb"

    def read_source(self) -> dict[str, Any]:
        """What the `read` rule noted about the NWB file."""
        return dict(json.loads(self.source.read_bytes()))

    def is_simulated(self) -> bool:
        return bool(self.read_source()["simulated"])

    def aligned(self, event: str) -> Path:
        return self.alignment / f"{self._join(event)}.npz"

    def fit(self, model: str, event: str, group: str) -> Path:
        return self.root / "work" / "fits" / f"{self._join(model, event, group)}.npz"

    def checks(self, model: str, event: str) -> Path:
        return self.root / "work" / "checks" / f"{self._join(model, event)}.npz"

    def table(self, name: str) -> Path:
        return self.root / "tables" / name

    def figure(self, name: str, model: str | None = None) -> Path:
        """Without the suffix, which each format adds."""
        return self.root / "figures" / (name if model is None else f"{name}-{self._join(model)}")

    def graphml(self, model: str, event: str, group: str) -> Path:
        return self.root / "exports" / "graphml" / f"{self._join(model, event, group)}.graphml"

    def log(self, step: str, *names: str) -> Path:
        return self.root / "logs" / f"{self._join(step, *names)}.log"

    def _join(self, *names: str) -> str:
        # No slug holds a plus sign.
        return "+".join(names if self.patterns else map(slug, names))
