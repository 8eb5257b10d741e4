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

NEWS_VARIABLE = "BAPLA_NEWS"
WARNING = "Warning: "


class News(NamedTuple):
    job: str  # its log
    text: str
    passing: bool  # progress, which the next line of its job replaces


class NewsSender(logging.Handler):
    """For a job. If no run is listening, the lines go to standard error."""

    def __init__(self, job: Path, label: str) -> None:
        super().__init__()
        self.job, self.label = str(job), label
        self.sent: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        passing = hasattr(record, "progress")
        text = WARNING * (record.levelno == logging.WARNING) + self.label + record.getMessage()
        if text in self.sent or not (passing or is_notice(record)):
            return
        self.sent.add(text)
        try:
            file = os.open(os.environ[NEWS_VARIABLE], os.O_WRONLY | os.O_APPEND)
            with os.fdopen(file, "wb") as news:
                news.write(json.dumps([self.job, text, passing]).encode() + b"\n")
        except (KeyError, OSError):
            print(text, file=sys.stderr, flush=True)


def is_notice(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.WARNING or hasattr(record, "notice")


class NewsReader:
    """For the run. Jobs that start after this is made report to it."""

    def __init__(self) -> None:
        self.path = BOOKKEEPING.absolute() / f"news-{os.getpid()}"
        self.position = 0
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.write_bytes(b"")
            os.environ[NEWS_VARIABLE] = str(self.path)

    def read(self) -> list[News]:
        """The whole lines since the last call."""
        news = []
        with suppress(OSError), self.path.open("rb") as file:
            file.seek(self.position)
            while (line := file.readline()).endswith(b"\n"):
                self.position += len(line)
                # A cluster's file system can mix two lines. The jobs' logs still have them.
                with suppress(ValueError, TypeError):
                    news.append(News(*json.loads(line)))
        return news

    def close(self) -> None:
        os.environ.pop(NEWS_VARIABLE, None)
        with suppress(OSError):
            self.path.unlink()
