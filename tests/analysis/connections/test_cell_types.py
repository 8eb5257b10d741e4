"""Cell types, against planted widths and plain counts."""

import numpy as np
import pandas as pd
import pynapple as nap
import pytest
from support.figure_checks import layout_faults, words
from support.sorted_spikes import excite, inhibit, poisson

import bapla
from bapla.analysis.connections.cell_types import against_types
from bapla.analysis.connections.width_threshold import dividing_width
from bapla.report.figures.connections import connections_figure
from bapla.report.figures.style import Style
from bapla.report.verdicts import judged_checks

WIDTHS = [0.7, 0.25, 0.68, 0.27, 0.66, 0.71, np.nan]
TYPE_COLUMNS = ["source_type", "target_type"]


@pytest.fixture(scope="module")
def group():
    """Units 0, 2 and 3 excite, and unit 1 inhibits. Only unit 3 contradicts its width."""
    rng = np.random.default_rng(0)
    trains = poisson(rng, 7, rate=25, seconds=300)
    for source, target in [(0, 1), (2, 3), (3, 5)]:
        trains[target] = excite(rng, trains[source], trains[target], 0.08)
    trains[4] = inhibit(rng, trains[1], trains[4], 0.9)
    return nap.TsGroup(dict(enumerate(map(nap.Ts, trains))))


@pytest.fixture(scope="module")
def found(group):
    tags = ["pyramidal", "PV", None, "pyramidal", None, None, None]
    metadata = {"trough_to_peak_ms": WIDTHS, "tag": tags}
    return bapla.find_connections(nap.TsGroup(dict(group), metadata=metadata))


@pytest.fixture(scope="module")
def tables(found):
    return found.tables(alpha=0.01)


def test_each_pair_of_types_gets_its_plain_count(tables):
    types = tables["connection_units"]["cell_type"].tolist()
    assert types == ["wide", "narrow", "wide", "narrow", "wide", "wide", "unknown"]
    rows = tables["connection_types"].query("connections > 0")
    assert rows[[*TYPE_COLUMNS, "sign", "pairs", "connections"]].to_numpy().tolist() == [
        ["narrow", "wide", "excitatory", 2 * 4, 1],
        ["narrow", "wide", "inhibitory", 2 * 4, 1],
        ["wide", "narrow", "excitatory", 4 * 2, 2],
    ]
    assert rows["transmission"].iloc[-1] == pytest.approx(0.08, abs=0.015)
    assert rows.columns[2:].equals(tables["connection_regions"].columns[2:])


def test_the_check_counts_outputs_against_their_sources_type(found, tables):
    summary = tables["connection_summary"].iloc[0]
    assert summary[["typed_outputs", "against_type_pct"]].tolist() == [4, 25]
    assert judged_checks(summary)[-1].verdict == "good"
    all_narrow = found.tables(alpha=0.01, cell_types={"threshold_ms": 0.9})["connection_summary"]
    check = judged_checks(all_narrow.iloc[0])[-1]
    assert (check.value, check.verdict) == (75, "poor")


def test_types_never_enter_the_test(group, found, tables):
    untyped = bapla.find_connections(group)
    pd.testing.assert_frame_equal(untyped.network.edges(), found.network.edges(), check_exact=True)
    plain = untyped.tables(alpha=0.01)
    assert set(plain["connection_units"]["cell_type"]) == {"unknown"}
    assert "No unit has a cell type" in words(bapla.plot_connections(plain, "connection-types"))[0]
    first, second = (own["connections"].drop(columns=TYPE_COLUMNS) for own in (plain, tables))
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_a_column_takes_the_place_of_the_widths(found):
    tables = found.tables(alpha=0.01, cell_types="tag")
    assert tables["connection_units"]["cell_type"][:3].tolist() == ["pyramidal", "PV", "unknown"]
    summary = tables["connection_summary"].iloc[0]
    assert summary[["typed_outputs", "against_type_pct"]].tolist() == [3, 0]
    for wrong, message in [("tga", "Did you mean 'tag'"), ({"threshold_ms": 4e-4}, "milliseconds")]:
        with pytest.raises(bapla.InputError, match=message):
            found.tables(cell_types=wrong)


@pytest.mark.parametrize(
    ("name", "percent"),
    [("Wide Interneuron", 100), ("SST+", 100), ("Pyramidal Cell", 0)]
    + [(name, np.nan) for name in ("non-PV", "PV-", "true", "unknown")],
)
def test_only_a_name_that_implies_a_sign_is_checked(name, percent):
    connections = pd.DataFrame({"source_type": [name], "sign": "excitatory"})
    np.testing.assert_equal(against_types(connections)["against_type_pct"], percent)


def test_only_two_groups_of_widths_divide():
    rng = np.random.default_rng(0)
    narrow = rng.normal(0.27, 0.05, 40)
    wide = rng.normal(0.65, 0.1, 160)
    assert 0.35 < dividing_width(np.append(narrow, wide)) < 0.5
    for widths in (narrow, wide, wide - 0.2, rng.uniform(0.2, 0.8, 200), np.full(9, 0.4), wide[:0]):
        assert np.isnan(dividing_width(widths))


def test_a_few_even_widths_seldom_divide_and_a_few_of_two_types_do():
    even = np.random.default_rng(0).uniform(0.2, 0.8, (100, 10))
    assert np.isfinite([*map(dividing_width, even)]).sum() <= 10  # 5 are due
    assert 0.4 < dividing_width(np.tile([0.25, 0.7], 5)) < 0.55
    assert np.isnan(dividing_width(np.array([0.25, 0.6, 0.7])))


def test_the_recorded_templates_divide(recorded):
    units = bapla.read_units(recorded("kilosort-templates"), sample_rate=30_000)
    assert 0.35 < dividing_width(units["trough_to_peak_ms"].to_numpy()) < 0.5


@pytest.mark.parametrize("name", ["connection-units", "connection-types"])
@pytest.mark.parametrize("style", [Style("single"), Style()])
def test_the_figures_are_legible(tables, name, style):
    figure = connections_figure(name, tables, style, "A title")
    with style.context():
        assert layout_faults(figure) == []
    threshold = tables["connection_summary"]["type_threshold_ms"][0]
    shown = f"Threshold, {threshold:g} ms" if name == "connection-units" else "wide → narrow"
    assert shown in " ".join(words(figure))
