"""Progress as occasional lines, which parallel jobs can share a terminal and a log with."""

import logging
from time import monotonic
from typing import Self

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_LINES = 10


class Progress:
    """Call it with (done, total). Short work stays silent."""

    def __init__(self, task: str, unit: str) -> None:
        self.task = task
        self.unit = unit
        self.last_line = monotonic()

    def of_task(self, task: str) -> Self:
        """Go on to another task on the same clock, since each may be too short to report itself."""
        self.task = task
        return self

    def __call__(self, done: int, total: int) -> None:
        if monotonic() - self.last_line >= SECONDS_BETWEEN_LINES:
            self.last_line = monotonic()
            logger.info(
                "%s: %d of %d %s", self.task, done, total, self.unit, extra={"progress": True}
            )
