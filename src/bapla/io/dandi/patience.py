"""When to try the archive again, and how long to wait first."""

import logging
import time

import requests
from dandi.consts import RETRY_STATUSES
from dandi.utils import get_retry_after

logger = logging.getLogger(__name__)

# Their pauses add up to 208 s. The dandi client's add up to 53 s for a request, and to 112 s on
# average for a download.
MAX_STALLS = 12
FIRST_PAUSE_SECONDS = 0.5
MAX_PAUSE_SECONDS = 30.0


class Patience:
    """Counts the tries in a row that have gained nothing."""

    def __init__(self, task: str) -> None:
        self.task = task
        self.stalls = 0

    def waits_after(self, error: Exception, gained: bool = False) -> bool:
        """Pause and say yes, if another try may help."""
        self.stalls = 0 if gained else self.stalls + 1
        response = error.response if isinstance(error, requests.HTTPError) else None
        is_lasting = response is not None and response.status_code not in RETRY_STATUSES
        if is_lasting or self.stalls >= MAX_STALLS:
            return False
        asked = 0 if response is None else get_retry_after(response) or 0
        pause = max(min(FIRST_PAUSE_SECONDS * (2**self.stalls - 1), MAX_PAUSE_SECONDS), asked)
        logger.warning("%s: %s. Trying again in %g s.", self.task, describe_failure(error), pause)
        time.sleep(pause)
        return True


class ShortAnswer(requests.RequestException):
    """The server sent other bytes than were asked for. The message says how."""


def describe_failure(error: BaseException) -> str:
    """The root cause in a few words, with no URL: a signed one is a credential."""
    if isinstance(error, ShortAnswer):
        return str(error)
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered with status {error.response.status_code}"
    while (cause := error.__cause__ or error.__context__) is not None:
        error = cause
    if isinstance(error, TimeoutError):
        return "no answer in time"
    return getattr(error, "strerror", None) or type(error).__name__
