"""A file of verdicts, as the explorer writes it and as spreadsheets save it again."""

import pytest

import bapla
from bapla.analysis.review import read_review

VERDICTS = {(7, 9): "rejected", (9, 12): "accepted"}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "review.csv").write_bytes(text.encode(encoding))
        return read_review(str(tmp_path / "review.csv"), [7, 9, 12])

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("source,target,verdict\n7,9,rejected\n9,12,accepted\n", "utf-8"),
        (
            '"Source";"Target";"Verdict"\r\n7,0;9,0;Rejected\r\n9,0;12,0;Accept \r\n;;\r\n',
            "utf-8-sig",
        ),
        (
            "my review\n\nverdict\ttarget\tsource\tnote\nr\t9\t7\tflat\nyes\t12\t9\t\n\t7\t12\t?\n",
            "utf-16",
        ),
        ("source,target,decision\n7,9,FALSE\n9,12,TRUE\n7,9,FALSE\n", "cp1252"),
    ],
)
def test_a_spreadsheets_copy_gives_the_same_verdicts(read, text, encoding):
    assert read(text, encoding) == VERDICTS


@pytest.mark.parametrize(
    "text",
    [
        'source,target,verdict\n"1,012",1,accepted\n4,6,rejected\n',
        "source;target;verdict\n1.012;1;accepted\n4;6;rejected\n",
        "source;target;verdict\n1 012;1,00;1\n4;6,00;0\n",
    ],
)
def test_an_id_may_have_a_mark_for_thousands(tmp_path, text):
    (tmp_path / "review.csv").write_text(text)
    verdicts = read_review(str(tmp_path / "review.csv"), [1012, 1, 4, 6])
    assert verdicts == {(1012, 1): "accepted", (4, 6): "rejected"}


def test_a_file_with_no_rows_has_no_verdicts(read, caplog):
    assert read("source,target,verdict\n") == {}
    assert "has no row" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("7,99,rejected\n8,9,accepted", "units that this session lacks: '8' and '99'"),
        ("7,,rejected", "units that this session lacks"),
        ("7,9,maybe", "7 to 9 has the verdict 'maybe'"),
        ("7,9,rejected\n7,9,accepted", "both accepted and rejected"),
    ],
)
def test_what_cannot_be_applied_is_refused(read, rows, message):
    with pytest.raises(bapla.InputError, match=message):
        read(f"source,target,verdict\n{rows}\n")


def test_a_missing_column_is_named(read):
    with pytest.raises(bapla.InputError, match="no column 'verdict'"):
        read("source,target,verdit\n7,9,rejected\n")
