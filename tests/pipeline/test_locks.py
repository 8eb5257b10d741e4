import errno
import fcntl
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from bapla.errors import InputError
from bapla.pipeline import locks


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def killed_run(on_cluster=False):
    code = "import os; from bapla.pipeline import locks; "
    code += f"locks.claim_folder({on_cluster}); os._exit(9)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9


def test_a_run_that_was_killed_on_this_host_is_taken_over_once():
    killed_run()
    locks.claim_folder(on_cluster=False)
    with pytest.raises(InputError, match="Another run"):
        locks.claim_folder(on_cluster=False)


def test_a_run_whose_jobs_may_still_be_on_a_cluster_is_not():
    killed_run(on_cluster=True)
    with pytest.raises(InputError, match=r"with jobs on a cluster.*--unlock"):
        locks.claim_folder(on_cluster=True)


def test_nor_is_a_run_on_another_host_whose_lock_cannot_be_seen_from_here(monkeypatch):
    killed_run()
    host = socket.gethostname()
    monkeypatch.setattr(socket, "gethostname", lambda: "login-2")
    with pytest.raises(InputError, match=f"started on {host}"):
        locks.claim_folder(on_cluster=False)
    assert locks.RUN_LOCK.read_text() == host


def test_a_file_system_without_locks_allows_one_run(monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    locks.claim_folder(on_cluster=False)
    with pytest.raises(InputError, match="Another run"):
        locks.claim_folder(on_cluster=False)


def test_a_job_waits_for_its_twin(monkeypatch):
    code = "import sys, pathlib; from bapla.pipeline import locks; "
    code += "locks.claim_job(pathlib.Path('a.log')); print(flush=True); sys.stdin.read()"
    monkeypatch.setattr(locks, "_exit_with", lambda parent: None)
    second = threading.Thread(target=locks.claim_job, args=[Path("a.log")], daemon=True)
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as twin:
        twin.stdout.readline()
        locks.claim_job(Path("another.log"))
        second.start()
        second.join(0.3)
        assert second.is_alive()
    second.join(60)
    assert not second.is_alive()
