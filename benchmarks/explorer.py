"""The explorer's size and speed, for 1600 simulated units with over 3000 connections.

python benchmarks/explorer.py    needs chromium on the path
"""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import timing_sorted
from playwright.sync_api import sync_playwright

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.tables import connection_tables
from bapla.analysis.connections.transmission import transmission_tables
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.report.explorer.data import page_data
from bapla.report.explorer.html import explorer_html
from bapla.spikes.table import Table
from bapla.timing.fit import Options

N_UNITS, N_SYNAPSES, SECONDS = 1600, 3050, 200
STEP = """async () => {
    const started = performance.now();
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown", bubbles: true }));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - started) / 1000;
}"""


def page_of_a_large_session():
    rng, regions = np.random.default_rng(0), np.repeat([f"Area {n}" for n in range(16)], 100)
    trains = timing_sorted.independent(rng, N_UNITS, SECONDS, (4, 8))
    for first in rng.integers(16, size=N_SYNAPSES) * 100:
        source, target = first + rng.choice(100, 2, replace=False)
        trains[target] = timing_sorted.excited(
            rng, trains[target], trains[source] + 0.0015, 0.06, 0.2
        )
    units = pd.DataFrame(
        {"unit": range(N_UNITS), "region": regions, "y_um": rng.random(N_UNITS) * 4000}
    )
    spikes = WholeSpikes.of(units, trains, [np.array([[0.0, SECONDS + 1]])] * N_UNITS, 100)
    fit = WholeFit.of(spikes, Options(threads=2))
    found = connection_tables(fit, Table("units", {"id": units["unit"]}), {}, None, 0.05, 0)
    connections = found["connections"]
    conditions = {f"Part {n}": np.array([[n, n + 1]]) * SECONDS / 4 for n in range(4)}
    found |= transmission_tables(spikes, connections, conditions, 0.05)
    data = page_data("large", spikes, fit, found, review={}, alpha=0.05, colors={}, simulated=True)
    print(f"{len(connections)} connections, and {len(data['whole']['pairs'])} pairs in all")
    return explorer_html(data)


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (path := Path(folder, "explorer.html")).write_text(page_of_a_large_session(), "utf-8")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 800})
        started = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        opening = time.perf_counter() - started
        steps = [page.evaluate(STEP) for _ in range(30)]
        print(f"{path.stat().st_size / 1e6:.1f} MB, open in {opening:.1f} s")
        print(f"A step takes {np.median(steps):.3f} s, and at most {max(steps):.3f} s")


if __name__ == "__main__":
    main()
