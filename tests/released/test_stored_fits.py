"""Fits that released versions wrote must keep opening. Never write these files again."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bapla
from bapla import storage

# Simulated: 3 units of regions A, A and B with ids 7, 8 and 9, of which 7 drives 8.
STORED = Path(__file__).parent / "fits"


@pytest.mark.parametrize("kind", ["bapla", "timing"])
def test_a_fit_of_format_1_opens_whole(kind):
    network = bapla.load(STORED / f"{kind}-1.npz")
    edges = network.edges()
    assert network.kind == kind
    assert network.regions.tolist() == ["A", "A", "B"]
    assert network.bin_size == 0.001
    assert edges.loc[edges["significant"], ["source", "target"]].to_numpy().tolist() == [[7, 8]]
    assert edges["estimate"][0] == pytest.approx(1.5, abs=0.3)
    assert np.isfinite(edges.select_dtypes(float)).all(axis=None)


def test_a_timing_fit_of_format_1_has_no_transmission_even_when_saved_again(tmp_path):
    network = bapla.load(STORED / "timing-1.npz")
    network.save(tmp_path / "fit.npz")
    assert bapla.load(tmp_path / "fit.npz").edges().equals(network.edges())
    assert "transmission" not in network.edges()


def test_a_timing_fit_of_format_2_opens_whole():
    """From spike times, with one spike of 7 in ten passed on after 1.6 ms."""
    edge = bapla.load(STORED / "timing-2.npz").drawn_edges().squeeze()
    assert (edge["source"], edge["target"], edge["artefact"]) == (7, 8, "")
    assert edge["transmission_low"] < 0.1 < edge["transmission_high"] < 0.13
    assert edge["latency_ms"] == pytest.approx(1.6, abs=0.3)


@pytest.mark.parametrize("name", ["bapla-2", "timing-trials-2"])
def test_a_fit_to_trials_of_format_2_gives_the_edges_that_it_gave(name):
    then = pd.read_csv(STORED / f"{name}.csv", keep_default_na=False)
    network = bapla.load(STORED / f"{name}.npz")
    assert network.regions.tolist() == ["A", "A", "B"]
    now = network.edges()[list(then)]
    pd.testing.assert_frame_equal(now, then, check_dtype=False, rtol=0, atol=1e-9)


def test_a_newer_format_asks_for_an_upgrade(tmp_path, monkeypatch):
    network = bapla.load(STORED / "bapla-1.npz")
    with monkeypatch.context() as patched:
        patched.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        network.save(tmp_path / "fit.npz")
    with pytest.raises(bapla.InputError, match="Upgrade bapla"):
        bapla.load(tmp_path / "fit.npz")


@pytest.mark.parametrize("kept", [0, 10, 1000])
def test_a_damaged_file_is_named(tmp_path, kept):
    (tmp_path / "fit.npz").write_bytes((STORED / "bapla-1.npz").read_bytes()[:kept])
    with pytest.raises(bapla.InputError, match=r"fit\.npz was not written by bapla, or is damaged"):
        bapla.load(tmp_path / "fit.npz")
