"""A model and a source are each added as docs/architecture.md says: one file, and one line.

The copy of bapla that they are added to cannot be written to, and neither can the home folder.
"""

import hashlib
import json
import shutil

import numpy as np
import pandas as pd
import pynwb
import pytest
from support.workflow import BAPLA, CHECKOUT, copy_of_checkout, run

CONFIG = """
sessions: {s: {toy: spikes.json}}
events: {cue: start_time}
groups: {early: {id: {max: 19}}, late: {id: {min: 20}}}
models: {mine: {kind: toy, lag: 3}}
connections: false
controls: {repeats: 1}
figures: {formats: svg}
"""


def add(package, toy, folder, registry, name):
    shutil.copy(CHECKOUT / "tests/support/toys" / toy, package / folder / "toy.py")
    listing = package / "config" / registry
    line = f'"toy": "bapla.{folder}.toy:{name}"'
    listing.write_text(listing.read_text().replace(",\n}\n", f",\n    {line},\n}}\n", 1))


@pytest.mark.slow
def test_a_toy_model_and_a_toy_source_run_to_tables_from_a_read_only_install(tmp_path):
    package = copy_of_checkout(tmp_path / "copy")
    add(package, "toy_model.py", "analysis", "models.py", "ToyModel")
    add(package, "toy_source.py", "io", "sources.py", "ToySource")
    # A file in the place of a folder stops even root, whom permissions do not.
    for path in [
        *(init.parent / "__pycache__" for init in package.rglob("__init__.py")),
        tmp_path / "home",
    ]:
        path.touch()
    env = {
        "PYTHONPATH": str(package.parent),
        "HOME": str(tmp_path / "home"),
        "TMPDIR": str(tmp_path),
    }
    env |= {"XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": str(tmp_path / "home")}

    times = np.random.default_rng(0).uniform(0, 42, (3, 1500))
    spikes = [times[0], np.append(times[1], times[0, ::2] + 0.003), times[2]]
    trials = {"id": list(range(40)), "start_time": list(range(1, 41))}
    file = tmp_path / "spikes.json"
    file.write_text(json.dumps({"spikes": [sorted(t) for t in spikes], "trials": trials}))
    (tmp_path / "c.yaml").write_text(CONFIG)
    run(tmp_path, *BAPLA, "run", "c.yaml", "--cores", "2", env=env)

    session = tmp_path / "results/s"
    edges, controls, differences, validation = (
        pd.read_csv(session / f"tables/{name}.csv")
        for name in ("edges", "controls", "differences", "validation")
    )
    assert edges[["model", "group", "source", "target"]].to_numpy().tolist() == [
        ["mine", group, 0, 1] for group in ("early", "late")
    ]
    assert "weight" not in edges
    assert (controls["shuffled_significant"] == 0).all()
    assert differences["significant"].tolist() == [False]
    assert (validation["edges_both"] > 0).all()
    methods = (session / "methods.md").read_text(encoding="utf-8")
    assert "read from the toy file of session s" in methods
    assert 'The model "mine" counted coincidences at lag 3; it found 1 (early)' in methods
    assert not [words for words in ("BAPLA", "latencies", "Neurodata") if words in methods]
    with pynwb.NWBHDF5IO(session / "exports/results.nwb") as io:
        checksum = io.read().processing["ecephys"]["source"]["sha256"][0]
    assert checksum == hashlib.sha256(file.read_bytes()).hexdigest()
    assert list(tmp_path.glob("bapla-cache-*/**/coincidences.*.nbc"))
