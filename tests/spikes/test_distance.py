import numpy as np
import pandas as pd

from bapla.spikes.distance import distances


def test_there_is_a_distance_within_a_probe_and_none_across_probes():
    units = pd.DataFrame({"probe": ["a", "a", "b"], "x_um": [0, 30, 0], "y_um": [0, 40, 0]})
    np.testing.assert_array_equal(distances(units)[0], [0, 50, np.nan])


def test_a_depth_is_enough_and_nothing_less_is():
    np.testing.assert_array_equal(
        distances(pd.DataFrame({"y_um": [10, 70, np.nan]}))[0], [0, 60, np.nan]
    )
    assert np.isnan(distances(pd.DataFrame({"unit": [7, 9]}))).all()


def test_units_with_no_named_probe_are_on_one():
    units = pd.DataFrame({"probe": ["", None, "a"], "y_um": [0, 20, 40]})
    np.testing.assert_array_equal(distances(units)[0], [0, 20, np.nan])
