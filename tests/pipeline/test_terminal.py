import io
import logging
from types import SimpleNamespace

import pytest

from bapla.pipeline.display import MAX_WARNING_LINES, Display
from bapla.pipeline.job_messages import MESSAGES_VARIABLE, JobMessage, MessageReader, MessageSender
from bapla.pipeline.terminal import QuietHandler


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_long_run_with_many_warnings_is_short_when_piped():
    display = Display(stream := io.StringIO())
    for done in range(2000):
        display.advance(done + 1, 500 if done < 300 else 2000)  # as after a checkpoint
        display.warn(f"Warning: {done % 100}")
    display.close()
    display.count_warnings()
    lines = stream.getvalue().splitlines()
    assert len(lines) == 10 + MAX_WARNING_LINES + 1
    assert lines[-2] == "[##########] 2000 of 2000 steps"
    assert lines[-1].startswith(f"Warnings: 100 ({100 - MAX_WARNING_LINES} not shown).")


def test_a_terminal_gets_one_bar_with_the_warnings_above_it():
    display = Display(stream := Terminal())
    display.advance(1, 4)
    display.show_activity("fit\nleft")
    display.warn("a dropout")
    display.advance(4, 4)
    display.close()
    assert "fit left" in stream.getvalue()
    warning, bar, _ = (line.rpartition("\r")[2] for line in stream.getvalue().split("\n"))
    assert warning == "a dropout"
    assert "4/4 steps" in bar


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(MESSAGES_VARIABLE, "gone")
    logger = logging.Logger("job")
    logger.addHandler(MessageSender("read.log", "read: "))
    return logger


def test_a_run_hears_each_warning_once_and_only_whole_lines(job, capsys):
    reader = MessageReader()
    job.info("for the log alone")
    job.warning("two\nlines")
    job.warning("two\nlines")
    job.info("1 of 2", extra={"progress": True})
    with reader.path.open("ab") as file:
        file.write(b'torn\n["fit.log", "half')
    assert reader.read() == [
        JobMessage("read.log", "Warning: read: two\nlines", False),
        JobMessage("read.log", "read: 1 of 2", True),
    ]
    with reader.path.open("ab") as file:
        file.write(b' and half", false]\n')
    assert reader.read() == [JobMessage("fit.log", "half and half", False)]
    assert capsys.readouterr().err == ""


def test_with_no_run_listening_a_warning_goes_to_standard_error(job, capsys):
    job.warning("a dropout")
    assert capsys.readouterr().err == "Warning: read: a dropout\n"


@pytest.fixture
def shown(tmp_path, monkeypatch, capsys):
    """What the quiet terminal makes of Snakemake's records, each a message and its fields."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def shown(*records):
        handler = QuietHandler(SimpleNamespace(dryrun=False, printshellcmds=False), None)
        for message, fields in records:
            handler.handle(
                logging.makeLogRecord({"msg": message, "levelno": logging.INFO} | fields)
            )
        handler.close()
        return capsys.readouterr().err.splitlines()

    return shown


@pytest.mark.parametrize("total", [{"total_job_count": 2}, {"stats": {"total": 2}}])
def test_a_run_with_jobs_shows_its_progress_alone(shown, total):
    assert shown(
        ("Building DAG of jobs...", {}),
        ("Job stats", {"event": "run_info"} | total),
        ("Job 1", {"event": "job_info", "jobid": 1, "log": ["a.log"], "rule_msg": "read"}),
        ("Finished", {"event": "job_finished", "job_id": 1}),
        ("1 of 2", {"event": "progress", "done": 1, "total": 2}),
    ) == ["[#####     ] 1 of 2 steps"]


def test_a_run_with_no_job_shows_snakemakes_lines_whatever_their_words(shown):
    lines = ["Using a new wording, nothing is to be done."]
    assert shown((lines[0], {})) == lines


@pytest.mark.parametrize("event", ["run_info", "job_info", "job_finished", "progress"])
def test_a_record_whose_fields_have_changed_is_shown_as_snakemake_wrote_it(shown, event):
    assert shown(("Its own words", {"event": event, "renamed": 1})) == ["Its own words"]
