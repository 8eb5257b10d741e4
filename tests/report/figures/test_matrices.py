import pandas as pd
from support.figure_checks import color_at, words

from bapla.report.figures.layout import network_layout
from bapla.report.figures.matrix import matrix_figure
from bapla.report.figures.panel import Panel
from bapla.report.figures.region_pairs import region_pairs_figure
from bapla.report.figures.style import Style

WHITE = [255, 255, 255]


def test_rows_are_targets_and_columns_are_sources_in_the_order_of_regions():
    units = pd.DataFrame({"unit": [1, 2, 3, 4], "region": ["V10", "V2", "V10", "V2"]})
    edges = pd.DataFrame(
        [(2, 1, 1.0, True), (1, 4, -1.0, True), (4, 2, 1.0, False)],
        columns=["source", "target", "estimate", "significant"],
    )
    panel = Panel("all", [1, 2, 4], edges)
    ax = matrix_figure(network_layout(units, edges), [panel], Style(width="single")).axes[0]

    def cell(source, target):
        return color_at(ax, *([2, 4, 1, 3].index(unit) for unit in (source, target)))

    assert [label.get_text() for label in ax.get_yticklabels()] == ["V2", "V10"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Source", "Target")
    assert cell(2, 1).argmax() == 0  # red
    assert cell(2, 1)[2] < 100
    assert cell(1, 4).argmax() == 2  # blue
    assert cell(1, 2).tolist() == WHITE
    not_significant, left_out = set(cell(4, 2)), set(cell(3, 1))
    assert len(not_significant) == len(left_out) == 1  # greys
    assert max(not_significant) < max(left_out) < 255


def test_region_pairs_pool_their_rows_and_tell_no_edges_from_not_tested():
    table = pd.DataFrame(
        [("A", "B", 3, 40), ("A", "B", 4, 60), ("B", "A", 0, 100), ("A", "A", 0, 0)],
        columns=["source_region", "target_region", "significant", "pairs_tested"],
    )
    figure = region_pairs_figure(table, Style(width="single"))
    ax = figure.axes[0]
    assert {text.get_position(): text.get_text() for text in ax.texts} == {
        (0, 1): "7\nof 100",
        (1, 0): "0\nof 100",
    }
    assert color_at(ax, 1.4, 0.4).tolist() == WHITE
    assert color_at(ax, 0, 0).tolist() != WHITE
    assert "7 significant of 200 tested" in words(figure)
    assert "No pair of units was tested" in words(region_pairs_figure(table[3:], Style()))[0]
