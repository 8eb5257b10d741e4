import io
import logging

import pytest

from bapla.pipeline.display import MAX_WARNING_LINES, Display
from bapla.pipeline.job_messages import NEWS_VARIABLE, News, NewsReader, NewsSender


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
    monkeypatch.setenv(NEWS_VARIABLE, "gone")
    logger = logging.Logger("job")
    logger.addHandler(NewsSender("read.log", "read: "))
    return logger


def test_a_run_hears_each_warning_once_and_only_whole_lines(job, capsys):
    reader = NewsReader()
    job.info("for the log alone")
    job.warning("two\nlines")
    job.warning("two\nlines")
    job.info("1 of 2", extra={"progress": True})
    with reader.path.open("ab") as file:
        file.write(b'torn\n["fit.log", "half')
    assert reader.read() == [
        News("read.log", "Warning: read: two\nlines", False),
        News("read.log", "read: 1 of 2", True),
    ]
    with reader.path.open("ab") as file:
        file.write(b' and half", false]\n')
    assert reader.read() == [News("fit.log", "half and half", False)]
    assert capsys.readouterr().err == ""


def test_with_no_run_listening_a_warning_goes_to_standard_error(job, capsys):
    job.warning("a dropout")
    assert capsys.readouterr().err == "Warning: read: a dropout\n"
