import datetime
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.nwb_files import poisson_trains, write_nwb
from support.nwb_memory import make_recording

from bapla.config.loading import load_config
from bapla.errors import InputError
from bapla.io import spreadsheet, workbook
from bapla.io.epochs import epoch_intervals
from bapla.io.interval_files import read_intervals
from bapla.io.nwb.reader import read_recording
from bapla.pipeline.plan import Plan

CLEAN = "start_time,stop_time,côté\n1.5,2.25,gauche\n3,,à droite\n1004.5,1005,gauche\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_intervals(tmp_path / "t.csv", "trials")

    return write_and_read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *((CLEAN.replace(",", mark), "utf-8") for mark in ("\t", ";", "|", " , ")),
        *((CLEAN.replace("\n", end), "utf-8") for end in ("\r\n", "\r", "\n\n,,\n", ",\n")),
        *(
            (above + CLEAN, "utf-8")
            for above in ("Mouse 7, day 2\n\n", "Trials,,\nrate,30000,\n", "# ")
        ),
        (GERMAN, "utf-8"),
        ("Mouse A, left, awake, dark\nby day, in May\n" + CLEAN.replace(",", "\t"), "utf-8"),
        (CLEAN.replace("é\n", "é\n-,-,\n"), "utf-8"),
        ("sep=;\nVersuch 1, Maus 7\n" + GERMAN.replace("1004", "1.004"), "utf-8"),
        (CLEAN.replace("1004.5", '"1,004.5"').replace(",,", ",NA,"), "utf-8"),
        (CLEAN.replace("1.5,2.25", '"1,5","2,25"').replace("1004.5", '"1004,5"'), "utf-8"),
        (CLEAN.replace("start_time,stop_time", "Start (s),End time"), "utf-8"),
        (CLEAN + "Total,1007.25,\nchecked twice\n", "utf-8"),
        ("onset,duration,côté\n1.5,0.75,gauche\n3,n/a,à droite\n1004.5,.5,gauche\n", "utf-8"),
        (
            "start,stop,côté\nms,ms,\n1500,2250,gauche\n3000,,à droite\n1004500,1005000,gauche",
            "utf-8",
        ),
    ],
)
def test_a_table_reads_alike_however_it_was_saved(read, text, encoding):
    columns = read(text, encoding).columns
    np.testing.assert_equal(columns["start_time"], [1.5, 3, 1004.5])
    np.testing.assert_equal(columns["stop_time"], [2.25, np.nan, 1005])
    assert columns["côté"].tolist() == ["gauche", "à droite", "gauche"]


@pytest.mark.parametrize(
    "text", ["tone\n1.5\n2.5\n", "tone\n1,5\n2,5\n", "n tone\n1  1.5\n2  2.5\n"]
)
def test_without_a_start_a_trial_starts_at_its_event(read, text):
    assert read(text).columns["start_time"].tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('start,side\n"1,500",a\n"2,250",b\n', "such as 1,500, whose comma may mark decimals"),
        ("start;side\n1,5;a\n2.5;b\n", "decimal points and numbers with decimal commas"),
        ("start,stop\n1,5,2,5\n3,4\n", "line 2: 4 values under 2 column names"),
        ("start,start\n1,2\n", "two columns are 'start'"),
        ("start,n\n1.5,1\n00:02.5,2\n3.5,3\n", "such as '00:02.5', not numbers"),
        ("start,stop\n14:00:01.8,14:00:03.3\n14:00:04,14:00:05\n", "Clock times and dates are not"),
        ("cue;side\n2024-05-06 2:00:01 PM;a\n2024-05-06 2:00:04 PM;b\n", "Clock times"),
        ("1.5,2.5\n3.5,4.5\n", "no row of column names"),
        ("side,n\na,2\nb,1\n", "no column start_time"),
        ("PK\x03\x04", "Save the table as CSV"),
    ],
)
def test_what_is_ambiguous_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_table_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="beyond the limit of 20"):
        read(CLEAN)


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_gives_its_sheet_of_trials(tmp_path, caplog, monkeypatch):
    rows = [["Mouse 7"], [], ["start", "stop", "ok"], [1.5, 2.25, True], [1004.5, None, False]]
    other = [["start", "weight"], [9, 21.5]]
    path = save_workbook(tmp_path / "t.xlsx", weights=other, Trials=rows)
    columns = read_intervals(path, "trials").columns
    np.testing.assert_equal(columns["start_time"], [1.5, 1004.5])
    np.testing.assert_equal(columns["stop_time"], [2.25, np.nan])
    assert columns["ok"].tolist() == [True, False] and not caplog.text
    assert read_intervals(path, "sleep").columns["start_time"].tolist() == [9]
    assert "only weights is read" in caplog.text
    timed = save_workbook(tmp_path / "c.xlsx", trials=[["start"], [datetime.time(14, 0, 2)]])
    with pytest.raises(InputError, match="Clock times"):
        read_intervals(timed, "trials")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="beyond the limit of 1,000"):
        read_intervals(path, "trials")


def test_alfs_table_of_trials(tmp_path):
    trials = {"stimOn_times": [2.0, 5.5], "intervals_0": [1.5, 5], "intervals_1": [3, 7.25]}
    pd.DataFrame(trials).to_parquet(tmp_path / "_ibl_trials.table.pqt")
    columns = read_intervals(tmp_path / "_ibl_trials.table.pqt", "trials").columns
    assert (columns["start_time"].tolist(), columns["stop_time"].tolist()) == ([1.5, 5], [3, 7.25])


def test_a_spreadsheet_gives_an_nwb_file_its_trials_unless_it_counts_milliseconds(tmp_path):
    file, sheet = write_nwb(tmp_path / "a.nwb"), tmp_path / "t.csv"
    for text in ("start,go\n2,2.5\n4,4.5\n6,6.5\n", "start,go_ms\n2,2500\n4,4500\n6,6500\n"):
        sheet.write_text(text)
        event = {"go": text.split()[0].split(",")[1]}
        assert read_recording(file, event, trials_file=sheet).events["go"].tolist() == [
            2.5,
            4.5,
            6.5,
        ]
    sheet.write_text("start\n2000\n4000\n6000\n")
    with pytest.raises(InputError, match="table seems to be in milliseconds"):
        read_recording(file, {"go": "start_time"}, trials_file=sheet)


@pytest.mark.parametrize("key", ["table", "file"])
def test_epochs_from_a_file_beside_the_config(tmp_path, key, caplog):
    (tmp_path / "a.nwb").touch()
    (tmp_path / "states.tsv").write_text(
        "start\tstate\n0\twake\n5\tnrem\n9\trem\n20\tnrem\n22\twake\n"
    )
    epochs = f"epochs: {{sleep: {{{key}: states.tsv, where: {{state: nrem}}}}}}"
    (tmp_path / "c.yaml").write_text(f"sessions: {{s: a.nwb}}\n{epochs}")
    config, recording = load_config(tmp_path / "c.yaml"), make_recording(poisson_trains(), [1, 2])
    assert Plan(config).epoch_files == [tmp_path / "states.tsv"]
    assert epoch_intervals(recording, "sleep", config.epochs["sleep"]).tolist() == [
        [5, 9],
        [20, 22],
    ]
    short = replace(recording, spike_times=[train[train < 10] for train in recording.spike_times])
    epoch_intervals(short, "sleep", config.epochs["sleep"])
    assert "1 of 2 rows lie beyond the spikes" in caplog.text
