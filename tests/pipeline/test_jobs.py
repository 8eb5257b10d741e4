import fcntl
import logging

import pytest
from numba.core.compiler_lock import global_compiler_lock

from bapla.pipeline import progress
from bapla.pipeline.compiling import compiling_in_turn
from bapla.pipeline.error_reports import FaultFilter, record_fault
from bapla.pipeline.paths import BOOKKEEPING


def test_other_jobs_wait_only_while_one_is_in_the_compiler(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with compiling_in_turn("bapla"), (BOOKKEEPING / "bapla.lock").open() as other_job:
        with global_compiler_lock:
            with global_compiler_lock:
                pass
            with pytest.raises(BlockingIOError):
                fcntl.flock(other_job, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(other_job, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_only_long_work_reports_its_progress(monkeypatch, caplog):
    caplog.set_level("INFO")
    clock = [0.0]
    monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
    report = progress.Progress("fitted", "units")
    for done in range(1, 26):
        clock[0] += 1
        report(done, 25)
    assert caplog.messages == ["fitted: 10 of 25 units", "fitted: 20 of 25 units"]


def test_an_error_record_of_an_unknown_form_is_left_to_snakemake():
    faults = FaultFilter()
    assert faults.filter(logging.makeLogRecord({"event": "job_error", "levelno": logging.ERROR}))
    assert faults.filter(logging.makeLogRecord({"exception": "Renamed", "levelno": logging.ERROR}))


def test_a_failure_that_no_job_explained_is_never_hidden(tmp_path, capsys):
    def job_error(log):
        return logging.makeLogRecord({"event": "job_error", "log": [log], "levelno": logging.ERROR})

    record_fault(tmp_path / "explained.log", "Mend this.", relayed=True)
    (tmp_path / "crashed.log").write_text("Traceback\nValueError: a fault of ours\n")
    faults, closing = FaultFilter(), logging.makeLogRecord({"levelno": logging.ERROR})
    assert not faults.filter(logging.makeLogRecord({"exception": "RuleException", "msg": "Killed"}))
    assert not faults.filter(job_error(tmp_path / "explained.log"))
    assert not faults.filter(closing)
    assert faults.filter(job_error(tmp_path / "crashed.log"))
    assert faults.filter(closing)
    faults.show()
    assert capsys.readouterr().err.split() == ["Killed", "Error:", "Mend", "this."]
