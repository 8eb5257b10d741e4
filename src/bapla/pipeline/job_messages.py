"""Carry the jobs' warnings and progress to the run's terminal, through a file that they append to.

Written straight to the terminal, they would tear the progress bar.
"""

import json
import logging
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bapla.pipeline.paths import BOOKKEEPING

MESSAGES_VARIABLE = "BAPLA_MESSAGES"
WARNING = "Warning: "


class JobMessage(NamedTuple):
    job: str  # its log
    text: str
    is_progress: bool  # which the next line of its job replaces


class MessageSender(logging.Handler):
    """For a job. If no run is listening, the lines go to standard error."""

    def __init__(self, job: Path, label: str) -> None:
        super().__init__()
        self.job = str(job)
        self.label = label
        self.sent: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        is_progress = hasattr(record, "progress")
        text = self.label + record.getMessage()
        if record.levelno == logging.WARNING:
            text = WARNING + text
        if text in self.sent or not (is_progress or is_notice(record)):
            return
        self.sent.add(text)
        try:
            file = os.open(os.environ[MESSAGES_VARIABLE], os.O_WRONLY | os.O_APPEND)
            with os.fdopen(file, "wb") as messages:
                messages.write(json.dumps([self.job, text, is_progress]).encode() + b"\n")
        except (KeyError, OSError):
            print(text, file=sys.stderr, flush=True)


def is_notice(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.WARNING or hasattr(record, "notice")


class MessageReader:
    """For the run. Jobs that start after this is made report to it."""

    def __init__(self) -> None:
        self.path = BOOKKEEPING.absolute() / f"messages-{os.getpid()}"
        self.position = 0
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_bytes(b"")
            os.environ[MESSAGES_VARIABLE] = str(self.path)

    def read(self) -> list[JobMessage]:
        """The whole lines since the last call."""
        messages = []
        with suppress(OSError), self.path.open("rb") as file:
            file.seek(self.position)
            while (line := file.readline()).endswith(b"\n"):
                self.position += len(line)
                # A cluster's file system can mix two lines. The jobs' logs still have them.
                with suppress(ValueError, TypeError):
                    messages.append(JobMessage(*json.loads(line)))
        return messages

    def close(self) -> None:
        os.environ.pop(MESSAGES_VARIABLE, None)
        with suppress(OSError):
            self.path.unlink()
