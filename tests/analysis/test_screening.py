"""Edges that the experiment makes, against planted causes. Unit 0 always excites unit 1."""

import logging
import re

import numpy as np
import pynapple as nap
import pytest
from support.figure_checks import layout_faults, words
from support.sorted_spikes import excite, poisson, refractory, sampled, signs

import bapla
from bapla.io.nwb.reader import read_recording
from bapla.report.figures.connections import connections_figure
from bapla.report.figures.style import Style
from bapla.report.verdicts import judged_checks
from bapla.spikes.peaks import Edge
from bapla.spikes.periodic import explaining_period
from bapla.spikes.presence import present_time

SECONDS = 400
PROBES = ["a"] * 4 + ["b"] * 4
ALPHA = 0.01


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def answering(rng, onsets, chance, delays, scatter=0.0003):
    """Eight units, of which the last answer the onsets, each after its own delay."""
    trains = poisson(rng, 8, rate=8, seconds=SECONDS)
    for unit, delay in enumerate(delays, 8 - len(delays)):
        answered = onsets[rng.random(len(onsets)) < chance]
        evoked = answered + rng.normal(delay, scatter, len(answered))
        trains[unit] = sampled(np.append(trains[unit], evoked))
    trains[1] = excite(rng, trains[0], trains[1], 0.1)
    return trains


def group(trains, **metadata):
    return nap.TsGroup(dict(enumerate(map(nap.Ts, trains))), metadata=metadata or None)


def suspects(network):
    edges = network.edges(ALPHA)
    return edges.loc[(edges["q_value"] <= ALPHA) & ~edges["significant"], "artefact"]


def test_responses_to_named_events_are_no_connection(rng):
    onsets = np.cumsum(rng.uniform(0.5, 1, 500))
    trains = answering(rng, onsets, 0.7, [0.011, 0.014])
    assert (6, 7) in signs(bapla.fit_timing(trains), ALPHA)
    tables = bapla.find_connections(trains, events={"tone": [*onsets, np.nan]}).tables(
        alpha=ALPHA, checks=True
    )
    assert tables["connections"][["source", "target"]].to_numpy().tolist() == [[0, 1]]
    suspect = tables["suspect_connections"].set_index(["source", "target"])
    assert suspect["artefact"][6, 7] == "stimulus"
    assert list(tables["suspect_connections"]) == list(tables["connections"])
    assert tables["connection_summary"]["first_half"].tolist() == [1]
    assert signs(bapla.fit_timing(trains, events=nap.Ts(onsets)), ALPHA) == {(0, 1): 1}


def test_events_that_cannot_be_used_are_named(rng, caplog):
    bapla.fit_timing(poisson(rng, 2, seconds=50), events={"tone": [1000, 2000]})
    assert "events['tone']: no onset lies in the fitted time" in caplog.text
    with pytest.raises(bapla.InputError, match="events needs spike times"):
        bapla.fit_timing(np.zeros((3, 100, 2)), events=[1.0])


@pytest.mark.parametrize(
    ("chance", "delays"),
    [(0.6, [0.003, 0.0045, 0.006, 0.0075, 0.009]), (0.45, [0, 0.0008, 0.0013, 0.002, 0.0025])],
    ids=["pulses", "licks"],
)
def test_undeclared_volleys_are_found_and_a_synapse_within_them_is_kept(
    rng, caplog, chance, delays
):
    onsets = np.cumsum(rng.uniform(0.2, 0.8, 750))
    trains = answering(rng, onsets, chance, delays, scatter=0.0002)
    trains[4] = excite(rng, trains[3], trains[4], 0.08)
    network = bapla.fit_timing(trains)
    assert signs(network, ALPHA) == {(0, 1): 1, (3, 4): 1}
    assert (suspects(network) == "volley").sum() >= 5
    (warning,) = [message for message in caplog.messages if "volleys" in message]
    named = np.array(re.findall(r"\d+\.\d{3}", warning), float)
    assert len(named) == 5
    assert np.abs(named[:, None] - onsets).min(axis=1).max() < 0.02


def test_a_mains_that_wanders_is_found_and_a_synapse_beside_it_is_kept(rng, caplog):
    hertz = 60 + 0.03 * np.sin(np.arange(60 * SECONDS) / 2000)
    trains = answering(rng, np.cumsum(1 / hertz), 0.09, [0.0008, 0, 0.0015, 0.003, 0.004], 0.0001)
    trains[5] = excite(rng, trains[4], trains[5], 0.08)
    network = bapla.fit_timing(trains)
    assert signs(network, ALPHA) == {(0, 1): 1, (4, 5): 1}
    assert (suspects(network) == "periodic").sum() >= 4
    (warning,) = caplog.messages
    assert "locked to a cycle of 60 Hz" in warning


def test_a_few_late_peaks_do_not_pass_for_a_fast_cycle(rng):
    source, target = poisson(rng, 2, seconds=SECONDS)
    for delay, chance in ((0.002, 0.01), (0.057, 0.1), (0.147, 0.1), (0.267, 0.1)):
        target = excite(rng, source, target, chance, delay=delay, scatter=0.0001)
    assert explaining_period(source, target, Edge(0, 1, 1, 0.002, 0.0004), 0.008) is None


def sharing(rng, scatter=0.001, delay=0.0):
    """Unit 0 also excites unit 4, and all units share an input, which the last four get later."""
    onsets = rng.uniform(0, SECONDS, 6 * SECONDS)
    trains = answering(rng, onsets, 0.3, np.repeat([0, delay], 4), scatter)
    trains[4] = excite(rng, trains[0], trains[4], 0.1)
    return trains


@pytest.mark.parametrize(("offset", "ppm"), [(-0.004, 0), (0.045, 0), (0, 30)])
def test_clocks_that_differ_are_measured_and_their_edges_are_suspect(rng, caplog, offset, ppm):
    trains = sharing(rng)
    trains[4:] = [train * (1 + ppm / 1e6) + offset for train in trains[4:]]
    found = bapla.find_connections(group(trains, probe=PROBES))
    tables = found.tables(alpha=ALPHA)
    check = tables["probe_clocks"].squeeze()
    assert check["verdict"] == "poor"
    assert check["offset_ms"] == pytest.approx(1000 * offset, abs=1)
    assert check["drift_ppm"] == pytest.approx(ppm, abs=5)
    assert signs(found.network, ALPHA) == {(0, 1): 1}
    assert (found.network.edges()["artefact"] == "clock").sum() == 2 * 4 * 4
    assert caplog.text.count("clocks of 1 pair of probes") == 1
    assert judged_checks(tables["connection_summary"].iloc[0])[-1].verdict == "poor"
    style = Style("single")
    figure = connections_figure("probe-clocks", tables, style)
    with style.context():
        assert layout_faults(figure) == []
    assert any(text.startswith("Offset") for text in words(figure))


@pytest.mark.parametrize(
    ("scatter", "delay", "verdict"),
    [(0.001, 0, "good"), (0.005, 0.008, "unknown")],
    ids=["one clock", "a delay between areas"],
)
def test_neither_a_synapse_nor_a_broad_delay_passes_for_a_clock(
    rng, caplog, scatter, delay, verdict
):
    caplog.set_level(logging.INFO, "bapla")
    found = bapla.find_connections(group(sharing(rng, scatter, delay), probe=PROBES))
    assert found.tables()["probe_clocks"]["verdict"].tolist() == [verdict]
    assert signs(found.network, ALPHA) == {(0, 1): 1, (0, 4): 1}
    assert ("cannot tell" in caplog.text) == (verdict == "unknown")
    assert "seem to differ" not in caplog.text


def test_an_axon_and_a_split_burst_are_flagged_and_a_strong_synapse_is_not(rng, caplog):
    trains = [refractory(train, 0.01) for train in poisson(rng, 8, seconds=SECONDS)]
    trains[1] = excite(rng, trains[0], trains[1], 0.6)
    trains[3] = excite(rng, trains[2], trains[3][::20], 0.7, scatter=0.00002)
    trains[5] = excite(rng, trains[4], [], 0.4, delay=0.003, scatter=0.0006)
    trains[7] = excite(rng, trains[6], [], 0.4, delay=0.003, scatter=0.0006)  # but far away
    depths = [0.0, 20, 200, 600, 800, 810, 1000, 1400]
    edges = bapla.fit_timing(group(trains, y_um=depths)).edges()
    flagged = edges[edges["artefact"] == "same_neuron"]
    assert flagged[["source", "target"]].to_numpy().tolist() == [[2, 3], [4, 5]]
    assert flagged["significant"].tolist() == [True, False]
    assert "such as 4 → 5, may be one neuron" in caplog.text


def test_a_target_that_drifts_away_is_measured_while_it_is_there(rng):
    trains = poisson(rng, 4, rate=20, seconds=SECONDS)
    trains[1] = excite(rng, trains[0], trains[1], 0.15)
    trains[3] = excite(rng, trains[2], trains[3], 0.15)
    trains[1] = trains[1][(trains[1] < 160) | (rng.random(len(trains[1])) < 0.01)]
    conditions = {"early": [[0, 100]], "late": [[100, 400]]}
    tables = bapla.find_connections(trains).tables(conditions, ALPHA, checks=True)
    assert tables["connection_units"]["present_pct"].tolist() == pytest.approx(
        [100, 40, 100, 100], abs=1
    )
    assert tables["connections"]["transmission"].tolist() == pytest.approx([0.15] * 2, abs=0.025)
    assert not tables["transmission_differences"]["significant"].any()
    assert tables["connection_summary"]["confirmed_pct"].tolist() == [100]
    course = tables["transmission_time"].query("target == 1")
    assert course["transmission"][:4].tolist() == pytest.approx([0.15] * 4, abs=0.05)
    assert course["transmission"][5:].isna().all()
    counts = np.histogram(trains[1], [*course["start"], course["stop"].max()])[0]
    assert course["target_rate_hz"].tolist() == pytest.approx(counts / 40, rel=0.01)


def test_sparse_units_and_unobserved_time_are_no_absence(rng):
    observed = np.array([[0, 1000.0], [2000, 3000]])
    for rate in (0.05, 0.5, 20):
        train = np.sort(rng.uniform(0, 2000, int(2000 * rate)))
        train[train > 1000] += 1000
        assert present_time(train, observed).tolist() == observed.tolist()


def test_times_that_once_were_single_precision_are_named_and_round_ones_are_not(rng, caplog):
    trains = [5000 + train for train in poisson(rng, 2, seconds=50)]
    bapla.fit_timing([np.round(train * 512) / 512 for train in trains])
    assert "single precision" not in caplog.text
    bapla.fit_timing({n: train.astype("f4").astype(float) for n, train in enumerate(trains)})
    assert "2 units are stored in single precision" in caplog.text


def test_a_poor_check_comes_with_advice():
    good = {"connections": 100, "jittered": 3, "confirmed_pct": 90, "against_dale_pct": np.nan}
    good |= {
        "artefacts": 32,
        "shadowed": 30,
        "first_half": 50,
        "second_half": 50,
        "suspects": 20,
        "stimulus_suspects": 18,
        "probe_pairs": 0,
    }
    assert [check.verdict for check in judged_checks(good)] == ["good", "good", "", "good", "good"]
    poor = judged_checks(good | {"jittered": 30, "confirmed_pct": 40})
    assert [check.verdict for check in poor if check.advice] == ["poor", "poor"]


@pytest.mark.slow
def test_cori_is_healthy_until_half_its_units_are_on_another_clock(recorded, caplog):
    region = {"electrode_row": "peak_channel", "first_row": 1}
    trains = read_recording(recorded("steinmetz-cori.nwb"), {}, region).spike_times
    second = np.arange(len(trains)) % 2

    def fit(offset, ppm):
        caplog.clear()
        moved = [t + on * (offset + t * ppm / 1e6) for t, on in zip(trains, second, strict=True)]
        return bapla.fit_timing(group(moved, probe=second))

    recorded_fit = fit(0, 0)
    assert caplog.messages == []
    assert len(suspects(recorded_fit)) < 0.03 * recorded_fit.significant().sum()
    for fault in ((0.0025, 0), (0, 10)):
        assert (fit(*fault).significant() & ~recorded_fit.significant()).sum() <= 10
        assert "clock" in caplog.text
