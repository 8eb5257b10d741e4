"""On a first run, let one job compile each kernel while the others wait and then load it."""

import fcntl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event
from numba.core.registry import cpu_target

from bapla.pipeline.locks import open_lock
from bapla.pipeline.paths import BOOKKEEPING


@contextmanager
def compiling_in_turn(family: str) -> Iterator[None]:
    """Extend numba's compiler lock, under which it also reads its cache, to this run's jobs.

    Jobs of different families share few kernels, and compile side by side.
    """
    # numba's own start-up would otherwise be done under the lock, by one job at a time.
    cpu_target.target_context.refresh()
    turn = _Turn(open_lock(BOOKKEEPING / f"{family}.lock"))
    with event.install_listener("numba:compiler_lock", turn):
        yield


class _Turn(event.Listener):
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.depth = 0
        self.guard = threading.Lock()

    def on_start(self, change: event.Event) -> None:
        # Some network file systems have no locks. Jobs then compile at once, which only costs time.
        with self.guard, suppress(OSError):
            self.depth += 1 if change.is_start else -1
            if self.depth == int(change.is_start):
                fcntl.flock(self.descriptor, fcntl.LOCK_EX if self.depth else fcntl.LOCK_UN)

    on_end = on_start
