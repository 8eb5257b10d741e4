"""Score the timing model on every kind of data that we have.

python benchmarks/scores.py table      with its peers; writes docs/scores.md (`make scores`)
python benchmarks/scores.py floors     fails if a score is worse than its floor (`make floors`)
python benchmarks/scores.py ablation   without each of its parts; writes docs/ablation.md

The rows of outside data are skipped, and said to be, unless BAPLA_TEST_DATA names their folder or
it lies at ../shared/data. TSPE runs if Elephant is installed.
"""

import logging
import os
import sys
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import timing_cells as cells
import timing_kinds as kinds
import timing_peers as peers
from score_floors import FLOORS
from timing_scores import run_named

from bapla.timing.tuning import BASELINE_FAMILIES, STAGES, TUNING

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("BAPLA_TEST_DATA", ROOT.parent / "shared" / "data"))

OUTSIDE = {
    "Retina": cells.retina,
    "Imposed": cells.imposed,
    "Interneurons": cells.interneurons,
    "Nigra": cells.nigra,
    "Plate": cells.plate,
    "Rats": cells.clicks,
    "Planted in Cori": cells.planted_in_cori,
    "Cori": cells.cori_as_recorded,
    "Cori in halves": cells.cori_in_halves,
    "spycon's network": cells.known_synapses,
    "TSPE's network": cells.slow_synapses,
}
# The columns of the ablation: a row of the scores, and one of its measures.
ABLATED = [
    ("Retina", "wrong sign"),
    ("Imposed", "found, of 48"),
    ("Imposed", "false"),
    ("Interneurons", "excitatory, of 56"),
    ("Planted in Cori", "excitatory found"),
    ("Planted in Cori", "inhibitory found"),
    ("Cori", "connections"),
    ("Cori", "against Dale's law"),
    ("TSPE's network", "Matthews, to 25 ms"),
    ("Strong and sharp pairs", "false discoveries"),
    ("Bursts, synchrony and dead time", "false discoveries"),
    ("Strong chains", "false discoveries"),
    ("Sparse, bursts of 4 ms", "false discoveries"),
    ("Sparse, self-bursting", "false discoveries"),
]


def rows():
    """Each row's name, and a function from a method to its measures."""
    simulated = {kind: partial(kinds.score, kind) for kind in kinds.KINDS}
    if not DATA.is_dir():
        print(f"There is no folder {DATA}, so only the simulated rows are run.")
        return simulated
    return {name: partial(row, folder=DATA) for name, row in OUTSIDE.items()} | simulated


def measures(chosen, method):
    return {
        (name, key): value for name, row in chosen.items() for key, value in row(method).items()
    }


def calibration():
    """The p-values under each level, over the number that is due. Only the timing model has any."""
    p_values = np.array([peers.timing_network(own).p_value for own in kinds.unconnected()])
    p_values = p_values[np.isfinite(p_values)]
    levels = (0.01, 0.001, 0.0001)
    return {("No synapses", f"p < {a:g}, over its due"): np.mean(p_values < a) / a for a in levels}


def table():
    every = rows()
    columns = {
        "Timing model": measures(every, peers.timing_model) | calibration(),
        "Convolution test (English et al. 2017)": measures(every, peers.convolution_test),
    }
    if find_spec("elephant"):
        # Its threshold comes from the other pairs' scores, so it needs a population.
        few = ("Retina", "Interneurons", "Nigra", "Strong and sharp pairs", "4 units")
        populations = {name: row for name, row in every.items() if name not in few}
        columns["TSPE (De Blasi et al. 2019)"] = measures(populations, peers.tspe)
    lines = [
        [*key, *(_number(column.get(key)) for column in columns.values()), _floor(key)]
        for key in columns["Timing model"]
    ]
    header = ["Data", "Measure", *columns, "Floor"]
    outside = [line for line in lines if line[0] in OUTSIDE]
    simulated = [line for line in lines if line[0] not in OUTSIDE]
    blank = [""] * (len(header) - 1)
    _write(
        "scores.md",
        "# Scores\n\n`make scores` writes this page, and runs every method on the same spikes. "
        "[Validation](validation.md) explains the data, the measures and the rivals. "
        "`make floors` fails if the timing model does worse than a floor.",
        _markdown(
            header,
            [
                ["**Public data, which you must fetch**", *blank],
                *outside,
                ["**Simulations, which need only this repository**", *blank],
                *simulated,
            ],
        ),
    )


def floors():
    found = measures(rows(), peers.timing_model) | calibration()
    missed = [key for key, value in found.items() if not _holds(key, value)]
    for key, value in found.items():
        print("MISSED" if key in missed else "ok", *key, _number(value), _floor(key), sep=" | ")
    if missed:
        sys.exit(f"{len(missed)} scores are worse than their floors.")


def ablation():
    every = rows() | {"Planted in Cori": partial(cells.planted_in_cori, folder=DATA, seeds=[100])}
    chosen = {name: every[name] for name, _ in ABLATED}
    lines = []
    for part in ("nothing", *STAGES, *BASELINE_FAMILIES):
        tuning = replace(TUNING, without=frozenset({part}))
        found = measures(chosen, partial(peers.timing_model, tuning=tuning))
        name = f"{part} baselines" if part in BASELINE_FAMILIES else part
        lines.append([name, *(_number(found[key]) for key in ABLATED)])
        print(*lines[-1], sep=" | ", flush=True)
    _write(
        "ablation.md",
        "# What each part of the timing model buys\n\n`python benchmarks/scores.py ablation` "
        "writes this page. Each row switches off one [stage or family of baselines]"
        "(timing-model.md#method), and repeats some of the [scores](scores.md). The planted "
        "synapses are those of one seed.",
        _markdown(["Without", *(f"{name}: {key}" for name, key in ABLATED)], lines),
    )


def _holds(key, value):
    low, high = FLOORS.get(key, (None, None))
    value = round(value, 2)  # as the table shows it
    return (low is None or value >= low) and (high is None or value <= high)


def _floor(key):
    low, high = FLOORS.get(key, (None, None))
    return f"≥ {low:g}" if low is not None else f"≤ {high:g}" if high is not None else ""


def _number(value):
    if value is None:
        return ""
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def _markdown(header, lines):
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *lines))


def _write(page, *paragraphs):
    text = "\n\n".join(paragraphs) + "\n"
    print(text)
    if DATA.is_dir():  # a page without the outside data would lose them
        (ROOT / "docs" / page).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    logging.getLogger("bapla").setLevel(logging.ERROR)
    run_named([table, floors, ablation], sys.argv[1:], __doc__)
