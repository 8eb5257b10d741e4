import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import bapla

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/README.md")]


def run_examples(page, names):
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(compile(code, page, "exec"), names)


def test_the_examples_run_and_find_what_they_plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {}
    run_examples("docs/python.md", names)
    found = names["timing"].drawn_edges()
    assert found[["source", "target", "latency_ms"]].to_numpy().tolist() == [[11, 12, 3]]
    assert names["tables"]["connections"]["transmission"].tolist() == [pytest.approx(0.1, abs=0.02)]
    assert names["changed"].empty
    assert names["graph"].nodes[15]["region"] == "CA1"
    assert names["error"] < 0.05

    readme = {"units": names["units"], "onsets": names["onsets"]}
    run_examples("README.md", readme)
    assert readme["tables"]["connections"][["source", "target"]].to_numpy().tolist() == [[11, 12]]


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in bapla.__all__ if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_site_builds_with_every_public_name_and_its_equations(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/build_site.py", tmp_path], check=True)
    reference = (tmp_path / "api.html").read_text("utf-8")
    assert [name for name in bapla.__all__ if f" bapla.{name}\n" not in reference] == []
    assert "Splines in the trend" in reference
    method = (tmp_path / "docs/timing-model.html").read_text("utf-8")
    assert "<mfrac>" in method
    assert "arithmatex" not in method
