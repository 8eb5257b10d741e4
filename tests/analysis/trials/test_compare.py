import numpy as np
import pandas as pd
import pytest
from support.lagged import called, lagged_spikes

import bapla

KINDS = ["timing", "bapla"]
COMMON = (0, 1, 1, 1.5)
FIRST = lagged_spikes([COMMON, (2, 3, 1, 1.5)], n_trials=150, rate=0.02, seed=1)
SECOND = lagged_spikes([COMMON], n_trials=100, rate=0.03, seed=2)


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_changed_edge_differs_though_rates_do(kind):
    table = bapla.compare(FIRST, SECOND, kind, alpha=0.01)
    assert called(table) == {(2, 3)}
    changed = table[table["significant"]].iloc[0]
    assert changed["ci_low"] < 1.5 < changed["ci_high"]


@pytest.mark.parametrize("kind", KINDS)
def test_p_values_are_calibrated_when_trials_vary_and_groups_overlap(kind):
    gain = np.random.default_rng(0).gamma(4, 0.25, (200, 1, 1))
    spikes = lagged_spikes(n_units=30, rate=0.03 * gain)
    table = bapla.compare(spikes[:140], spikes[80:], kind)
    assert table.filter(like="trials").iloc[0].tolist() == [80, 60, 60]
    assert 0.025 < (table["p_value"] < 0.05).mean() < 0.07


def test_a_group_inside_the_other_is_compared_with_the_rest():
    nested = bapla.compare(FIRST, np.concatenate([SECOND, FIRST]), "bapla")
    apart = bapla.compare(FIRST, SECOND, "bapla")
    pd.testing.assert_frame_equal(nested, apart.assign(trials_shared=150))


def test_a_group_is_not_compared_with_itself():
    table = bapla.compare(FIRST, FIRST[::-1])
    assert table["p_value"].isna().all()
    assert not table["significant"].any()


@pytest.mark.parametrize(
    ("second", "settings", "message"),
    [
        (SECOND[:, :, :4], {}, "same bins and units"),
        (SECOND, {"kind": "timming"}, "Did you mean 'timing'"),
        (SECOND, {"n_basis": 4}, "takes no n_basis"),
        (SECOND, {"kind": "bapla", "covariates": np.ones((150, 1))}, "covariates"),
        (SECOND, {"kind": "bapla", "covariates": (np.ones((150, 1)),) * 2}, "covariates"),
    ],
)
def test_faults_are_named(second, settings, message):
    with pytest.raises(bapla.InputError, match=message):
        bapla.compare(FIRST, second, **settings)


def test_bin_size_reaches_the_timing_model_alone():
    with pytest.raises(bapla.InputError, match=r"bin_size is 0\.02"):
        bapla.compare(FIRST, SECOND, "timing", bin_size=0.02)
    assert called(bapla.compare(FIRST, SECOND, "bapla", alpha=0.01, bin_size=None)) == {(2, 3)}
