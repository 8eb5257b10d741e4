"""Three rats that heard the same clicks, laid on one clock. No synapse joins two animals."""

import numpy as np
import pytest
from support.nwb_files import write_nwb
from support.workflow import run_in_this_process

from bapla.report.table_formats import read_csv

CONFIG = """
sessions: {rats: rats.nwb}
events: {click: cue}
trials: {most_active: 20}
units: {min_spikes_per_trial: 2}
models: {timing: }
controls: {repeats: 0}
figures: {formats: [svg]}
"""


@pytest.mark.slow
def test_a_run_keeps_connections_within_an_animal(tmp_path, monkeypatch, recorded):
    monkeypatch.chdir(tmp_path)
    with np.load(recorded("clicks.npz")) as file:
        names = sorted(file)
        trains = [file[name] for name in names]
    animal = np.array([name.split("/")[0] for name in names])
    starts = 2.5 * np.arange(950)
    trials = {"start_time": starts, "stop_time": starts + 1.61, "cue": starts + 0.5}
    write_nwb("rats.nwb", units={"spike_times": trains}, **trials)
    (tmp_path / "c.yaml").write_text(CONFIG)
    run_in_this_process(tmp_path, "c.yaml")

    found = read_csv("results/rats/tables/connections.csv")
    between = animal[found["source"]] != animal[found["target"]]
    assert (~between).sum() >= 38
    assert between.sum() <= 1
