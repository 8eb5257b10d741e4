"""Carry a job's fault to the terminal as one message, in place of Snakemake's account of it."""

import logging
import sys
from pathlib import Path

MARKER = "\nError: "


def record_fault(log: Path, message: str, relayed: bool) -> None:
    """The log leads back even from a cluster's nodes, if a `FaultFilter` is there to relay it."""
    try:
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{MARKER}{message}\n")
    except OSError:
        relayed = False
    if not relayed:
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
    """For Snakemake's logger. Failures that no job has explained are reported in full.

    It reads only the fields that Snakemake documents for logger plugins.
    """

    def __init__(self) -> None:
        super().__init__()
        self.messages: dict[str, None] = {}
        self.exit_reports: list[str] = []
        self.unexplained = False

    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "event", None) == "job_error":
            logs = getattr(record, "log", None) or []
            faults = [fault for log in logs if (fault := read_fault(Path(log)))]
            self.messages |= dict.fromkeys(faults)
            self.unexplained |= not faults
            return not faults
        # This comes before the record that names the job's log, so it has to wait for that.
        if getattr(record, "exception", None) == "RuleException":
            self.exit_reports.append(record.getMessage())
            return False
        return not self.all_explained or record.levelno < logging.ERROR

    @property
    def all_explained(self) -> bool:
        return bool(self.messages) and not self.unexplained

    def show(self) -> None:
        if not self.all_explained:
            for report in self.exit_reports:
                print(report, file=sys.stderr)
        for message in self.messages:
            show_fault(message)
