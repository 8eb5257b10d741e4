import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist
from support.figure_checks import drawn_arrows, drawn_units, words
from support.figure_data import REGIONS, random_networks

from bapla.analysis.edges import graded
from bapla.report.figures.layout import network_layout
from bapla.report.figures.network_diagram import network_figure
from bapla.report.figures.panel import Panel
from bapla.report.figures.stationarity import Comparison, stationarity_figure
from bapla.report.figures.style import INK, Style

UNITS = pd.DataFrame({"unit": [40, 7, 12, 3], "region": ["CA1", "CA1", "DG", "DG"]})
EDGES = pd.DataFrame(
    [(7, 40, 1.0, True, True), (40, 7, -1.0, True, False), (12, 7, 0.1, False, False)],
    columns=["source", "target", "estimate", "significant", "beyond_jitter"],
)


def draw(edges):
    layout = network_layout(UNITS, edges)
    return layout, network_figure(layout, [Panel("all", UNITS["unit"], edges)], Style())


@pytest.mark.parametrize(("n_units", "n_regions"), [(10, 1), (80, 13)])
def test_every_edge_is_drawn_with_its_direction_sign_and_grade(n_units, n_regions):
    layout, panels = random_networks(n_units, REGIONS[:n_regions], 3)
    figure = network_figure(layout, panels, Style())
    for ax, panel in zip(figure.axes, panels, strict=True):
        drawn = drawn_arrows(ax, layout["unit"])
        edges = panel.edges.set_index(["source", "target"]).sort_index()
        assert drawn.index.tolist() == edges.index.tolist()
        assert drawn["dashed"].tolist() == drawn["open"].tolist() == list(edges["estimate"] < 0)
        assert list(drawn["color"] == INK) == list(edges["beyond_jitter"])
        assert list(drawn["width"] > drawn["width"].min()) == list(edges["beyond_jitter"])
        bands = [p for c in ax.collections if c.get_gid() == "connections" for p in c.get_paths()]
        confirmed = drawn.loc[edges["confirmed"], "curve"]
        assert {p.vertices.tobytes() for p in bands} == {p.vertices.tobytes() for p in confirmed}


def test_panels_share_one_layout_and_units_left_out_are_white():
    layout, panels = random_networks(30, REGIONS[:3], 3)
    figure = network_figure(layout, panels, Style(colors={"POL": "teal"}))
    for ax, panel in zip(figure.axes, panels, strict=True):
        centres, colors = drawn_units(ax)
        assert np.array_equal(centres, drawn_units(figure.axes[0])[0])
        assert ax.get_xlim() == figure.axes[0].get_xlim()
        shown, fitted = layout.assign(color=colors), layout["unit"].isin(panel.units)
        assert set(shown["color"][~fitted]) == {"#ffffff"}
        by_region = shown[fitted].groupby("region")["color"].agg(set)
        assert by_region["POL"] == {"#008080"}
        assert len(set.union(*by_region) - {"#ffffff"}) == sum(map(len, by_region)) == 3
    assert {"Left out", "25 units, no edges"} <= set(words(figure))


def test_the_lasso_weight_gives_the_sign_where_there_is_one():
    layout, figure = draw(EDGES.assign(weight=[1, -1, -0.01]))
    assert drawn_arrows(figure.axes[0], layout["unit"]).loc[(12, 7), "dashed"]


def test_the_legend_explains_only_what_is_drawn():
    said = set(words(draw(EDGES.assign(confirmed=[True, False, False]))[1]))
    assert {"Significant only", "Also a connection"} <= said
    said = words(draw(EDGES.iloc[[1]])[1])
    assert "4 units, 1 edge (0 beyond jitter)" in said
    assert "No edge is beyond jitter" in " ".join(said)
    assert not {"Beyond jitter", "Also a connection", "Left out"} & set(said)


def test_the_highest_grade_needs_every_test_and_no_rejection():
    edges = pd.DataFrame(
        [(1, 1, 1, ""), (1, 0, 1, ""), (1, 1, 0, ""), (1, 1, 1, "rejected"), (0, 1, 1, "")],
        columns=["significant", "beyond_jitter", "connection", "review"],
    )
    assert graded(edges)["confirmed"].tolist() == [True, False, False, False]
    assert graded(edges.assign(connection=np.nan))["confirmed"].isna().all()


def track(curve, count=200):
    *_, (bezier, _) = curve.iter_bezier()
    return bezier(np.linspace(0, 1, count))


def test_arrows_keep_clear_of_other_units_and_of_their_reverse():
    layout, panels = random_networks(24, REGIONS[:4], 1, edges_per_unit=3)
    ax = network_figure(layout, panels, Style(width="single")).axes[0]
    centres, _ = drawn_units(ax)
    tracks = drawn_arrows(ax, layout["unit"])["curve"].map(track)
    radius = cdist(tracks.iloc[0][:1], centres).min()
    for ends, points in tracks.items():
        assert cdist(points, centres[~layout["unit"].isin(ends)]).min() > 0.9 * radius
    reciprocal = [ends for ends in tracks.index if ends[::-1] in tracks.index]
    assert reciprocal
    for ends in reciprocal:
        assert cdist(tracks[ends][[100]], tracks[ends[::-1]]).min() > 2


def test_a_tangle_shows_its_strongest_edges_as_arrows_and_says_so():
    layout, (panel,) = random_networks(500, REGIONS[:13], 1, edges_per_unit=3)
    figure = network_figure(layout, [panel], Style(width="single"))
    drawn = drawn_arrows(figure.axes[0], layout["unit"])
    significant = panel.edges[panel.edges["significant"]].set_index(["source", "target"])
    assert 50 <= len(drawn) < 200
    ranked = significant.assign(size=significant["estimate"].abs()).sort_values(
        ["confirmed", "beyond_jitter", "size"], ascending=False
    )
    assert set(drawn.index) == set(ranked.index[: len(drawn)])
    assert {f"The {len(drawn)} strongest are arrows", "Weaker edges"} <= set(words(figure))
    (wash,) = (item for item in figure.axes[0].collections if item.get_gid() == "weaker-edges")
    assert sum(map(len, wash.get_paths())) / 2 == len(panel.edges) - len(drawn)


@pytest.mark.parametrize(("n_units", "n_regions"), [(2, 1), (13, 13), (80, 2), (300, 13)])
def test_the_layout_keeps_units_and_regions_apart_in_any_order_of_rows(n_units, n_regions):
    layout, panels = random_networks(n_units, REGIONS[:n_regions], 1)
    places = layout[["x", "y"]]
    assert pdist(places).min() > 0.999
    for _, members in places.groupby(layout["region"]):
        distance = cdist(places, [members.mean()])[:, 0]
        inside = places.index.isin(members.index)
        assert distance[inside].max() < distance[~inside].min(initial=np.inf)
    shuffled = (table.sample(frac=1, random_state=0) for table in (layout, panels[0].edges))
    pd.testing.assert_frame_equal(network_layout(*shuffled), layout)


def test_the_two_models_share_a_layout_by_class_and_mark_their_common_edges():
    changing = pd.Series([True, False, True, True], index=UNITS["unit"])
    edges = EDGES.assign(significant=True)
    comparison = Comparison("all", edges, edges.iloc[[0]], changing)
    figure = stationarity_figure(network_layout(UNITS, edges), [comparison], Style())
    by_class = [3, 12, 40, 7]
    stationary, bapla = (drawn_arrows(ax, by_class)["color"] for ax in figure.axes)
    assert bapla.index.tolist() == [(7, 40)]
    assert stationary.to_dict() == {(7, 40): bapla[7, 40], (12, 7): INK, (40, 7): INK}
    assert bapla[7, 40] != INK
    assert np.array_equal(*(drawn_units(ax)[0] for ax in figure.axes))
    assert {"Non-stationary (3)", "Stationary (1)", "4 units, 3 edges (1 in both)"} <= set(
        words(figure)
    )
