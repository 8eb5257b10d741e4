from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bapla
from bapla.analysis.trials.checks import Checks, summarise_controls
from bapla.analysis.trials.compare import compare_groups
from bapla.config.models import FitInput, model_class
from bapla.spikes.binned import as_spike_trials


def spikes(seed):
    gamma = np.random.default_rng(0).normal(0, 0.35, (8, 8))
    return bapla.simulate(gamma, np.full(8, -3.0), np.zeros((600, 8)), n_trials=40, seed=seed)


@pytest.mark.parametrize("kind", ["bapla", "timing"])
def test_stored_checks_give_what_a_refit_at_each_level_would(tmp_path, kind):
    model, checks = model_class(kind)(), Checks()
    first, second = (FitInput(replace(as_spike_trials(spikes(n)), bin_size=0.001)) for n in (1, 2))
    network = model.fit(first)
    checks.add_control("left", "shuffled", 1, model.edge_tests(network))
    checks.add_differences("a", "b", compare_groups(model, first, second))
    checks.save(tmp_path / "checks.npz")
    checks, found = Checks.load(tmp_path / "checks.npz"), set()
    for alpha in (1e-6, 0.5):
        (row,), drawn = checks.control_counts(alpha), network.drawn_edges(alpha)
        assert (row["edges"], row["significant"]) == (len(drawn), drawn["significant"].sum())
        found.add(row["significant"])
        ((_, table),) = checks.difference_tables(alpha)
        pd.testing.assert_frame_equal(table, bapla.compare(spikes(1), spikes(2), kind, alpha=alpha))
    assert len(found) == 2


def test_controls_are_averaged_over_repeats():
    rows = [("a", "real", 20, 10), ("a", "shuffled", 3, 1), ("a", "shuffled", 2, 2)]
    rows += [("b", "real", 1, 0), ("b", "shuffled", 1, 1)]
    fits = pd.DataFrame(rows, columns=["model", "control", "edges", "significant"])
    table = summarise_controls(fits, ["model"], ["shuffled", "scrambled"]).set_index("model")
    np.testing.assert_array_equal(table.loc["a"], [20, 10, 2.5, 1.5, 15, *[np.nan] * 3])
    assert np.isnan(table.loc["b", "shuffled_pct"])
