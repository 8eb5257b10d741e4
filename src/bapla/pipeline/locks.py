"""One run in a folder at a time, and one process for a job, however an earlier one ended."""

import atexit
import fcntl
import hashlib
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from bapla.errors import InputError
from bapla.pipeline.paths import BOOKKEEPING

# Among Snakemake's own locks, so that its --unlock removes this one too.
RUN_LOCK = Path(".snakemake/locks/bapla-run")


def open_lock(path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)


def claim_folder(on_cluster: bool) -> None:
    """Hold the working folder until this process ends, or refuse if another run may be at work.

    The file names the run, until it ends of itself. One that was killed is provably gone only if
    its jobs ran on this host and the kernel has released its lock: other hosts may not share
    locks, and a cluster's jobs outlive the run that submitted them.
    """
    lock = open_lock(RUN_LOCK)
    host = socket.gethostname()
    holder_is_alive = False
    lock_was_free = False
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        lock_was_free = True
    except OSError as error:  # of another kind where the file system has no locks
        holder_is_alive = isinstance(error, BlockingIOError)
    holder = os.read(lock, 1000).decode().strip("\0")
    holder_is_gone = lock_was_free and holder == host
    if holder_is_alive or (holder and not holder_is_gone):
        os.close(lock)
        raise InputError(
            f"Another run, started on {holder or host}, may be at work in {Path.cwd()}. Wait for "
            "it. If it and all its jobs have ended, give the same command once with --unlock, "
            f"or delete {RUN_LOCK}."
        )
    name = f"{host} with jobs on a cluster" if on_cluster else host
    os.pwrite(lock, name.encode(), 0)
    os.fsync(lock)
    os.set_inheritable(lock, True)  # `bapla run` may claim the folder before it becomes Snakemake
    atexit.register(os.ftruncate, lock, 0)


def claim_job(log: Path) -> None:
    """End when the run that started this job does, and first wait for any twin that lingers."""
    threading.Thread(target=_exit_with, args=[os.getppid()], daemon=True).start()
    lock = open_lock(BOOKKEEPING / "jobs" / hashlib.sha256(bytes(log)).hexdigest()[:16])
    with suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_EX)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(1)
