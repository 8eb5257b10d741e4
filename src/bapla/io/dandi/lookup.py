"""Find an asset with the dandi client, without waiting for ever, prompting or phoning home."""

import logging
import os
import re
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
from dandi.consts import RETRY_STATUSES, DandiInstance, known_instances
from dandi.dandiapi import AssetType, BaseRemoteAsset, DandiAPIClient
from dandi.exceptions import CliVersionError, NotFoundError
from dandi.utils import get_instance

from bapla.errors import InputError, suggest
from bapla.io.dandi.patience import Patience, describe_failure

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

# No network shows in the time to connect. A server that is there may take long to answer.
CONNECT_SECONDS = 7.0
ANSWER_SECONDS = 60.0
WORK_OFFLINE = (
    "To work offline, try the simulated demo (`make demo` or `bapla demo`), or name a local file "
    "in the config: `sessions: {mine: {file: data/mine.nwb}}`."
)


@dataclass(frozen=True)
class Asset:
    remote: BaseRemoteAsset
    digests: dict[str, str]

    @property
    def version(self) -> str | None:
        """That of its dandiset, which an asset that was found by its id does not know."""
        return getattr(self.remote, "version_id", None)


def find_asset(dandiset: str, version: str | None, path: str, api_url: str | None = None) -> Asset:
    """With no version, the client takes the latest published one, or else the draft."""

    def at_path(client: DandiAPIClient) -> BaseRemoteAsset:
        remote = client.get_dandiset(dandiset, version)
        try:
            return remote.get_asset_by_path(path)
        except NotFoundError:
            paths = [asset.path for asset in remote.get_assets()]
            raise InputError(
                f"Dandiset {dandiset} has no file '{path}'. {suggest(path, paths)}"
            ) from None

    wanted = f"Version {version} of dandiset {dandiset}" if version else f"Dandiset {dandiset}"
    asset = _ask(api_url, at_path, wanted, "`dandiset` and `version`")
    if asset.version == "draft":
        logger.warning(
            "Dandiset %s is a draft, and its files can change. Pin a published version to make "
            "the results repeatable.",
            dandiset,
        )
    return asset


def find_asset_by_id(asset_id: str, api_url: str | None = None) -> Asset:
    return _ask(api_url, lambda client: client.get_asset(asset_id), "That asset", "its address")


def _ask(
    api_url: str | None, find: Callable[[DandiAPIClient], BaseRemoteAsset], wanted: str, keys: str
) -> Asset:
    os.environ["DANDI_NO_ET"] = "1"
    # The client logs tracebacks and whole server replies, and a reply may repeat the key.
    logging.getLogger("dandi").setLevel(logging.CRITICAL)
    api_url = (api_url or known_instances["dandi"].api).rstrip("/")
    try:
        # On its own the client retries a dead network for a minute, and a silent one for ever.
        _greet(api_url)
        client = _client(api_url)
        patience = Patience("Asking the archive")
        while True:
            try:
                return _look_up(client, find, wanted, keys)
            except requests.ReadTimeout as error:  # the client itself retries everything else
                if not patience.waits_after(error):
                    raise
    except CliVersionError as error:
        raise InputError(
            "The archive refuses this version of the dandi client. Run `pip install -U dandi`."
        ) from error
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach the DANDI archive at {api_url}: {describe_failure(error)}. "
            f"Check the network connection and `dandi_api`. {WORK_OFFLINE}"
        ) from None


def _within(seconds: float, work: Callable[[], Result]) -> Result:
    """A deadline that also covers name look-ups, which no socket timeout does."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result(timeout=seconds)


def _greet(api_url: str) -> None:
    if not requests.utils.get_environ_proxies(api_url):
        _within(CONNECT_SECONDS, lambda: socket.getaddrinfo(urlsplit(api_url).hostname, None))
    patience = Patience("Asking the archive")
    while True:
        answer = requests.get(f"{api_url}/info/", timeout=(CONNECT_SECONDS, ANSWER_SECONDS))
        busy = requests.HTTPError(response=answer)
        if answer.status_code not in RETRY_STATUSES or not patience.waits_after(busy):
            return answer.raise_for_status()


def _client(api_url: str) -> DandiAPIClient:
    """The instance's name decides which key is sent, so the server has no say in it."""
    known = (instance for instance in known_instances.values() if instance.api == api_url)
    address = urlsplit(api_url)
    port = address.port or (443 if address.scheme == "https" else 80)
    name = address.netloc if "." in address.netloc else f"{address.hostname}:{port}"
    instance = next(known, DandiInstance(name, None, api_url))
    with suppress(TimeoutError):
        _within(ANSWER_SECONDS, lambda: get_instance(instance))  # refuses a client that is too old
    client = DandiAPIClient(dandi_instance=instance)
    session: Any = client.session
    session.request = partial(session.request, timeout=(ANSWER_SECONDS, ANSWER_SECONDS))
    return client


def _look_up(
    client: DandiAPIClient,
    find: Callable[[DandiAPIClient], BaseRemoteAsset],
    wanted: str,
    keys: str,
) -> Asset:
    if asset := _if_visible(client, find):
        return asset
    # The key is sent only when needed, so a stale one does not block public data. A shell cannot
    # set the client's name for a host that it does not know, which has dots in it.
    variable = re.sub(r"\W|^(?=\d)", "_", client.api_key_env_var)
    key = (os.environ.get(variable) or os.environ.get(client.api_key_env_var, "")).strip()
    if not key:
        raise InputError(
            f"{wanted} is not public, or does not exist. Check {keys}; if it is embargoed, put "
            f"your key for this archive in the variable {variable}."
        )
    try:
        client.authenticate(key)
        asset = _if_visible(client, find)
    except (requests.HTTPError, requests.exceptions.InvalidHeader, UnicodeError) as error:
        if getattr(getattr(error, "response", None), "status_code", 0) in RETRY_STATUSES:
            raise
    if asset is None:
        raise InputError(
            f"{wanted} does not exist, or the key in {variable} does not open it. Check {keys}, "
            "and the key."
        )
    return asset


def _if_visible(
    client: DandiAPIClient, find: Callable[[DandiAPIClient], BaseRemoteAsset]
) -> Asset | None:
    """None if it is absent or embargoed; the archive does not always say which."""
    try:
        remote = find(client)
    except NotFoundError:
        return None
    except requests.HTTPError as error:
        if error.response is not None and error.response.status_code in (401, 403):
            return None
        raise
    if remote.asset_type is not AssetType.BLOB:
        raise InputError(
            f"'{remote.path}' is a Zarr folder. Fetch it with `dandi download`, and give the "
            "folder as the session's `file`."
        )
    return Asset(remote, remote.get_raw_metadata().get("digest", {}))
