import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support.dense_model import planted_spikes

import bapla

SPIKES = np.random.default_rng(0).integers(0, 2, (4, 50, 3))


def test_threads_do_not_change_a_digit():
    spikes, _ = planted_spikes(n_units=20)
    one, two = (bapla.fit(spikes, "auto", threads=threads) for threads in (1, 2))
    pd.testing.assert_frame_equal(one.edges(), two.edges(), check_exact=True)


def test_reordering_all_trials_together_changes_nothing():
    spikes, _ = planted_spikes()
    order = np.random.default_rng(0).permutation(len(spikes))
    pd.testing.assert_frame_equal(bapla.fit(spikes).edges(), bapla.fit(spikes[order]).edges())


@pytest.mark.parametrize("convert", [lambda s: s > 0, lambda s: s * 1.0, np.asfortranarray])
def test_the_type_and_layout_of_the_array_do_not_matter(convert):
    spikes, _ = planted_spikes()
    np.testing.assert_array_equal(bapla.fit(convert(spikes)).gamma, bapla.fit(spikes).gamma)


def test_auto_keeps_a_sharp_shared_response_out_of_the_edges():
    response = 3.5 * np.exp(-0.5 * ((np.arange(600) - 250) / 8) ** 2)
    trend = np.outer(response, np.arange(12) < 8)
    spikes = bapla.simulate(np.zeros((12, 12)), -4, trend, n_trials=80)
    fixed, auto = bapla.fit(spikes, 6), bapla.fit(spikes, "auto")
    assert fixed.edges()["significant"].sum() > 40
    assert auto.edges()["significant"].sum() <= 1
    assert auto.n_basis[:8].min() >= 28
    assert np.median(auto.n_basis[8:]) == 0


def test_a_covariate_absorbs_a_gain_that_units_share():
    gain = np.random.default_rng(0).normal(size=(60, 1))
    trend = np.broadcast_to(gain[:, :, None], (60, 300, 6))
    spikes = bapla.simulate(np.zeros((6, 6)), -3, trend)
    assert bapla.fit(spikes).edges()["significant"].all()
    network = bapla.fit(spikes, covariates=gain)
    assert not network.edges()["significant"].any()
    np.testing.assert_allclose(network.covariate_weights, 1, atol=0.1)


def test_redundant_covariates_are_counted_and_change_nothing():
    spikes, _ = planted_spikes()
    useful = np.arange(30.0)
    with pytest.warns(UserWarning, match=r"2 of 3 covariates \(columns \[0, 2\]\)"):
        network = bapla.fit(spikes, covariates=np.c_[np.full(30, 0.1), useful, 2 * useful + 1])
    plain = bapla.fit(spikes, covariates=useful)
    np.testing.assert_allclose(network.gamma, plain.gamma, atol=1e-8)
    np.testing.assert_allclose(network.intercept, plain.intercept, atol=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"spikes": 3 * SPIKES}, "counts above 1"),
        ({"spikes": np.where(SPIKES, np.nan, 0)}, "NaN"),
        ({"spikes": SPIKES / 2}, "not 0 or 1"),
        ({"spikes": SPIKES[0, 0]}, r"Give \(trials, bins, units\)"),
        ({"spikes": SPIKES[:, :1]}, "two bins"),
        ({"spikes": SPIKES[:, :, :0]}, "one unit"),
        ({"spikes": [[[0], [1]], [[0]]]}, "unequal size"),
        ({"spikes": np.broadcast_to(0, (10**6, 600, 9))}, "exceed the limit"),
        ({"n_basis": 49}, "from 0 to 48"),
        ({"n_basis": "best"}, '"auto"'),
        ({"n_basis": 2.5}, "whole number"),
        ({"penalty": -1}, "0 or more"),
        ({"penalty": np.nan}, "0 or more"),
        ({"penalty": "aic"}, '"bic"'),
        ({"penalty": [1, 2]}, "each of the 3 units"),
        ({"threads": 0}, "1 or more"),
        ({"covariates": np.ones((5, 1))}, r"give \(4, k\)"),
        ({"covariates": [1, 2, np.nan, 4]}, "in 1 trials"),
        ({"covariates": list("abcd")}, "must be numbers"),
    ],
)
def test_bad_input_gets_the_cause_and_the_remedy(arguments, message):
    with pytest.raises(bapla.InputError, match=message):
        bapla.fit(**{"spikes": SPIKES} | arguments)


def test_a_saved_fit_loads_whole(tmp_path):
    spikes, _ = planted_spikes()
    network = bapla.fit(spikes, covariates=np.arange(30))
    network.save(tmp_path / "fit.npz")
    loaded = bapla.load(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(loaded.edges(0.01), network.edges(0.01), check_exact=True)
    pd.testing.assert_frame_equal(loaded.unit_table(), network.unit_table(), check_exact=True)
    for name in ("gamma", "intercept", "trend", "covariate_weights", "shrunk", "fitted_psth"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(network, name))
    assert repr(loaded) == repr(network)


def test_fitting_loads_no_heavy_package():
    heavy = {"pynwb", "dandi", "pynapple", "matplotlib", "snakemake"}
    script = "import sys, bapla; bapla.fit, bapla.fit_timing; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not heavy & set(run.stdout.split())
