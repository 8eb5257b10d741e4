"""A table of spikes, from `bapla init` to the results."""

import numpy as np
import pandas as pd
import pynwb
import pytest
from support.sorted_spikes import excite, poisson
from support.workflow import BAPLA, run, run_in_this_process


@pytest.mark.slow
def test_a_table_of_spikes_gives_its_planted_connection(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    trains = poisson(rng, 4, seconds=300)
    trains[1] = excite(rng, trains[0], trains[1], 0.1)
    names = np.repeat(list("abcd"), [*map(len, trains)])
    pd.DataFrame({"unit": names, "time_ms": 1000 * np.concatenate(trains)}).to_csv("spikes.csv")
    (tmp_path / "units.csv").write_text("unit,region,depth\nb,V1,300\na,LGN,100\nc,V1,0\nd,V1,9\n")
    run(tmp_path, *BAPLA, "init", "spikes.csv")
    config = tmp_path / "spikes.yaml"
    config.write_text(config.read_text().replace("{spikes:", "{species: Mus musculus, spikes:"))
    run_in_this_process(tmp_path, "spikes.yaml")
    found = pd.read_csv("results/spikes/tables/connections.csv")
    columns = ["source_name", "target_name", "source_region", "distance_um"]
    assert found[columns].to_numpy().tolist() == [["a", "b", "LGN", 200]]
    with pynwb.NWBHDF5IO("results/spikes/exports/results.nwb") as io:
        assert io.read().subject.species == "Mus musculus"
