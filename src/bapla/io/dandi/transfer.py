"""Download an asset: resume, retry, and give the file its name only once its checksum holds."""

import hashlib
import logging
import os
from collections.abc import Callable
from pathlib import Path

import requests
from dandischema.digests.dandietag import DandiETag

from bapla.errors import InputError
from bapla.io.dandi.lookup import WORK_OFFLINE, Asset, find_asset
from bapla.io.dandi.patience import Patience, ShortAnswer, describe_failure
from bapla.storage import PathLike

logger = logging.getLogger(__name__)

CHUNK_BYTES = 1 << 16
MEGABYTE = 10**6
MAX_BAD_COPIES = 3

SHA256 = "dandi:sha2-256"
ETAG = "dandi:dandi-etag"


def download(
    dandiset: str,
    version: str,
    path: str,
    destination: PathLike,
    api_url: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """`progress` is called with megabytes: those that have come, and all."""
    asset = find_asset(dandiset, version, path, api_url)
    # A new upload has only its etag until the archive has hashed it.
    method = next((name for name in (SHA256, ETAG) if name in asset.digests), None)
    if method is None:
        raise InputError(f"The archive has no checksum for '{path}' yet. Try again later.")
    expected = asset.digests[method]
    final = Path(destination)
    final.parent.mkdir(parents=True, exist_ok=True)
    # Named by content, so that a draft that has changed is never resumed from its old bytes.
    content = hashlib.sha256(expected.encode()).hexdigest()[:12]
    partial = final.with_name(f".{final.name}.{content}.partial")

    for _ in range(MAX_BAD_COPIES):
        _fetch_rest(asset, partial, progress)
        if partial.stat().st_size == asset.remote.size and _digest(partial, method) == expected:
            partial.replace(final)
            logger.info("Verified %s (%s %s).", final, method, expected)
            return
        partial.unlink()
        logger.warning("The copy of %s failed its checksum and was deleted.", path)
    raise InputError(
        f"{MAX_BAD_COPIES} downloads of '{path}' failed their checksum, and none was kept. "
        "Try again later, or from another network."
    )


def _fetch_rest(asset: Asset, partial: Path, progress: Callable[[int, int], None]) -> None:
    """Append to `partial` until it has the asset's size. Only tries that gain nothing count."""
    remote = asset.remote
    patience = Patience(f"Downloading {asset.remote.path}")
    chunks_from = remote.get_download_file_iter(CHUNK_BYTES)
    with partial.open("ab") as file:
        while (start := file.tell()) < remote.size:
            try:
                for chunk in chunks_from(start):
                    file.write(chunk)
                    progress(file.tell() // MEGABYTE, remote.size // MEGABYTE)
                if file.tell() < remote.size:
                    raise ShortAnswer("the transfer ended early")
            except requests.RequestException as error:
                if file.tell() < remote.size and not patience.waits_after(
                    error, file.tell() > start
                ):
                    raise InputError(
                        f"The download of '{remote.path}' stopped at {file.tell():,} of "
                        f"{remote.size:,} bytes: {describe_failure(error)}. Run again to resume "
                        f"from there. {WORK_OFFLINE}"
                    ) from None
        file.flush()
        os.fsync(file.fileno())


def _digest(path: Path, method: str) -> str:
    if method == ETAG:
        return str(DandiETag.from_file(path).as_str())
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
