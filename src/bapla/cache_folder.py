"""Give the libraries a place for their caches where the home folder is read-only."""

import os
import tempfile
from pathlib import Path


def ensure_cache_folder() -> None:
    """numba, pynapple, pynwb and Snakemake each fail if they cannot write one."""
    try:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except (OSError, RuntimeError):
        folder = Path(tempfile.gettempdir(), f"bapla-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # Cached kernels are code, so they are never taken from a folder that another user made.
        own = folder.lstat().st_uid == os.getuid()
        fallback = str(folder) if own else tempfile.mkdtemp()
        os.environ["XDG_CACHE_HOME"] = fallback
        os.environ.setdefault("NUMBA_CACHE_DIR", fallback)  # on macOS, numba reads only this
