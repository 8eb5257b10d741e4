"""What is reported of a whole recording, against plain counts and scipy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pynapple as nap
import pytest
from scipy import stats
from support.figure_checks import layout_faults, words
from support.sorted_spikes import excite, inhibit, poisson

import bapla
from bapla.analysis.connections.anatomy import describe_classes
from bapla.analysis.connections.graph import against_null
from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.report.figures.connections import FIGURES, connections_figure
from bapla.report.figures.style import Style
from bapla.spikes.recording import Recording
from bapla.spikes.table import Table
from bapla.timing.fit import Options

EXCITES, INHIBITS = [(0, 1), (0, 2), (3, 4), (5, 6), (7, 8), (9, 10)], [(5, 11), (12, 13), (12, 14)]


@pytest.fixture(scope="module")
def found():
    rng = np.random.default_rng(0)
    trains = [*poisson(rng, 15, rate=25, seconds=400), np.arange(1.0, 40)]
    for source, target in EXCITES:
        trains[target] = excite(rng, trains[source], trains[target], 0.06)
    for source, target in INHIBITS:
        trains[target] = inhibit(rng, trains[source], trains[target], 0.9)
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, trains))))
    regions = ["Primary visual area, layer 5"] * 8 + ["CA1"] * 8
    group.set_info(region=regions, y_um=30.0 * np.arange(16), waveform_duration=np.arange(16) / 20)
    return bapla.find_connections(group)


@pytest.fixture(scope="module")
def tables(found):
    return found.tables({"early": [[0, 200]], "late": [[200, 400]]}, 0.01, checks=True)


def test_units_get_the_class_of_their_outputs(tables):
    assert set(tables["connections"][["source", "target"]].itertuples(False, None)) == {
        *EXCITES,
        *INHIBITS,
    }
    units = tables["connection_units"].set_index("unit")
    assert units["putative_class"][[0, 5, 12, 1]].tolist() == [
        *("excitatory", "mixed", "inhibitory", "unknown")
    ]
    assert units["waveform_duration"][12] == 0.6
    assert units["reason"][15] == "fewer than 100 spikes"


def test_the_summary_holds_the_checks(tables):
    summary = tables["connection_summary"].iloc[0]
    assert summary[["units", "excitatory", "inhibitory", "jittered"]].tolist() == [15, 6, 3, 0]
    assert summary["against_dale_pct"] == pytest.approx(100 / 6)
    assert summary["within_pct"] == pytest.approx(100 * 7 / 9)
    assert summary["first_half"] >= 8
    assert summary["confirmed_pct"] > 90


def test_probabilities_are_plain_counts_with_wilsons_interval(tables):
    by_distance = tables["connection_distances"].set_index(["distance_band", "sign"])
    row = by_distance.loc["25 to 50", "excitatory"]
    assert (row["connections"], row["pairs"]) == (5, 2 * 14)
    interval = stats.binomtest(5, 28).proportion_ci(0.99, "wilson")
    assert (row["probability_low"], row["probability_high"]) == pytest.approx(interval)
    onto = tables["connection_regions"].query("source_region != target_region == 'CA1'")
    assert onto[["pairs", "connections"]].to_numpy().tolist() == [[8 * 7, 1], [8 * 7, 1]]


def test_a_medians_interval_is_that_of_scipy():
    values = np.random.default_rng(0).random(23)
    edges = pd.DataFrame({"a": 1, "sign": "excitatory", "transmission": values, "latency_ms": 1})
    row = describe_classes(pd.DataFrame({"a": [1, 1], "pairs": [60, 40]}), edges, 0.05).iloc[0]
    interval = stats.quantile_test(values).confidence_interval()
    assert (row["transmission_low"], row["transmission_high"]) == tuple(interval)
    assert row["probability"] == 0.23


def test_the_null_explains_what_distance_and_rate_explain_and_no_more():
    rng, n = np.random.default_rng(0), 150
    units = pd.DataFrame({"region": "A", "probe": "", "x_um": 0.0, "y_um": 10.0 * np.arange(n)})
    units["rate_hz"] = rng.permutation(n) + 1.0
    tested, busy = ~np.eye(n, dtype=bool), units["rate_hz"].to_numpy() > 120
    near = tested & (np.abs(np.arange(n)[:, None] - np.arange(n)) < 5)
    plain = near & (rng.random((n, n)) < np.where(busy, 0.9, 0.2))

    def p_values(connected):
        table = against_null(units, connected, tested, 0.05, 0)["connection_graph"]
        assert table["observed"][0] == (connected & connected.T).sum() / 2
        return table["p_value"]

    assert (p_values(plain) > 0.02).all()
    assert p_values(np.triu(plain) | np.triu(plain).T)[0] == 0.001


def test_the_fitted_correlogram_adds_up(found, tables):
    lags, edge = found.correlogram(0, 1), tables["connections"].iloc[0]
    n_spikes = tables["connection_units"]["spikes"][0]
    assert lags["effect"].sum() == pytest.approx(0.06 * n_spikes, rel=0.25)
    assert lags["background"].median() == pytest.approx(n_spikes * 26.5 * 0.0004, rel=0.1)
    assert lags["count"].sum() == pytest.approx((lags["background"] + lags["effect"]).sum(), 0.01)
    assert edge["distance_um"] == 30
    with pytest.raises(bapla.InputError, match="neither a connection nor a near miss"):
        found.correlogram(0, 99)


@pytest.mark.parametrize("name", sorted(FIGURES.keys() - {"probe-clocks", "connection-types"}))
@pytest.mark.parametrize("style", [Style("single", simulated=True), Style(simulated=True)])
def test_no_label_is_clipped_or_overlaps(tables, name, style):
    figure = connections_figure(name, tables, style, "A title")
    with style.context():
        assert layout_faults(figure) == []
    assert figure.axes


def test_with_no_connection_every_figure_says_so(found):
    tables = found.tables(alpha=1e-300)
    for name in FIGURES.keys() - {"probe-clocks"}:
        assert "No connection was found" in words(bapla.plot_connections(tables, name))[0]


def test_unobserved_and_invalid_time_does_not_dilute_transmission(tmp_path):
    rng = np.random.default_rng(1)
    trains = poisson(rng, 4, seconds=1000)
    trains[1] = excite(rng, trains[0], trains[1], 0.1)
    ids, whole = np.array([7, 5, 9, 2]), np.array([[0, 1000.0]])
    recording = Recording(
        source={"simulated": True},
        units=pd.DataFrame({"unit": ids, "region": "A", "probe": "", "x_um": 0.0, "y_um": 0.0}),
        spike_times=trains,
        observed=[whole, np.array([[0, 400.0]]), np.array([[500, 1000.0]]), whole],
        invalid=np.array([[100, 200.0]]),
        unit_columns=Table("units", {"id": ids, "good": np.array([1, 1, 1, 0])}),
        trials=Table.of_no_trials(),
        events={},
    )
    spikes = WholeSpikes.of_recording(recording, {"good": 1}, 100)
    WholeFit.of(spikes, Options()).save(tmp_path / "fit.npz")
    fit = WholeFit.load(tmp_path / "fit.npz")
    assert fit.units["reason"].tolist() == ["fails units.where: good is 1", "", "", ""]
    assert fit.units["rate_hz"][1] == pytest.approx(11, rel=0.05)
    assert fit.seconds == 900
    edge = fit.network.drawn_edges(0.01).squeeze()
    assert (edge["source"], edge["target"]) == (7, 5)
    assert edge["transmission"] == pytest.approx(0.1, abs=0.02)
    assert np.isnan(fit.network.transmission[0, 2])  # never observed together

    # The fit gives its own spikes back, whatever else is now said of the recording's time.
    again = fit.spikes_in(replace(recording, invalid=np.empty((0, 2))))
    np.testing.assert_equal((again.trains, again.observed), (spikes.trains, spikes.observed))
    for other in (
        replace(recording, spike_times=trains[::-1]),
        replace(recording, units=recording.units.assign(unit=ids + 100)),
    ):
        with pytest.raises(bapla.InputError, match="fitted to other spikes"):
            fit.spikes_in(other)

    with pytest.raises(bapla.InputError, match=r"0 of 4 units .*4: fewer than 100 spikes"):
        WholeFit.of(WholeSpikes.of_recording(replace(recording, invalid=whole), {}, 100), Options())


def test_probes_may_be_numbered():
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, poisson(np.random.default_rng(0), 4)))))
    group.set_info(probe=[0, 0, 1, 1], y_um=[0.0, 20, 0, 20])
    tables = bapla.find_connections(group).tables()
    assert tables["connection_units"]["probe"].tolist() == ["0", "0", "1", "1"]
