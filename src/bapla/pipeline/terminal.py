"""The quiet terminal of `bapla run`, as a logger plugin. Snakemake's log still gets everything.

It goes by the events and fields that Snakemake documents for such plugins. Only "Nothing to be
done" has no event, and is known by its words. A record that it cannot read is shown as
Snakemake wrote it.
"""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from bapla.pipeline.display import Display
from bapla.pipeline.job_messages import MessageReader

SECONDS_BETWEEN_UPDATES = 0.25
NOTHING_TO_DO = "Nothing to be done"
UP_TO_DATE = (
    f"{NOTHING_TO_DO}: the results are up to date with this config and its files.\n"
    "Start with results/summary.txt. To repeat everything, add --forceall."
)


@dataclass
class RunningJob:
    logs: list[str]
    last_line: str


class QuietHandler(LogHandlerBase):
    """Shows progress, warnings and errors. It steps aside when the jobs are what was asked for."""

    active: ClassVar["QuietHandler | None"] = None
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    @property
    def writes_to_stream(self) -> bool:
        return not (self.common_settings.dryrun or self.common_settings.printshellcmds)

    def __post_init__(self) -> None:
        if not self.writes_to_stream:
            return
        QuietHandler.active = self
        self.display = Display(sys.stderr)
        self.messages = MessageReader()
        self.running: dict[int, RunningJob] = {}
        # Snakemake's own lines. With no job, they are the answer, as for --report.
        self.remarks: list[str] = []
        self.has_jobs = False
        self.closing: list[Callable[[], None]] = []
        self.interrupted = False
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._keep_updating, daemon=True).start()

    def _interrupt(self, *_: object) -> None:
        """Ctrl-C also ends the jobs, which Snakemake would report as their failure."""
        self.interrupted = True
        raise KeyboardInterrupt

    def emit(self, record: logging.LogRecord) -> None:
        if QuietHandler.active is not self or self.interrupted:
            return
        with suppress(BrokenPipeError):
            try:
                self._take(record)
            except (KeyError, TypeError):
                self.display.write(self.format(record))
            self._update()

    def _take(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        event = fields.get("event")
        if event == LogEvent.RUN_INFO and not self.has_jobs:
            self.has_jobs = True
            # The first is documented, and the second is what Snakemake 9 sends.
            self.display.advance(0, fields.get("total_job_count") or fields["stats"]["total"])
        elif event == LogEvent.JOB_INFO:
            self.running[fields["jobid"]] = RunningJob(
                list(fields["log"]), fields["rule_msg"] or ""
            )
        elif event == LogEvent.JOB_FINISHED:
            self.running.pop(fields["job_id"], None)
        elif event == LogEvent.PROGRESS:
            self.display.advance(fields["done"], fields["total"])
        elif record.levelno >= logging.WARNING:
            self.display.write(self.format(record))
        elif event is None and not self.has_jobs:
            self.remarks.append(self.format(record))

    def _update(self) -> None:
        for message in self.messages.read():
            if not message.is_progress:
                self.display.warn(message.text)
                continue
            for job in self.running.values():
                if message.job in job.logs:
                    job.last_line = message.text
        # The job that has run longest is the one that the user is waiting for.
        self.display.show_activity(next((job.last_line for job in self.running.values()), ""))

    def _keep_updating(self) -> None:
        while True:
            time.sleep(SECONDS_BETWEEN_UPDATES)
            with self.lock, suppress(BrokenPipeError):  # type: ignore[union-attr]
                if QuietHandler.active is not self:
                    return
                self._update()

    def close(self) -> None:
        with self.lock, suppress(BrokenPipeError):  # type: ignore[union-attr]
            if QuietHandler.active is self:
                QuietHandler.active = None
                try:
                    self._update()
                finally:
                    self.messages.close()
                self.display.close()
                self._conclude()
        super().close()

    def _conclude(self) -> None:
        if self.interrupted:
            self.display.write("Interrupted. Give the same command again; finished work is kept.")
            return
        if not self.has_jobs and not self.closing:
            is_done = any(remark.startswith(NOTHING_TO_DO) for remark in self.remarks)
            for remark in [UP_TO_DATE] if is_done else filter(str.strip, self.remarks):
                self.display.write(remark)
        for show in self.closing:
            show()
        self.display.count_warnings()


def after_progress(show: Callable[[], None]) -> None:
    """Call `show` once the bar is done: Snakemake hands its records to the handler with a delay."""
    if QuietHandler.active is None:
        show()
    else:
        QuietHandler.active.closing.append(show)
