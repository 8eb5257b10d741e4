import pandas as pd
import pytest
from support.uncoupled import Uncoupled

import bapla
from bapla.analysis.trials.trend_check import count_changes, pack_refit, trend_warnings
from bapla.config.models import FitInput, parse_model
from bapla.spikes.binned import as_spike_trials

SIX = parse_model({"n_basis": 6})


def summary_of(spikes):
    changes = count_changes(pack_refit(SIX.refit_trend(FitInput(as_spike_trials(spikes)))), 0.05)
    significant = bapla.fit(spikes).edges()["significant"].sum()
    return pd.DataFrame([{"model": "mine", "significant": significant} | changes])


@pytest.fixture(scope="module")
def sharp():
    spikes = Uncoupled(200, (3, 15), response_ms=3).draw(0, n_units=10, n_bins=400)
    return spikes, summary_of(spikes)


def test_a_missed_response_is_warned_of_with_its_cost_and_its_remedy(sharp):
    spikes, summary = sharp
    six, auto = (bapla.fit(spikes, n_basis=n).edges()["significant"] for n in (6, "auto"))
    (warning,) = trend_warnings(summary, {"mine": SIX})
    assert "up to 10 units" in warning
    assert f"`n_basis: auto`, {(six & ~auto).sum()} of its {six.sum()} significant" in warning


def test_a_response_that_the_trend_follows_gives_no_warning():
    spikes = Uncoupled(100, refractory_ms=2, response_ms=80).draw(0, n_units=10, n_bins=400)
    assert not list(trend_warnings(summary_of(spikes), {"mine": SIX}))


def test_a_model_without_a_trend_is_warned_of_only_if_no_other_has_one(sharp):
    flat = parse_model({"n_basis": 0})
    assert len(list(trend_warnings(sharp[1], {"mine": flat}))) == 1
    assert not list(trend_warnings(sharp[1], {"mine": flat, "other": SIX}))
