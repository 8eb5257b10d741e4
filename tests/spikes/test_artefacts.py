import numpy as np
import pandas as pd
import pytest

from bapla.spikes import coincidences
from bapla.spikes.artefacts import (
    ARTEFACTS,
    BAND_ENDS,
    count_in_bands,
    find_artefacts,
    flag_correlograms,
)

FAULTS = [[10, 11, "duplicate"], [12, 13, "shadowed"], [14, 15, "shadowed"]]


def without_near(train, other, earliest, latest):
    return train[np.searchsorted(other, train - latest) == np.searchsorted(other, train - earliest)]


@pytest.fixture(scope="module")
def trains():
    rng = np.random.default_rng(0)
    trains = [np.sort(rng.uniform(0, 1000, 15_000)) for _ in range(12)]
    trains[1] = np.append(trains[1], trains[0][::10] + rng.normal(0, 0.0001, 1500))
    trains[3] = without_near(trains[3], trains[2], -0.0005, 0.0005)
    trains[5] = without_near(trains[5], trains[4], -0.002, 0.002)
    # No faults: a strong synapse of each sign, and shared input some milliseconds wide.
    trains[7] = np.append(trains[7], trains[6][::3] + rng.uniform(0.001, 0.005, 5000))
    trains[9] = without_near(trains[9], trains[8], 0.0005, 0.004)
    trains[11] = np.append(trains[11], trains[10][::3] + rng.normal(0, 0.002, 5000))
    return [np.sort(train) for train in trains]


def flags(trains, **geometry):
    table = find_artefacts(trains, pd.DataFrame({"unit": range(10, 22), **geometry}))
    return table[["unit_a", "unit_b", "artefact"]].to_numpy().tolist()


def test_faults_are_flagged_and_biology_is_not(trains):
    assert flags(trains) == FAULTS
    assert flags(trains, probe="", x_um=np.nan, y_um=20.0 * np.arange(12)) == FAULTS


def test_only_neighbours_shadow_each_other(trains):
    assert flags(trains, y_um=500.0 * np.arange(12)) == FAULTS[:1]
    assert flags(trains, probe=["a", "b"] * 6) == FAULTS[:1]


def test_the_matrix_of_flags_is_the_table_from_bands_or_from_finer_bins(trains):
    units = pd.DataFrame({"unit": range(10, 22)})
    finer = coincidences.count_coincidences(trains, 1e-5, np.arange(1000) // 10)
    for counts, ends in [(count_in_bands(trains), BAND_ENDS), (finer, np.arange(1, 101) * 1e-4)]:
        matrix = flag_correlograms(counts, ends, units)
        found = [[10 + a, 10 + b, ARTEFACTS[matrix[b, a]]] for a, b in np.argwhere(np.triu(matrix))]
        assert found == FAULTS


def test_the_count_is_a_plain_count_however_time_is_cut(trains, monkeypatch):
    monkeypatch.setattr(coincidences, "SPIKES_AT_ONCE", 1000)
    table = find_artefacts(trains[:2], pd.DataFrame({"unit": [0, 1]}))
    before, after = np.searchsorted(trains[1], trains[0] + [[-0.000501], [0.000501]])
    assert table["count"].tolist() == [(after - before).sum()]


@pytest.mark.parametrize("n_units", [0, 1, 2])
def test_silent_units_have_no_artefacts(n_units):
    assert find_artefacts([np.empty(0)] * n_units, pd.DataFrame({"unit": range(n_units)})).empty
