"""Build the manual into the given folder. A broken link is an error.

The pages lie where a reader of the repository looks for them, so they are first gathered, in the
same layout, beside an API reference that only the site has.
"""

import logging
import shutil
import sys
import tempfile
from pathlib import Path

from mkdocs.commands.build import build
from mkdocs.config import load_config

import bapla
import bapla.simulation

ROOT = Path(__file__).parents[1]
FOLDERS = ("config", "docs")
FILES = ("README.md", "CONTRIBUTING.md", "CITATION.cff", "results/README.md")


def gather(pages: Path) -> None:
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, pages / folder)
    for file in FILES:
        (pages / file).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / file, pages / file)
    (pages / "api.md").write_text(api_reference(), encoding="utf-8")


def api_reference() -> str:
    entries = ["# Python API"]
    for package in (bapla, bapla.simulation):
        for name in sorted(package.__all__, key=lambda name: (name[0].isupper(), name)):
            defined_in = getattr(package, name).__module__
            options = f"{{heading: {package.__name__}.{name}, toc_label: {name}}}"
            entries.append(f"::: {defined_in}.{name}\n    options: {options}")
    return "\n\n".join(entries)


if __name__ == "__main__":
    logging.basicConfig(format="%(levelname)s: %(message)s")
    site = Path(sys.argv[1]).absolute()
    with tempfile.TemporaryDirectory() as pages:
        gather(Path(pages))
        build(
            load_config(str(ROOT / "mkdocs.yml"), docs_dir=pages, site_dir=str(site), strict=True)
        )
    print(f"Open {site / 'index.html'}")
