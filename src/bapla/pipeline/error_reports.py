"""Carry a job's fault to the terminal as one message, in place of Snakemake's account of it."""

import logging
import sys
from pathlib import Path

EXPLAINED_EXIT = 3
MARKER = "\nError: "


def record_fault(log: Path, message: str) -> None:
    """The log is the one channel that also leads back from a cluster's nodes."""
    try:
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{MARKER}{message}\n")
    except OSError:
        show_fault(message)


def show_fault(message: str) -> None:
    print(f"{MARKER}{message}\n", file=sys.stderr, flush=True)


def read_fault(log: Path) -> str | None:
    try:
        _, marker, message = log.read_text(encoding="utf-8").partition(MARKER)
    except OSError:
        return None
    return message.strip() if marker else None


class FaultFilter(logging.Filter):
    """For Snakemake's terminal output. Failures that no job has explained pass untouched."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: dict[str, None] = {}
        self.unexplained = False

    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "event", None) == "job_error":
            faults = [fault for log in vars(record)["log"] if (fault := read_fault(Path(log)))]
            self.messages |= dict.fromkeys(faults)
            self.unexplained |= not faults
            return not faults
        if f"returned non-zero exit status {EXPLAINED_EXIT}." in str(record.msg):
            return False
        quiet = self.messages and not self.unexplained
        return not (quiet and record.levelno >= logging.ERROR)

    def show(self) -> None:
        for message in self.messages:
            show_fault(message)
