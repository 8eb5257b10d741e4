import csv

import numpy as np
import pandas as pd

from bapla.report.table_formats import latex_table, markdown_table, read_csv, write_csv

NAMES = [
    "=1+1",
    "@SUM(A1)",
    "-2",
    "+x",
    " =x",
    "'quoted",
    "NA",
    "1",
    "007",
    'a,"b"',
    "côté",
    "a\nb",
]


def test_names_come_back_as_they_were_and_no_cell_is_a_formula(tmp_path):
    table = pd.DataFrame({"group": NAMES, "reason": NAMES, "weight": -np.arange(len(NAMES)) - 0.5})
    write_csv(tmp_path / "t.csv", table)
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not [row for row in rows if row["group"].lstrip()[0] in "=+-@"]
    assert not [row for row in rows if row["reason"].lstrip()[0] in "=+-@"]
    assert rows[0]["weight"] == "-0.5"
    pd.testing.assert_frame_equal(read_csv(tmp_path / "t.csv"), table, check_dtype=False)


def test_a_simulated_table_says_so_in_every_row(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"edges": [1, 2]}), simulated=True)
    assert (tmp_path / "t.csv").read_text() == "edges,simulated\n1,True\n2,True\n"


def test_markdown_keeps_its_columns_and_holds_no_html():
    table = pd.DataFrame({"Group": ["a|b <script> *c*"], "Edges": [3], "Exc.": [np.nan]})
    row = markdown_table(table, "Caption").splitlines()[-1]
    assert row == r"| a\|b &lt;script&gt; \*c\* | 3 | n/a |"


def test_latex_commands_in_names_are_printed_not_run():
    table = pd.DataFrame({"Group": [r"\input{x} 5% a_b & $"], "Edges": [3]})
    expected = r"\textbackslash{}input\{x\} 5\% a\_b \& \$ & 3 \\"
    assert expected in latex_table(table, "Caption").splitlines()
