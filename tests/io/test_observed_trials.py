"""Spikes that were kept only inside the trials."""

import numpy as np
import pandas as pd
import pytest
import yaml
from support.nwb_files import write_nwb
from support.sorter_folders import OWNERS, RATE, SAMPLES, write_sorted

from bapla.config.sections import RegionConfig
from bapla.config.sources import parse_source
from bapla.errors import InputError
from bapla.pipeline.inspection.starter_config import starter_config

STARTS = 2.0 * np.arange(10)
LIMITS = {"start_time": STARTS, "stop_time": STARTS + 1.2}
INSIDE = SAMPLES / RATE % 2 < 1.2


def write(folder, kind, kept=INSIDE, **columns):
    """The session's entry."""
    times = SAMPLES[kept] / RATE
    owners = OWNERS[kept]
    pd.DataFrame(columns or LIMITS).to_csv(folder / "trials.csv", index=False)
    if kind == "spikes":
        path = folder / "spikes.csv"
        pd.DataFrame({"unit": owners, "time": times}).to_csv(path, index=False)
    elif kind == "phy":
        arrays = {"spike_times": SAMPLES[kept], "spike_clusters": owners, "spike_positions": None}
        path = write_sorted(folder / "ks", **arrays)
    else:
        trains = [times[owners == unit] for unit in range(6)]
        path = write_nwb(folder / "a.nwb", units={"spike_times": trains})
    return {kind: str(path), "trials": str(folder / "trials.csv")}


def read(entry):
    source = parse_source(entry)
    return source.read(source.local_files(), {}, RegionConfig(), "trials")


@pytest.mark.parametrize("kind", ["spikes", "phy", "file"])
def test_the_warning_names_the_key_that_init_writes(tmp_path, kind, caplog):
    entry = write(tmp_path, kind)
    read(entry)
    assert caplog.messages
    assert all("add `observed: trials`" in message for message in caplog.messages)
    caplog.clear()
    text = starter_config(entry[kind], trials=entry["trials"])
    (written,) = yaml.safe_load(text)["sessions"].values()
    assert written == entry | {"observed": "trials"}
    np.testing.assert_allclose(read(written).observed[0], pd.DataFrame(LIMITS), atol=0.05)
    assert "NOTE" not in text
    assert caplog.messages == []


def test_spikes_between_the_trials_are_not_dropped_in_silence(tmp_path, caplog):
    entry = write(tmp_path, "spikes", slice(None))
    assert "observed" not in starter_config(entry["spikes"])
    read(entry | {"observed": "trials"})
    assert f"leaves out {(SAMPLES / RATE % 2 > 1.2).sum()} of {len(SAMPLES)} spikes" in caplog.text


@pytest.mark.parametrize(("kind", "remedy"), [("spikes", "exclude"), ("file", "invalid_times")])
def test_a_dropout_gets_a_remedy_that_its_source_has(tmp_path, kind, remedy, caplog):
    read(write(tmp_path, kind, np.abs(SAMPLES / RATE - 10) > 3))
    (warning,) = caplog.messages
    assert [word for word in ("exclude", "invalid_times") if word in warning] == [remedy]


def test_the_key_needs_trials_with_ends(tmp_path):
    entry = write(tmp_path, "spikes", start_time=STARTS) | {"observed": "trials"}
    with pytest.raises(InputError, match="needs each trial's end"):
        read(entry)
    with pytest.raises(InputError, match="needs a table of trials"):
        read(entry | {"trials": None})
