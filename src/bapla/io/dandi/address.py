"""The addresses by which people name a file on DANDI.

The client's own parser contacts the address's server, with no deadline, before it answers.
"""

import re
from typing import NamedTuple
from urllib.parse import unquote

from bapla.errors import InputError, suggest

DANDISET = r"(?P<dandiset>\d{6})"
VERSION = r"(?P<version>draft|\d+\.\d+\.\d+)"
SERVER = r"(?P<server>https?://[^/]+)"
FORMS = (
    rf"dandi://(?P<instance>[\w.-]+)/{DANDISET}(@{VERSION})?/(?P<path>.+)",
    rf"dandi:{DANDISET}([/@]{VERSION})?/(?P<path>.+)",
    rf"{SERVER}/(#/)?dandiset/{DANDISET}/{VERSION}/files/?\?location=(?P<path>[^&]+\.nwb)(&.*)?",
    rf"{SERVER}/api/dandisets/{DANDISET}/versions/{VERSION}/assets/?\?path=(?P<path>[^&]+)",
    rf"{SERVER}/api/(dandisets/{DANDISET}/versions/{VERSION}/)?assets/(?P<id>[\w-]+)(/download)?/?",
)


class Address(NamedTuple):
    api_url: str | None  # None for DANDI itself
    dandiset: str | None
    version: str | None  # None for the latest published one
    path: str | None
    asset_id: str | None  # in place of the path


def is_address(text: str) -> bool:
    return bool(re.match(r"dandi:|https?://", text, re.IGNORECASE))


def parse_address(text: str, api_url: str | None = None) -> Address:
    """`api_url` takes the place of the archive that the address names."""
    from dandi.consts import known_instances, known_instances_rev

    matches = (re.fullmatch(form, text, re.IGNORECASE) for form in FORMS)
    if (match := next(filter(None, matches), None)) is None:
        raise InputError(
            f"{text} does not name one file on DANDI. Give its download link, or an address such "
            "as dandi://dandi/000409@draft/sub-A/sub-A.nwb."
        )
    parts = match.groupdict()
    server = parts.get("server")
    instance = known_instances_rev.get(server or "") or parts.get("instance", "dandi").lower()
    if api_url is None and server and server not in known_instances_rev:
        api_url = f"{server}/api"
    elif api_url is None and instance not in known_instances:
        raise InputError(
            f"{text}: no archive is '{instance}'. {suggest(instance, known_instances)}"
        )
    api_url = api_url or known_instances[instance].api
    return Address(
        None if api_url == known_instances["dandi"].api else api_url,
        parts["dandiset"],
        parts["version"],
        unquote(parts["path"]) if "path" in parts else None,
        parts.get("id"),
    )
