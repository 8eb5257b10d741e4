"""No label is clipped or overlaps another, at any size of network, page or name."""

import pytest
from matplotlib.figure import Figure
from support import figure_data as data
from support.figure_checks import layout_faults, words

from bapla.report.figures.controls import controls_figure
from bapla.report.figures.correlogram_grid import correlograms_figure
from bapla.report.figures.matrix import matrix_figure
from bapla.report.figures.network_diagram import network_figure
from bapla.report.figures.rasters import responses_figure
from bapla.report.figures.region_pairs import region_pairs_figure
from bapla.report.figures.stationarity import stationarity_figure
from bapla.report.figures.style import Style

LONG = [f"Primary somatosensory area, barrel field, layer {layer}" for layer in range(13)]
SINGLE, DOUBLE = Style("single", simulated=True), Style("double", simulated=True)
LARGE_TYPE = Style("one-and-a-half", font_size=11, simulated=True)
PAGE_MM = 247


def check(figure, style):
    with style.context():
        assert layout_faults(figure) == []
    assert "Simulated data" in [text.get_text() for text in figure.texts]
    assert figure.get_figwidth() * 25.4 == pytest.approx(
        {"single": 89, "one-and-a-half": 136, "double": 183}[style.width]
    )


def test_the_check_sees_clipped_and_overlapping_labels():
    figure = Figure()
    for x, text in [(0.5, "first"), (0.51, "second"), (0.99, "third")]:
        figure.text(x, 0.5, text)
    assert layout_faults(figure) == ["'third' is clipped", "'first' overlaps 'second'"]
    assert words(figure) == ["first", "second", "third"]


@pytest.mark.parametrize(
    ("n_units", "regions", "style"),
    [
        (10, data.REGIONS[:1], SINGLE),
        (13, data.REGIONS[:13], DOUBLE),
        (80, [""], DOUBLE),
        (80, data.REGIONS[:13], SINGLE),
        (80, LONG, LARGE_TYPE),
        (500, data.REGIONS[:1], SINGLE),
        (500, data.REGIONS[:13], DOUBLE),
    ],
)
def test_networks_and_matrices(n_units, regions, style):
    layout, panels = data.random_networks(n_units, regions, 4 if n_units == 80 else 2)
    for figure in (
        network_figure(layout, panels, style, "A title"),
        matrix_figure(layout, panels, style, "A title"),
        stationarity_figure(layout, data.random_comparisons(panels[:2]), style),
    ):
        check(figure, style)
        assert style is LARGE_TYPE or figure.get_figheight() * 25.4 < PAGE_MM


@pytest.mark.parametrize(("names", "style"), [(data.REGIONS[:13], DOUBLE), (LONG, SINGLE)])
def test_the_other_figures(names, style):
    responses = data.random_responses(names[:1], names[1:3], names)
    controls = data.random_controls(names[:3], names[:2], names[:2], most=12_000)
    pairs = data.random_pairs(5, f"{names[0]} → {names[1]}")
    check(responses_figure(responses, style, window=(-0.2, 0.4), title=names[0]), style)
    check(controls_figure(controls, style, names[0], jitter_ms=25), style)
    check(correlograms_figure(pairs, style, names[0], band=names[1]), style)
    check(region_pairs_figure(data.random_region_pairs(names, names[:3]), style), style)


def test_the_regions_of_a_whole_dandiset():
    check(region_pairs_figure(data.random_region_pairs(data.REGIONS, ["timing"]), DOUBLE), DOUBLE)
