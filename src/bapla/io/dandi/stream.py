"""Read the parts of an asset that are needed, by range requests."""

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests
from fsspec.spec import AbstractBufferedFile

from bapla.errors import InputError
from bapla.io.dandi.lookup import ANSWER_SECONDS, CONNECT_SECONDS, Asset
from bapla.io.dandi.patience import Patience, ShortAnswer, describe_failure

logger = logging.getLogger(__name__)

# HDF5 scatters small records through a file. A block saves requests and wastes bytes, so it
# grows with the file.
MIN_BLOCK = 1 << 13
MAX_BLOCK = 1 << 20
BLOCKS_IN_FILE = 4000
CACHE_BYTES = 1 << 28
CHUNK_BYTES = 1 << 16


@contextmanager
def open_stream(asset: Asset) -> Iterator["AssetStream"]:
    with AssetStream(asset) as stream:
        # h5py holds its lock while it waits for a range. A thread that the transfer depends on
        # would block on that lock if it collected one of h5py's objects.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            yield stream
        finally:
            if was_collecting:
                gc.enable()
            # A reader passes over what it cannot read, which must not hide a failed transfer.
            if stream.failure:
                raise InputError(stream.failure) from None
    logger.info("Read %d of the %d bytes of %s.", stream.n_fetched, stream.size, stream.name)


class AssetStream(AbstractBufferedFile):
    """fsspec's cached file, fetched through the dandi client's session, which holds the key."""

    def __init__(self, asset: Asset) -> None:
        self.remote = asset.remote
        self.name = asset.remote.path
        self.digests = asset.digests
        self.n_fetched = 0
        # Only the message. An error's traceback would keep h5py's hold on this stream alive, and
        # HDF5 would crash when it lets go after Python has ended.
        self.failure = ""
        self._blob_url: str | None = None  # where the archive last redirected to
        block = min(max(self.remote.size // BLOCKS_IN_FILE, MIN_BLOCK), MAX_BLOCK)
        cache = {"cache_type": "blockcache", "cache_options": {"maxblocks": CACHE_BYTES // block}}
        super().__init__(None, self.name, block_size=block, size=self.remote.size, **cache)

    def describe(self) -> dict[str, Any]:
        """For the provenance."""
        digests = {"sha256": "dandi:sha2-256", "dandi_etag": "dandi:dandi-etag"}
        return {
            "file": self.name,
            "bytes": self.size,
            **{key: self.digests[name] for key, name in digests.items() if name in self.digests},
            "checksum": "the archive's; not verified, since the file was streamed",
        }

    def read(self, length: int = -1) -> bytes:
        """The cache would fetch a long stretch block by block."""
        if length <= 2 * self.blocksize:
            return bytes(super().read(length))
        data = self._fetch_range(self.loc, self.loc + length)
        self.loc += len(data)
        return data

    def __repr__(self) -> str:
        return str(self.name)

    __str__ = __repr__

    def _fetch_range(self, start: int, end: int) -> bytes:
        data = bytearray()
        end = min(end, self.size)
        patience = Patience(f"Streaming {self.name}")
        while start + (had := len(data)) < end and not self.failure:
            try:
                self._append(data, start + had, end)
            except requests.RequestException as error:
                # A signed address expires, so the archive is asked for a new one.
                was_direct = self._blob_url is not None
                self._blob_url = None
                expired = was_direct and getattr(error.response, "status_code", 0) in (400, 403)
                if not (expired or patience.waits_after(error, len(data) > had)):
                    self.failure = (
                        f"Streaming '{self.name}' stopped: {describe_failure(error)}. Run again, "
                        "or remove `stream` to download the file."
                    )
        if self.failure:
            raise InputError(self.failure)
        self.n_fetched += len(data)
        return bytes(data)

    def _append(self, data: bytearray, start: int, end: int) -> None:
        headers: dict[str, Any] = {
            "Range": f"bytes={start}-{end - 1}",
            "Accept-Encoding": "identity",
        }
        if self._blob_url:
            headers["Authorization"] = None  # the key is for the archive, and not for its storage
        url = self._blob_url or self.remote.base_download_url
        timeout = (CONNECT_SECONDS, ANSWER_SECONDS)
        with self.remote.client.session.get(
            url, headers=headers, stream=True, timeout=timeout
        ) as reply:
            reply.raise_for_status()
            if not reply.headers.get("Content-Range", "bytes 0-").startswith(f"bytes {start}-"):
                raise ShortAnswer("the server does not honour range requests")
            if reply.history:
                self._blob_url = reply.url
            wanted = len(data) + end - start
            for chunk in reply.iter_content(CHUNK_BYTES):
                data += chunk
                if len(data) > wanted:
                    del data[wanted:]
                    break
        if len(data) < wanted:
            raise ShortAnswer("the transfer ended early")
