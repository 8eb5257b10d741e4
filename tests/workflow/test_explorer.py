"""The explorer in a real browser, and its verdicts on their way back into a run."""

import contextlib
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from support.nwb_files import write_nwb
from support.sorted_spikes import excite, inhibit, poisson
from support.workflow import run_in_this_process

from bapla.report.table_formats import read_csv

pytestmark = pytest.mark.xdist_group("explorer")

REGION = "</script><b>&CA1"
EPOCH = "<img src=x onerror='window.ran=1'>"
CONFIG = f"""
sessions: {{s: {{file: a.nwb%s}}}}
units: {{region: area}}
epochs: {{"{EPOCH}": {{stop: 100}}, late: {{start: 100}}}}
events: {{cue: start_time}}
models: {{lasso: {{n_basis: 0}}}}
controls: {{repeats: 0}}
figures: {{formats: svg}}
alpha: 0.001
"""


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("neither chromium nor google-chrome is on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def session(browser, tmp_path_factory):
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("explorer")
    trains = poisson(rng, 6, rate=30, seconds=200)
    trains[1] = excite(rng, trains[0], trains[1], 0.2, delay=0.0007)
    trains[3] = excite(rng, trains[2], trains[3], 0.06, delay=0.003)
    trains[5] = inhibit(rng, trains[4], trains[5], 0.9)
    starts = 1.0 + np.arange(150)
    units = {"spike_times": trains, "area": [REGION] * 2 + ["DG"] * 4}
    trials = {"start_time": starts, "stop_time": starts + 0.9}
    write_nwb(folder / "a.nwb", units=units, tables={"trials": trials})
    (folder / "c.yaml").write_text(CONFIG % "")
    with contextlib.chdir(folder):
        run_in_this_process(folder, "c.yaml")
    return SimpleNamespace(folder=folder, results=folder / "results/s")


@pytest.fixture
def open_page(browser):
    context, faults = browser.new_context(offline=True, viewport={"width": 1366, "height": 768}), []

    def open_page(path):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    context.close()
    assert faults == []


def rows(page):
    return [row.get_attribute("data-pair") for row in page.locator("tr[data-pair]").all()]


def selected(page):
    return page.locator("tr[aria-selected=true]").get_attribute("data-pair")


def click_arrow(page, pair):
    x, y = page.evaluate(
        """(key) => {
            const box = byId("network").getBoundingClientRect();
            const edge = network.edges.find((edge) => keyOf(edge) === key);
            const [x, y] = network.onScreen(network.line(edge).head);
            return [box.x + x, box.y + y];
        }""",
        pair,
    )
    page.mouse.move(x, y)
    page.wait_for_selector(".hovertext")
    page.mouse.click(x, y)


def test_sort_filter_and_select(session, open_page):
    page = open_page(session.results / "explorer.html")
    page.click("th:has-text('Strength')")
    assert rows(page) == ["2,3", "4,5", "0,1"]
    page.click("tr[data-pair='2,3']")
    page.keyboard.press("ArrowDown")
    assert selected(page) == page.evaluate("keyOf(network.selected)") == "4,5"
    assert page.inner_text("#pair-numbers").startswith("Inhibitory")

    click_arrow(page, "0,1")
    assert selected(page) == "0,1"
    counts = read_csv(session.results / "tables/connection_correlograms.csv").query("source == 0")
    assert page.evaluate("Math.max(...byId('plots').data[0].y)") == counts["count"].max()
    assert "lasso" in page.inner_text("#estimates")

    page.select_option("#region", "DG")
    assert rows(page) == ["2,3", "4,5"]
    page.select_option("#sign", "excitatory")
    assert rows(page) == page.evaluate("network.edges.map(keyOf)") == ["2,3"]
    page.fill("#strength", "50")
    assert page.inner_text("#message") == "No pair passes these filters."

    page.select_option("#view", "lasso")
    drawn = read_csv(session.results / "tables/edges.csv")
    assert page.evaluate("network.edges.length") == len(drawn) > 0


def test_names_stay_text_and_simulated_data_is_labelled(session, open_page):
    page = open_page(session.results / "explorer.html")
    page.click("tr[data-pair='0,1']")
    assert page.inner_text("#pair-title") == f"0 → 1 ({REGION})"
    assert REGION in page.locator("#network .annotation-text").all_text_contents()
    assert f"{EPOCH[:15]}…" in page.locator("#plots text").all_text_contents()
    assert page.evaluate("window.ran") is None
    assert page.is_visible("#simulated")


def test_a_rejection_survives_a_reload_and_reaches_the_next_run(session, open_page, tmp_path):
    page = open_page(session.results / "explorer.html")
    for pair, key in (("2,3", "r"), ("0,1", "a"), ("4,5", "r"), ("4,5", "u")):
        page.click(f"tr[data-pair='{pair}']")
        page.keyboard.press(key)
    page.reload()
    assert page.inner_text("#tally") == "1 accepted, 1 rejected"
    with page.expect_download() as download:
        page.click("#download")

    folder = shutil.copytree(session.folder, tmp_path / "again")
    download.value.save_as(folder / "review.csv")
    (folder / "c.yaml").write_text(CONFIG % ", review: review.csv")
    with contextlib.chdir(folder):
        # Jobs that ran in this process left no record of their settings, so name these two.
        steps = run_in_this_process(folder, "c.yaml", "-R", "tabulate_connections", "tabulate")
    assert not {"read", "fit_connections", "fit"} & set(steps)
    results = folder / "results/s"
    for name, each in (("connections", 1), ("transmission", 3)):
        review = read_csv(results / f"tables/{name}.csv")["review"]
        assert review.tolist() == np.repeat(["accepted", "rejected", ""], each).tolist()
    summary = read_csv(results / "tables/connection_summary.csv").iloc[0]
    assert summary[["connections", "excitatory", "rejected"]].tolist() == [2, 1, 1]
    assert read_csv(results / "tables/connection_regions.csv")["connections"].sum() == 2
    assert read_csv(results / "tables/connection_units.csv")["putative_class"][2] == "unknown"
    sheet = (results / "figures/connection-correlograms.svg").read_text(encoding="utf-8")
    assert ("2 → 3" in sheet, "4 → 5" in sheet) == (False, True)
    assert "1 accepted and 1 rejected, which left 2" in (results / "methods.md").read_text("utf-8")
    page.evaluate("localStorage.clear()")
    assert open_page(results / "explorer.html").inner_text("#tally") == "1 accepted, 1 rejected"


def test_a_session_with_no_connection_gives_a_page_that_reads(open_page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_nwb("a.nwb")
    (tmp_path / "c.yaml").write_text("sessions: {s: a.nwb}\nalpha: 0.001\ncontrols: {repeats: 0}")
    run_in_this_process(tmp_path, "c.yaml", "results/s/explorer.html")
    page = open_page(tmp_path / "results/s/explorer.html")
    assert page.inner_text("#message").startswith("No connection was found.")
    assert page.inner_text("#summary").startswith("0 connections among 3 units")
