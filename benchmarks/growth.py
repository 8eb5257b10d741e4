"""How BAPLA's time and memory grow with trials and units, on simulated spikes.

    python benchmarks/growth.py [--figure docs/images/growth]

Each size runs in a process of its own, so that its peak memory is its own. That peak includes
Python, the dense 0/1 array and the tables of all pairs.
"""

import argparse
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import spike_sets

import bapla

BINS = 600
MORE_TRIALS = [(20, 60), (60, 60), (200, 60), (600, 60), (2000, 60), (6000, 60)]
MORE_UNITS = [(400, 30), (400, 100), (400, 300), (400, 1000)]
STAGES = {"fit": "BAPLA fit", "intervals": "BAPLA intervals"}
REPEAT_FOR = 3.0  # seconds; quick stages are repeated, and their best time counts


def best_time(work: Callable[[Any], Any], prepare: Callable[[], Any]) -> tuple[float, Any]:
    times, started = [], time.perf_counter()
    while not times or time.perf_counter() - started < REPEAT_FOR:
        given, start = prepare(), time.perf_counter()
        result = work(given)
        times.append(time.perf_counter() - start)
    return min(times), result


def measure(trials: int, units: int) -> dict[str, Any]:
    warm_up = spike_sets.simulated(10, BINS, 10)
    bapla.fit(warm_up).edges()
    spikes = spike_sets.simulated(trials, BINS, units)
    row: dict[str, Any] = {"trials": trials, "units": units}
    row["fit"], network = best_time(bapla.fit, lambda: spikes)
    row["weights_a_unit"] = (network.gamma != 0).sum() / units
    row["intervals"], edges = best_time(bapla.Network.edges, lambda: bapla.fit(spikes))
    row["untested_pairs"] = int(edges["se"].isna().sum())
    return row | {"peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 // 10**6}


def run(title: str, sizes: list[tuple[int, int]]) -> pd.DataFrame:
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        table = pd.DataFrame(pool.map(measure, *zip(*sizes, strict=True)))
    print(f"\n{title}", table.to_string(index=False, float_format="{:.3g}".format), sep="\n")
    return table


def draw(by_trials: pd.DataFrame, by_units: pd.DataFrame, stem: Path) -> None:
    from bapla.report.figures.panel_grid import PanelGrid
    from bapla.report.figures.saving import save_figure
    from bapla.report.figures.style import Style

    style = Style("one-and-a-half", dpi=220, simulated=True)
    with style.context():
        page = PanelGrid(style)
        panels = [(by_trials, "trials", "units"), (by_units, "units", "trials")]
        for ax, (table, varied, fixed) in zip(page.grid(2, 2, 0.8), panels, strict=True):
            lines = []
            for (stage, label), marker in zip(STAGES.items(), "os", strict=True):
                lines += ax.loglog(table[varied], table[stage], marker=marker, label=label)
            ax.minorticks_off()
            ax.set_xticks(table[varied], [f"{n:,}" for n in table[varied]])
            ax.yaxis.set_major_formatter("{x:g}")
            ax.set(xlabel=varied.capitalize(), ylabel="Seconds on one core")
            page.heading(ax, f"{table[fixed].iloc[0]} {fixed}")
        save_figure(page.finish(lines), stem.name, [stem.with_suffix(".png")], style)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--figure", type=Path, help="where to draw the curves, without .png")
    options = parser.parse_args()
    by_trials = run("More trials", MORE_TRIALS)
    seconds = by_trials.set_index("trials")[list(STAGES)]
    ratios = (seconds / seconds.rename(lambda trials: 10 * trials)).dropna()
    print("Over the time for a tenth of the trials", ratios.round(1), sep="\n", flush=True)
    by_units = run("More units", MORE_UNITS)
    if options.figure:
        draw(by_trials, by_units, options.figure)


if __name__ == "__main__":
    main()
