"""Time the unedited default config on a SIMULATED session of the paper's size.

    python benchmarks/workflow_full_size.py [--trials hench-trials.csv] [--cores 8] [--keep FOLDER]

The file is served by the tests' loopback stand-in for the archive, so the time includes the real
client's download and checksum. The first run compiles the kernels into an empty cache; the second
starts in an empty folder again, with that cache and with `connections: false`. The trial times of
`--trials` are those of session Hench 2017-06-17 (doi:10.48324/dandi.000017/0.240329.1926).
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bapla.simulation.session import SessionPlan, simulate_session
from bapla.simulation.session_nwb import write_session
from bapla.simulation.session_task import invent_trials

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT / "tests"))

from support.archive import PAPER_ASSET, StandInArchive  # noqa: E402

UNITS, SPIKES, TRIALS = 1591, 22_000_000, 447
WIRED, WIRED_RATE = 60, 35
PROBES = (("MB", "MRN", "SCm", "SCsg", "POST", "VISp"), ("POL", "DG", "CA1", "VISrl"))
PROBES += (("GPe", "root", "VISl"),)
USAGE = re.compile(r"Finished in (\S+) s, with (\S+) s of CPU and a peak of (\d+) MB")


def simulate(trials: pd.DataFrame, file: Path) -> None:
    seconds = trials["feedback_time"].max()
    quiet_rate = (SPIKES / seconds - WIRED * WIRED_RATE) / (UNITS - WIRED)
    plan = SessionPlan(PROBES, UNITS, WIRED, n_edges=60, quiet_rate=quiet_rate)
    session = simulate_session(plan, trials)
    write_session(session, file)
    spikes, megabytes = sum(map(len, session.spike_times)), file.stat().st_size / 1e6
    print(f"Simulated {UNITS} units, {spikes:,} spikes, {len(trials)} trials: {megabytes:.0f} MB")


def run_workflow(folder: Path, url: str, cores: str, cache: Path, *more: str) -> float:
    folder.mkdir()
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(CHECKOUT / "Snakefile")]
    command += ["--cores", cores, "--config", f"dandi_api={url}", *more]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - started


def usage_by_rule(folder: Path) -> pd.DataFrame:
    rows = []
    for log in sorted(folder.glob("results/**/*.log"), key=lambda path: path.stat().st_mtime):
        text = log.read_text(encoding="utf-8")
        rule = re.search(r"Step '(\w+)'", text)[1]
        rows.append([rule, *map(float, USAGE.search(text).groups())])
    jobs = pd.DataFrame(rows, columns=["rule", "wall", "cpu", "peak"]).groupby("rule", sort=False)
    return jobs.agg(jobs=("cpu", "size"), cpu_s=("cpu", "sum"), peak_mb=("peak", "max"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=Path, help="the real session's trials; else invented")
    parser.add_argument("--cores", default="8")
    parser.add_argument("--keep", type=Path, help="a new folder to work in and to keep")
    arguments = parser.parse_args()
    if arguments.trials:
        trials = pd.read_csv(arguments.trials)
    else:
        trials = invent_trials(TRIALS, np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as scratch:
        top = (arguments.keep or Path(scratch)).resolve()
        simulate(trials, file := top / "session.nwb")
        with StandInArchive({PAPER_ASSET: file}) as archive:
            for name, more in (("first", []), ("second", ["connections=false"])):
                seconds = run_workflow(
                    top / name, archive.url, arguments.cores, top / "kernels", *more
                )
                print(f"\nThe {name} run took {seconds:.0f} s on {os.cpu_count()} cores.")
                print(usage_by_rule(top / name).to_string(), flush=True)
        print("\n" + (top / "first/results/summary.txt").read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
