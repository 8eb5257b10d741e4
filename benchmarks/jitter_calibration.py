"""The jitter test's p-values on SIMULATED units without coupling.

python benchmarks/jitter_calibration.py > docs/data/jitter-calibration.csv
"""

import sys
from pathlib import Path

import pandas as pd

import bapla

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.uncoupled import BEYOND_THE_NULL, SCENARIOS

LEVELS = (0.05, 0.01, 1e-3, 1e-4)
N_UNITS = 80
REPEATS = 40


def calibrate(name, scenario):
    n_bins = 20_000 if scenario.n_trials == 1 else 600
    tests = [bapla.jitter_test(scenario.draw(seed, N_UNITS, n_bins)) for seed in range(REPEATS)]
    p_values = pd.concat(tests)["p_value"].dropna()
    return {
        "scenario": name,
        "pairs": len(p_values),
        **{f"rate_over_{level:g}": (p_values <= level).mean() / level for level in LEVELS},
        "runs_with_an_edge_pct": 100 * sum(test["significant"].any() for test in tests) / REPEATS,
    }


if __name__ == "__main__":
    rows = [calibrate(*item) for item in (SCENARIOS | BEYOND_THE_NULL).items()]
    pd.DataFrame(rows).round(2).to_csv(sys.stdout, index=False)
