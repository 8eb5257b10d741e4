from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from bapla.analysis.edges import with_anatomy, with_artefacts, with_timing_support
from bapla.analysis.trials import counts

UNITS = pd.DataFrame(
    {
        "unit": [7, 3, 9, 5],
        "region": ["CA1", "CA1", "VISp", "unknown"],
        "probe": ["a", "a", "b", "b"],
        "x_um": [0.0, 30.0, 0.0, np.nan],
        "y_um": [0.0, 40.0, 0.0, np.nan],
    }
)


@pytest.fixture
def edges():
    rows = [(7, 3, 0.5, True), (3, 9, -0.2, False), (9, 7, 0.1, True), (5, 7, 0.3, True)]
    table = pd.DataFrame(rows, columns=["source", "target", "weight", "significant"])
    return with_anatomy(table.assign(estimate=1.0), UNITS)


def test_distance_is_given_only_along_one_probe(edges):
    np.testing.assert_array_equal(edges["distance_um"], [50, np.nan, np.nan, np.nan])
    assert list(edges["source_region"]) == ["CA1", "CA1", "VISp", "unknown"]
    assert list(edges["target_probe"]) == ["a", "b", "a", "a"]


def test_the_summary_row(edges):
    assert counts.summarise_edges(edges, "unknown") == {
        "edges": 4,
        "significant": 3,
        "excitatory_pct": 75,
        "inhibitory_pct": 25,
        "within_pct": 33.33,
        "between_pct": 66.67,
    }


def test_region_pairs_count_only_pairs_that_were_tested_and_pool_as_sums(edges):
    pairs = pd.DataFrame(permutations(UNITS["unit"], 2), columns=["source", "target"])
    pairs["p_value"] = np.where((pairs["source"] == 9) & (pairs["target"] == 3), np.nan, 0.5)
    table = counts.count_region_pairs(with_anatomy(pairs, UNITS), edges)
    rows = table.set_index(counts.REGION_PAIR)
    assert rows.loc["CA1", "CA1"].tolist() == [2, 1, 1, 1, 0, 50]
    assert rows.loc["CA1", "VISp"].tolist() == [2, 1, 0, 0, 1, 0]
    assert rows.loc["VISp", "CA1"].tolist() == [1, 1, 1, 1, 0, 100]

    larger = table.assign(pairs_tested=4 * table["pairs_tested"])
    both = pd.concat([table.assign(session="a"), larger.assign(session="b")]).assign(model="m")
    pooled = counts.pool_region_pairs(both).set_index(counts.REGION_PAIR).loc["CA1", "CA1"]
    assert pooled[["sessions", "pairs_tested", "significant_pct"]].tolist() == [2, 10, 20]


def test_edges_among_classes_of_unit(edges):
    nonstationary = pd.Series({7: True, 3: True, 9: False, 5: False})
    assert counts.count_by_class(edges, edges[1:3], nonstationary) == {
        "stationary_units": 2,
        "nonstationary_units": 2,
        "edges": 4,
        "within_nonstationary": 1,
        "between_classes": 3,
        "within_stationary": 0,
        "common": 2,
    }


def test_timing_support_needs_the_same_pair_direction_sign_and_condition():
    rows = [
        ("bapla", "left", 1, 2, 1.0),
        ("bapla", "left", 2, 1, 1.0),
        ("bapla", "left", 1, 3, 1.0),
        ("bapla", "right", 1, 2, 1.0),
        ("timing", "left", 1, 2, 0.4),
        ("timing", "left", 1, 3, -0.4),
    ]
    edges = pd.DataFrame(rows, columns=["model", "group", "source", "target", "estimate"])
    edges["event"] = "stimulus"
    support = with_timing_support(edges, "timing")["timing_support"]
    assert support[:4].tolist() == [True, False, False, False]
    assert support[4:].isna().all()
    assert with_timing_support(edges, None)["timing_support"].isna().all()


def test_artefacts_are_flagged_in_either_direction_and_kept(edges):
    suspects = pd.DataFrame({"unit_a": [3], "unit_b": [7], "artefact": ["duplicate"]})
    flagged = with_artefacts(edges, suspects)
    assert flagged["artefact"].tolist() == [True, False, False, False]
    assert flagged["artefact_kind"].tolist() == ["duplicate", "", "", ""]
