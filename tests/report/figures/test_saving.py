import io
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image
from support.figure_data import REGIONS, random_networks

from bapla.report.figures.matrix import matrix_figure
from bapla.report.figures.network_diagram import network_figure
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import Style


def saved(figure, stem, style, formats=("svg",)):
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in formats]
    save_figure(figure, stem.name, [*paths, stem.with_name("another.svg")], style)
    assert not stem.with_name("another.svg").exists()
    return paths


def svg_texts(path):
    return [item.text for item in ElementTree.parse(path).iterfind(".//{*}text")]


def test_files_have_editable_text_the_asked_size_and_the_same_bytes_every_time(tmp_path):
    style = Style(width=101.6, dpi=100)

    def save(stem):
        figure = network_figure(*random_networks(10, REGIONS[:2], 1), style)
        return saved(figure, tmp_path / stem, style, ["pdf", "svg", "png"])

    pdf, svg, png = save("v1.0")
    assert {"MB", "Excitatory"} <= set(svg_texts(svg))
    assert "Simulated data" not in svg_texts(svg)
    assert b"/FontFile2" in pdf.read_bytes()
    assert b"/Type3" not in pdf.read_bytes()
    with Image.open(png) as image:
        assert image.width == 400
    with mpl.rc_context({"svg.fonttype": "path", "text.usetex": True, "savefig.bbox": "tight"}):
        again = save("again")
    assert [path.read_bytes() for path in again] == [p.read_bytes() for p in (pdf, svg, png)]


@pytest.mark.parametrize("draw", [network_figure, matrix_figure])
def test_names_stay_text(draw, tmp_path):
    names = [r"$\frac$", "<b>&", "_hidden", "50%", "Área"]
    style = Style()
    layout, panels = random_networks(10, [*names, "a\x00\nb"], 1, title="$x^2$ </text>")
    (svg,) = saved(draw(layout, panels, style, "$a$"), tmp_path / "names", style)
    texts = svg_texts(svg)
    assert {"$a$", "$x^2$ </text> 0"} <= set(texts)
    for name in [*names, "a b"]:
        assert texts.count(name) >= 2  # beside its units, and in the legend


@pytest.mark.parametrize("draw", [network_figure, matrix_figure])
def test_a_thousand_units_make_small_files(draw, tmp_path):
    style = Style(width="single")
    layout, panels = random_networks(1000, REGIONS[:13], 1, edges_per_unit=20)
    (svg,) = saved(draw(layout, panels, style), tmp_path / "large", style)
    assert svg.stat().st_size < 1e6


def test_cropping_as_a_notebook_does_loses_no_label():
    page = PanelGrid(Style(simulated=True))
    page.grid(1, 1, tallest=100)
    figure, inks = page.finish(), []
    for crop in (None, "tight"):
        figure.savefig(file := io.BytesIO(), format="png", bbox_inches=crop)
        pixels = np.asarray(Image.open(file).convert("RGB"), int)
        inks.append((pixels[..., 0] - pixels[..., 2] > 100).sum())  # the label alone is orange
    assert inks[1] == pytest.approx(inks[0], rel=0.1)
    assert inks[0] > 100
