import numpy as np
import pandas as pd
from support.figure_checks import words
from support.figure_data import random_controls, random_pairs, random_responses

from bapla.report.figures.controls import controls_figure
from bapla.report.figures.correlogram_grid import Pair, correlograms_figure, strongest_edges
from bapla.report.figures.rasters import responses_figure
from bapla.report.figures.style import Style

WINDOW = (-0.2, 0.4)


def test_rasters_and_rates_equal_a_plain_count():
    events = random_responses(["stimulus"], ["left", "right"], ["CA1"])
    figure = responses_figure(events, Style(), [103], window=WINDOW)
    raster, psth = figure.axes[0].child_axes
    for index, response in enumerate(events["stimulus"].values()):
        dense = np.asarray(response.spikes)[:, :, 3]
        trial, time_bin = np.nonzero(dense)
        ticks = raster.lines[index].get_xydata()[::3]
        assert np.allclose(ticks.T, [-0.2 + (time_bin + 0.5) / 1000, 30 * index + trial])
        observed, edges, _ = psth.patches[index].get_data()
        assert np.allclose(edges, np.linspace(*WINDOW, 61))
        assert np.allclose(observed, 1000 * dense.reshape(30, 60, 10).mean(axis=(0, 2)))
        fitted = 1000 * response.fitted[:, 3].reshape(60, 10).mean(axis=1)
        assert np.allclose(psth.lines[index].get_ydata(), fitted)


def test_an_absent_example_unit_is_reported_and_the_most_modulated_are_drawn(caplog):
    events = random_responses(["stimulus"], ["all"], ["CA1"], n_trials=200)
    said = words(responses_figure(events, Style(width="single"), [999], window=WINDOW))
    assert [text for text in said if text.startswith("Unit")] == [
        "Unit 105 (CA1)",
        "Unit 104 (CA1)",
    ]
    assert "stimulus; 200 trials, 100 in the raster" in " ".join(said)
    assert "999" in caplog.text


def test_bars_are_the_real_counts_and_the_means_of_the_controls():
    table = random_controls(["bapla", "timing"], ["stimulus"], ["right", "left"])
    figure = controls_figure(table, Style(), jitter_ms=24)
    for ax, (_, fits) in zip(figure.axes, table.groupby("model"), strict=True):
        downwards = sorted(ax.patches, key=lambda bar: bar.get_y())
        means = fits.groupby(["group", "control"], sort=False)["significant"].mean()
        assert np.allclose([bar.get_width() for bar in downwards], means)
        assert ax.yaxis_inverted()
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert names == ["stimulus\nright", "stimulus\nleft"]
    assert "Spikes jittered within 24 ms" in words(figure)


def test_models_take_turns_to_pick_their_strongest_significant_pairs():
    rows = [("a", 1, 2, 9), ("a", 2, 1, 8), ("a", 3, 4, -7), ("a", 5, 6, 20)]
    rows += [("b", 1, 2, 4), ("b", 7, 8, 3)]
    edges = pd.DataFrame(rows, columns=["model", "source", "target", "estimate"])
    edges["significant"] = edges["estimate"] != 20
    assert strongest_edges(edges).index.tolist() == [0, 5, 2]
    assert strongest_edges(edges[:0]).empty


def test_a_correlogram_shows_its_counts_its_band_and_what_speaks_against_the_edge():
    table = random_pairs(1)[0].table
    edge = pd.Series(
        {"model": "bapla", "event": "go", "group": "all", "source": 4, "target": 9}
        | {"source_region": "DG", "target_region": "CA3", "estimate": -1.0, "q_value": 0.0312}
        | {"beyond_jitter": False, "artefact": True, "artefact_kind": "shadowed"}
    )
    figure = correlograms_figure([Pair.of_edge(edge, table)], Style(), band="Band")
    counts, band = (patch.get_data() for patch in figure.axes[0].patches)
    assert np.array_equal(counts.values, table["count"])
    assert np.allclose(counts.edges[:-1] + 0.5, table["lag_ms"])
    assert np.allclose([band.baseline, band.values], table[["low", "high"]].T)
    assert {
        "4 (DG) → 9 (CA3)",
        "bapla: inhibitory, q = 0.031",
        "Not beyond jitter",
        "Possible artefact: shadowed",
    } <= set(words(figure))
    assert "No edge is significant" in words(correlograms_figure([], Style(), band="Band"))[0]
