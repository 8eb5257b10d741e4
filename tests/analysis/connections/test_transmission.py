"""Transmission by condition and by interval, against planted truths and the retina."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.sorted_spikes import bursting, excite, inhibit, poisson, sampled

import bapla
from bapla.analysis.connections.differences import DIFFERENCE_COLUMNS, compare_conditions
from bapla.analysis.connections.responses import Responses

HALVES = {"early": [[0, 600]], "late": [[600, 1200]]}


def stepped(rng, factor):
    """10 spikes a second for 600 s, and then `factor` times as many."""
    return np.append(poisson(rng, 1)[0], 600 + poisson(rng, 1, 10 * factor)[0])


def test_a_threefold_change_is_found_and_a_static_synapse_is_not():
    rng = np.random.default_rng(0)
    trains = [stepped(rng, 1) for _ in range(6)]
    trains[1] = excite(rng, trains[0], trains[1], np.where(trains[0] < 600, 0.03, 0.09))
    trains[3] = excite(rng, trains[2], trains[3], np.where(trains[2] < 600, 0.09, 0.03))
    trains[5] = excite(rng, trains[4], trains[5], 0.03)
    conditions = HALVES | {"brief": [[5, 6]], "never": [[2000, 3000]]}
    tables = bapla.find_connections(dict(enumerate(trains))).tables(conditions)

    tests = tables["transmission_differences"].query("first == 'early' and second == 'late'")
    assert tests[["source", "significant"]].to_numpy().tolist() == [[0, 1], [2, 1], [4, 0]]
    assert (tests["difference_low"] < [-0.055, 0.065, 0]).all()
    assert (tests["difference_high"] > [-0.065, 0.055, 0]).all()
    rows = tables["transmission"].query("source == 0").set_index("condition")
    assert rows.loc["late", "transmission"] == pytest.approx(0.09, abs=0.015)
    assert rows.loc["brief", "spikes"] == ((trains[0] >= 5) & (trains[0] <= 6)).sum()
    assert rows.loc["brief", "transmission_high"] - rows.loc["brief", "transmission_low"] > 0.3
    assert rows.loc["never", "spikes"] == 0
    assert np.isnan(rows.loc["never", "transmission"])

    # Spikes in both count for the smaller condition.
    nested = tables["transmission_differences"].query("first == 'early' and second == 'brief'")
    assert (nested["shared_spikes"] == nested["second_spikes"]).all()


@pytest.mark.parametrize("synapse", ["adds", "scales", "inhibits", "adds in bursts", "is chance"])
def test_doubled_rates_are_no_difference(synapse):
    """Of the chance ones, only the largest are tested, as if they had been chosen as edges."""
    rng, found = np.random.default_rng(1), []
    for _ in range(100):
        source, target = stepped(rng, 2), stepped(rng, 2)
        source = bursting(rng, source) if "bursts" in synapse else source
        chance = {"scales": np.where(source < 600, 0.03, 0.06), "is chance": 0}.get(synapse, 0.03)
        if synapse == "inhibits":
            after, duration = inhibit(rng, source, target, 0.8, delay=0.0015), 2.0
        else:
            after, duration = excite(rng, source, target, chance), 0.6
        net = (len(after) - len(target)) / len(source)
        edge = SimpleNamespace(latency_ms=1.5, duration_ms=duration, transmission=net)
        responses = Responses.of(source, after, np.array([[0.0, 1200]]), edge)
        early = responses.times < 600
        values = compare_conditions(responses, early, ~early, 0.05)
        row = dict(zip(DIFFERENCE_COLUMNS, values, strict=True))
        found.append([responses.windows.observed.mean(), row["p_value"], row["rate_ratio"]])
    size, p_value, rate_ratio = np.transpose(found)
    p_value = p_value[size > np.median(size)] if synapse == "is chance" else p_value
    assert (p_value < 0.05).mean() <= 0.1
    assert np.median(rate_ratio) == pytest.approx(0.5, abs=0.05)


def curves(source, target):
    table = bapla.find_connections({0: source, 1: target}).tables()["plasticity"]
    return table.query("source == 0 and spikes > 500").set_index("from_ms")


@pytest.mark.parametrize("scatter", [0.0002, 0.0008])
def test_a_static_synapse_with_a_bursting_source_has_a_flat_curve(scatter):
    rng = np.random.default_rng(2)
    source, target = poisson(rng, 2, seconds=3000)
    source = bursting(rng, source)
    curve = curves(source, excite(rng, source, target, 0.1, scatter=scatter))
    assert len(curve) >= 7
    np.testing.assert_allclose(curve["transmission"], 0.1, atol=0.02)
    assert curve["transmission"][4] / curve["transmission"][64] == pytest.approx(1, abs=0.12)


def test_a_depressing_synapse_shows_its_recovery():
    rng = np.random.default_rng(3)
    source, target = poisson(rng, 2, seconds=3000)
    chance = np.where(np.diff(source, prepend=0) < 0.032, 0.02, 0.1)
    curve = curves(source, sampled(excite(rng, source, target, chance)))
    planted = np.where(curve.index < 32, 0.02, 0.1)
    np.testing.assert_allclose(curve["transmission"], planted, atol=0.02)


def test_the_retinas_synapses_facilitate(recorded):
    with np.load(recorded("retina-lgn.npz")) as file:
        names = sorted({key.partition("/")[0] for key in file if "msequence" in key})[1::3]
        found = [curves(file[f"{name}/0"], file[f"{name}/1"])["transmission"] for name in names]
    ratios = [curve.loc[4:8].mean() / curve.loc[32:64].mean() for curve in found if len(curve)]
    assert len(ratios) >= 5
    assert np.nanmedian(ratios) > 2
