"""The quiet terminal of `bapla run`, as a logger plugin. Snakemake's log still gets everything."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar

from snakemake_interface_logger_plugins.base import LogHandlerBase

from bapla.pipeline.display import Display
from bapla.pipeline.job_messages import NewsReader

SECONDS_BETWEEN_UPDATES = 0.25
ROUTINE = ("Adding ", "Assuming ", "Building DAG", "Complete log", "Config ", "Updating ", "Using ")


class QuietHandler(LogHandlerBase):
    """Shows progress, warnings and errors. It steps aside when the jobs are what was asked for."""

    active: ClassVar["QuietHandler | None"] = None
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    @property
    def writes_to_stream(self) -> bool:
        return not (self.common_settings.dryrun or self.common_settings.printshellcmds)

    def __post_init__(self) -> None:
        if not self.writes_to_stream:
            return
        QuietHandler.active = self
        self.display, self.news = Display(sys.stderr), NewsReader()
        self.running: dict[int, tuple[list[str], str]] = {}  # each job's logs and its last line
        # Shown only if no job runs: they are then the answer, such as "Nothing to be done".
        self.remarks: list[str] | None = []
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
        if QuietHandler.active is self and not self.interrupted:
            with suppress(BrokenPipeError):
                self._take(record, vars(record))
                self._update()

    def _take(self, record: logging.LogRecord, fields: dict[str, Any]) -> None:
        event = fields.get("event")
        if event == "run_info" and self.remarks is not None and "stats" in fields:
            self.display.advance(0, fields["stats"]["total"])
        elif event == "job_info":
            self.remarks = None
            self.running[fields["jobid"]] = fields["log"], fields["rule_msg"] or ""
        elif event == "job_finished":
            self.running.pop(fields["job_id"], None)
        elif event == "progress":
            self.display.advance(fields["done"], fields["total"])
        elif record.levelno >= logging.WARNING:
            self.display.write(self.format(record))
        elif event is None and self.remarks is not None:
            self.remarks.append(self.format(record))

    def _update(self) -> None:
        for news in self.news.read():
            if not news.passing:
                self.display.warn(news.text)
                continue
            for job, (logs, _) in self.running.items():
                if news.job in logs:
                    self.running[job] = logs, news.text
        # The job that has run longest is the one that the user is waiting for.
        self.display.show_activity(next((text for _, text in self.running.values()), ""))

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
                    self.news.close()
                self.display.close()
                self._conclude()
        super().close()

    def _conclude(self) -> None:
        if self.interrupted:
            self.display.write("Interrupted. Give the same command again; finished work is kept.")
            return
        for remark in self.remarks or []:
            if remark.strip() and not remark.startswith(ROUTINE):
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
