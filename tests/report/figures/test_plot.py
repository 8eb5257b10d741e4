from dataclasses import dataclass, field

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support.figure_checks import color_at, drawn_arrows, drawn_units, layout_faults, words

import bapla
from bapla.network import FittedNetwork


@dataclass
class Planted(FittedNetwork):
    """Unit 30 excites unit 10, with a p-value of 0.01."""

    kind = "timing"

    units: np.ndarray = field(default_factory=lambda: np.array([30, 10, 20]))
    regions: np.ndarray | None = field(default_factory=lambda: np.array(["$DG$", "CA3", "CA3"]))
    _to_store = _from_store = edges = None

    def drawn_edges(self, alpha=0.05):
        edge = {"source": [30], "target": 10, "estimate": 1.0, "significant": True}
        return pd.DataFrame(edge)[: int(alpha > 0.01)]


@pytest.fixture(autouse=True)
def off_screen():
    plt.switch_backend("agg")


def test_plots_go_on_the_given_axes_and_leave_the_settings_alone():
    before = dict(plt.rcParams)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
    assert bapla.plot_network(Planted(), left, simulated=True) is left
    assert bapla.plot_matrix(Planted(), ax=right) is right
    assert drawn_arrows(left, [30, 10, 20]).index.tolist() == [(30, 10)]
    assert color_at(right, 0, 1)[2] < 100
    assert color_at(right, 1, 0).min() == 255
    assert layout_faults(figure) == []
    assert {"$DG$", "CA3", "30", "Simulated data"} <= set(words(figure))
    assert dict(plt.rcParams) == before
    assert len(plt.get_fignums()) == 1


@pytest.mark.parametrize("plot", [bapla.plot_network, bapla.plot_matrix])
@pytest.mark.parametrize("network", [Planted(), Planted(np.arange(200), None)])
def test_plots_make_their_own_axes_with_or_without_regions(plot, network):
    assert layout_faults(plot(network).figure) == []


def test_a_network_with_no_edges_says_so():
    assert "3 units, no edges" in words(bapla.plot_network(Planted(), alpha=0.001).figure)


def test_networks_can_share_a_layout():
    networks = [Planted(), Planted(np.array([30, 10, 40]))]
    (first, colors), (second, _) = (
        drawn_units(bapla.plot_network(network, layout_from=networks)) for network in networks
    )
    assert np.array_equal(first, second)
    assert [color == "#ffffff" for color in colors] == [False, False, False, True]


def test_a_table_is_not_a_network():
    with pytest.raises(bapla.InputError, match=r"A DataFrame cannot be drawn.*bapla\.fit"):
        bapla.plot_network(Planted().drawn_edges())


@pytest.mark.parametrize("kind", ["", "duplicate"])
def test_an_artefact_is_marked_in_the_matrix_when_its_column_names_the_kind(kind):
    class Flagged(Planted):
        def drawn_edges(self, alpha=0.05):
            return super().drawn_edges(alpha).assign(artefact=kind)

    assert ("Possible sorting artefact" in words(bapla.plot_matrix(Flagged()).figure)) == bool(kind)
