"""A stand-in for the DANDI archive on loopback, which can also cut and corrupt transfers."""

import hashlib
import json
import socket
import threading
import uuid
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from dandischema.digests.dandietag import DandiETag

PAPER_ASSET = ("000017", "0.240329.1926", "sub-Hench/sub-Hench_ses-20170617T120000.nwb")
SLOW_SECONDS = 0.3


def closed_port_url():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{listener.getsockname()[1]}/api"


class StandInArchive(ThreadingHTTPServer):
    """Serves `files`, a map from (dandiset, version, path) to a local file.

    Each transfer takes the next of `faults`: "cut", "corrupt", "refuse", "ignore range", or
    "stall", which sends half and then waits until the client hangs up.
    Each request to the API takes the next of `api_faults`: None, "refuse" or "slow".
    With a `key`, the dandisets are embargoed.
    """

    def __init__(self, files, faults=(), key=None, digests=("sha2-256", "dandi-etag")):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.assets = {
            str(uuid.uuid5(uuid.NAMESPACE_URL, "/".join(name))): (name, Path(file))
            for name, file in files.items()
        }
        self.faults, self.key, self.digests = list(faults), key, digests
        self.offsets = []  # where each transfer was asked to start
        self.keys_seen = []  # (path, key)
        self.api_faults, self.retry_after, self.bytes_sent = [], None, 0
        self.hung_up = threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/api"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        url = urlsplit(self.path)
        given = self.headers.get("Authorization")
        if given:
            self.server.keys_seen.append((url.path, given))
        if url.path.startswith("/api") and self.server.api_faults:
            fault = self.server.api_faults.pop(0)
            if fault == "refuse":
                return self._json({"detail": "Busy."}, 503)
            threading.Event().wait(SLOW_SECONDS * (fault == "slow"))
        match url.path.strip("/").split("/"):
            case ["api", "info"]:
                self._json(
                    {
                        "version": "1.0.0",
                        "cli-minimal-version": "0.60.0",
                        "cli-bad-versions": [],
                        "services": {"api": {"url": self.server.url}},
                    }
                )
            case ["blobs", asset]:
                self._transfer(self.server.assets[asset][1])
            case ["api", *_] if self.server.key and given != f"token {self.server.key}":
                self._json({"detail": f"{given} is not allowed"}, 401)
            case ["api", "auth", "token"]:
                self._json(self.server.key)
            case ["api", "dandisets", dandiset]:
                self._describe(dandiset)
            case ["api", "dandisets", dandiset, "versions", version, "assets"]:
                self._list(dandiset, version, parse_qs(url.query).get("path", [""])[0])
            case ["api", "dandisets", _, "versions", _, "assets", asset]:
                self._json({"digest": self._digests(self.server.assets[asset][1])})
            case ["api", "assets", asset, "info"]:
                digests = self._digests(self.server.assets[asset][1])
                self._json(self._entry(asset) | {"metadata": {"digest": digests}})
            case ["api", "assets", asset, "download"]:
                self._start(302, {"Location": f"/blobs/{asset}", "Content-Length": 0})
            case _:
                self._json({"detail": "Not found."}, 404)

    def _entry(self, asset):
        name, file = self.server.assets[asset]
        times = dict.fromkeys(("created", "modified"), "2024-01-01T00:00:00Z")
        return {
            "asset_id": asset,
            "blob": asset,
            "path": name[2],
            "size": file.stat().st_size,
        } | times

    def _describe(self, dandiset):
        held = {name[1] for name, _ in self.server.assets.values() if name[0] == dandiset}
        times = dict.fromkeys(("created", "modified"), "2024-01-01T00:00:00Z")
        about = {"name": "", "asset_count": 1, "size": 1, "status": "Valid"} | times
        latest = max(held - {"draft"}, default=None)
        versions = {
            "draft_version": about | {"version": "draft"},
            "most_recent_published_version": latest and about | {"version": latest},
        }
        owner = {"identifier": dandiset, "contact_person": "", "embargo_status": "OPEN"}
        self._json(owner | times | versions, 200 if held else 404)

    def _list(self, dandiset, version, prefix):
        held = self.server.assets.items()
        assets = [
            self._entry(asset) for asset, (name, _) in held if name[:2] == (dandiset, version)
        ]
        found = [asset for asset in assets if asset["path"].startswith(prefix)]
        self._json({"count": len(found), "next": None, "results": found}, 200 if assets else 404)

    def _digests(self, file):
        with file.open("rb") as opened:
            sha256 = hashlib.file_digest(opened, "sha256").hexdigest()
        known = {"sha2-256": sha256, "dandi-etag": DandiETag.from_file(file).as_str()}
        return {f"dandi:{name}": known[name] for name in self.server.digests}

    def _transfer(self, file):
        fault = self.server.faults.pop(0) if self.server.faults else None
        first, last = self.headers.get("Range", "bytes=0-").removeprefix("bytes=").split("-")
        size = file.stat().st_size
        start, end = int(first), min(int(last or size) + 1, size)
        self.server.offsets.append(start)
        if fault == "refuse":
            return self._json({"detail": "Busy."}, 503)
        if fault == "ignore range":
            start, end = 0, size
        headers = {"Content-Length": end - start}
        if is_part := end - start < size:
            headers["Content-Range"] = f"bytes {start}-{end - 1}/{size}"
        self.server.bytes_sent += end - start
        self._start(206 if is_part else 200, headers)
        with file.open("rb") as opened, suppress(ConnectionError):
            if fault == "corrupt":
                opened.seek(start)
                self.wfile.write(bytes([opened.read(1)[0] ^ 0xFF]))
                start += 1
            self.connection.sendfile(
                opened, start, (end - start) // (1 + (fault in ("cut", "stall")))
            )
        if fault == "stall":
            self.connection.settimeout(120)
            with suppress(ConnectionError):
                self.connection.recv(1)
            self.server.hung_up.set()

    def _json(self, value, status=200):
        body = json.dumps(value).encode()
        headers = {"Content-Type": "application/json", "Content-Length": len(body)}
        if status == 503 and self.server.retry_after:
            headers["Retry-After"] = self.server.retry_after
        self._start(status, headers)
        self.wfile.write(body)

    def _start(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
