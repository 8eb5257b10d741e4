import numpy as np
import pytest
from support.lagged import lagged_spikes

from bapla.analysis.trials.holdout import HOLDOUT_COLUMNS, hold_out, summarise
from bapla.config.models import FitInput, model_class
from bapla.spikes.binned import as_spike_trials
from bapla.storage import read_store, write_store


def held_out(spikes, kind):
    return hold_out(model_class(kind)(), FitInput(as_spike_trials(spikes)))


@pytest.mark.parametrize("kind", ["timing", "bapla"])
def test_the_gain_is_the_planted_information(kind, tmp_path):
    rate, gain = 0.02, 2.0
    spikes = lagged_spikes([(0, 1, 1, gain)], n_units=3, n_trials=400, rate=rate)
    chance = rate * np.exp(gain * np.pad(spikes[:, :-1, 0], ((0, 0), (1, 0))))
    fired = spikes[:, :, 1] == 1
    odds = np.where(fired, chance / fired.mean(), (1 - chance) / (1 - fired.mean()))
    planted = np.log2(odds).sum() / spikes.sum()

    write_store(tmp_path / "held.npz", "held", held_out(spikes, kind))
    result = summarise(read_store(tmp_path / "held.npz", "held")[1], alpha=0.001)
    assert result["gain_bits_per_spike"] == pytest.approx(planted, rel=0.2)
    assert 0 < result["gain_se"] < planted / 5
    assert [result[f"edges_{half}"] for half in ("first", "second", "both")] == [1, 1, 1]
    assert result["replicated_pct"] == 100


@pytest.mark.parametrize("kind", ["timing", "bapla"])
def test_a_units_own_history_is_no_gain(kind):
    spikes = lagged_spikes(n_units=3, rate=0.02)
    spikes[:, 1::2] |= spikes[:, ::2]
    assert abs(summarise(held_out(spikes, kind))["gain_bits_per_spike"]) < 0.002


def test_too_few_trials_give_a_note():
    result = summarise(held_out(lagged_spikes(n_trials=3), "timing"))
    assert tuple(result) == HOLDOUT_COLUMNS
    assert np.isnan(result["gain_bits_per_spike"])
    assert "4 trials" in result["note"]
