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


def closed_port_url():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{listener.getsockname()[1]}/api"


class StandInArchive(ThreadingHTTPServer):
    """Serves `files`, a map from (dandiset, version, path) to a local file.

    Each transfer takes the next of `faults`: "cut", "corrupt", "refuse", "ignore range", or
    "stall", which sends half and then waits until the client hangs up.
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
        self.keys_seen = []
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
            self.server.keys_seen.append(given)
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
            case ["api", "dandisets", dandiset, "versions", version, "assets"]:
                self._list(dandiset, version, parse_qs(url.query).get("path", [""])[0])
            case ["api", "dandisets", _, "versions", _, "assets", asset]:
                self._json({"digest": self._digests(self.server.assets[asset][1])})
            case ["api", "assets", asset, "download"]:
                self._start(302, {"Location": f"/blobs/{asset}", "Content-Length": 0})
            case _:
                self._json({"detail": "Not found."}, 404)

    def _list(self, dandiset, version, prefix):
        assets = [
            {
                "asset_id": asset,
                "blob": asset,
                "path": name[2],
                "size": file.stat().st_size,
                "created": "2024-01-01T00:00:00Z",
                "modified": "2024-01-01T00:00:00Z",
            }
            for asset, (name, file) in self.server.assets.items()
            if name[:2] == (dandiset, version)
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
        start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").split("-")[0])
        self.server.offsets.append(start)
        if fault == "refuse":
            return self._json({"detail": "Busy."}, 503)
        if fault == "ignore range":
            start = 0
        size = file.stat().st_size
        headers = {"Content-Length": size - start}
        if start:
            headers["Content-Range"] = f"bytes {start}-{size - 1}/{size}"
        self._start(206 if start else 200, headers)
        with file.open("rb") as opened:
            if fault == "corrupt":
                opened.seek(start)
                self.wfile.write(bytes([opened.read(1)[0] ^ 0xFF]))
                start += 1
            half = (size - start) // 2 if fault in ("cut", "stall") else None
            self.connection.sendfile(opened, start, half)
        if fault == "stall":
            self.connection.settimeout(120)
            with suppress(ConnectionError):
                self.connection.recv(1)
            self.server.hung_up.set()

    def _json(self, value, status=200):
        body = json.dumps(value).encode()
        self._start(status, {"Content-Type": "application/json", "Content-Length": len(body)})
        self.wfile.write(body)

    def _start(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
