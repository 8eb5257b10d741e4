"""The tutorial's commands give what it says, and so does its notebook."""

import re
import shlex

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient
from support.workflow import BAPLA, CHECKOUT, run

pytestmark = pytest.mark.xdist_group("demo")

PAGE = (CHECKOUT / "docs/tutorial.md").read_text(encoding="utf-8")
PAIR = ["source", "target"]


def lines_of(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)).splitlines()


def test_the_run_is_quiet_and_its_log_is_not(demo):
    lines = demo.output.splitlines()
    assert len(lines) <= 70
    assert 5 <= sum(line.endswith(" steps") for line in lines) <= 10
    assert lines[lines.index("") + 1].startswith("Found 23 connections")
    assert "Job stats:" in demo.log
    assert "Job stats:" not in lines


def test_it_shows_what_is_printed_and_names_what_is_written(demo):
    first, *others = (shlex.split(line)[1:] for line in lines_of("sh") if line.startswith("bapla "))
    assert first == ["demo"]
    for command in others:
        run(demo.folder, *BAPLA, *command)
    assert set(lines_of("text")) <= set(demo.output.splitlines())
    for path in re.findall(r"`((?:results/|data/|demo\.yaml)[^`]*)`", PAGE):
        assert (demo.folder / path).exists(), path


def test_its_conclusions_hold(demo):
    files = demo.folder.glob("data/simulated/*.csv")
    planted, found = pd.concat(map(pd.read_csv, files)), demo.table("connections")
    assert len(found.merge(planted, on=PAIR)) == len(found) == len(planted) == 23
    changed = demo.table("transmission_differences").query("significant")
    assert set(changed[PAIR].itertuples(False, None)) == {(108, 26)}
    rows = demo.table("transmission").query("source == 108 and target == 26")
    percent = (100 * rows.set_index("condition")["transmission"]).round()
    assert (percent["stimulus, left"], percent["stimulus, right"]) == (14, 4)
    edges = demo.table("edges").query("model == 'bapla'")
    assert set(edges.groupby(["event", "group"])["connection"].sum()) == {18}


def test_the_gallery_has_every_figure_once(demo):
    drawn = {path.stem for path in demo.folder.glob("results/demo/figures/*.png")}
    kinds = {re.sub(r"^(network|matrix)-.*", r"\1-<model>", name) for name in drawn}
    gallery = (CHECKOUT / "docs/figures.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^### `(.*)`", gallery, re.MULTILINE)) == sorted(kinds)


def test_the_notebook_finds_the_same(demo):
    notebook = nbformat.read(CHECKOUT / "docs/tutorial.ipynb", as_version=4)
    notebook.cells.append(
        nbformat.v4.new_code_cell("print(*changed['source'], *changed['target'])")
    )
    (demo.folder / "docs").mkdir()
    NotebookClient(notebook, resources={"metadata": {"path": demo.folder / "docs"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if "text" in output] == [
        "23 planted, 23 found, 23 in both\n",
        "108 26\n",
    ]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
