"""Binning, intervals, filters and the config, against plain arithmetic on generated cases."""

import json

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

from bapla.analysis.trials.binning import bin_trains
from bapla.config.filters import Range
from bapla.config.loading import load_config
from bapla.errors import InputError
from bapla.io.filtering import matches
from bapla.network import q_values
from bapla.spikes.intervals import covers, merge, overlaps

RATE = 30_000  # times are whole samples, so that the right answer is exact


@given(
    trains=st.lists(st.sets(st.integers(0, 400)), min_size=1, max_size=3),
    starts=st.lists(st.integers(0, 30).map(lambda n: 10 * n), min_size=1, max_size=8),
    n_bins=st.integers(2, 6),
    width=st.sampled_from([3, 10, 30]),
    origin=st.sampled_from([0, -200, 3600 * RATE]),
)
def test_binning_agrees_with_whole_numbers(trains, starts, n_bins, width, origin):
    seconds = [(origin + np.array(sorted(train), float)) / RATE for train in trains]
    binned = bin_trains(seconds, (origin + np.array(starts)) / RATE, n_bins, width / RATE)
    for unit, train in enumerate(trains):
        hits = [
            window * n_bins + (spike - start) // width
            for window, start in enumerate(starts)
            for spike in train
            if 0 <= spike - start < n_bins * width
        ]
        assert binned.positions[unit].tolist() == sorted(set(hits))
        assert binned.occupied[unit].sum() + binned.shared[unit].sum() == len(hits)


tenths = st.integers(-5, 30)


@given(st.lists(st.tuples(tenths, tenths), max_size=8), tenths, st.integers(1, 10))
def test_intervals_agree_with_sets_of_instants(pairs, start, length):
    def instants(intervals):
        return {instant for first, last in intervals for instant in range(first, last)}

    merged = merge(0.1 * np.array(pairs, float).reshape(-1, 2))
    assert instants(np.rint(10 * merged).astype(int).tolist()) == instants(pairs)
    assert (np.diff(merged.ravel()) > 0.05).all()
    window, inside = start / 10 + np.array([[0, length / 10]]), instants([(start, start + length)])
    assert covers(merged, window)[0] == (inside <= instants(pairs))
    assert overlaps(merged, window)[0] == bool(inside & instants(pairs))


hundredths = st.integers(-300, 300)


@given(
    st.lists(hundredths | st.none(), min_size=1, max_size=20),
    st.lists(hundredths, min_size=2, max_size=2).map(sorted),
    st.sampled_from([np.float64, np.float32, str]),
)
def test_a_filter_passes_the_same_rows_however_the_column_is_stored(cells, ends, stored_as):
    cells = cells + ends
    column = np.array([np.nan if cell is None else cell / 100 for cell in cells]).astype(stored_as)
    low, high = ends

    def passing(condition):
        return matches(column, condition, "where").tolist()

    assert passing([low / 100, high / 100]) == [cell in ends for cell in cells]
    assert passing(None) == [cell is None for cell in cells]
    within = [cell is not None and low <= cell <= high for cell in cells]
    assert passing(Range(min=low / 100, max=high / 100)) == within


@given(st.lists(st.floats(0, 1) | st.just(np.nan), max_size=30))
def test_q_values_are_scipys(p_values):
    p_values = np.array(p_values, float)
    tested, ours = np.isfinite(p_values), q_values(p_values)
    assert np.isnan(ours[~tested]).all()
    np.testing.assert_allclose(ours[tested], false_discovery_control(p_values[tested]), atol=1e-15)


names = st.text("aé1 -_:#%'\"", min_size=1, max_size=6).filter(str.strip) | st.sampled_from(
    ["no", "on", "null", "true", "010", "1e3", "2017-06-17", "1.50"]
)
conditions = st.recursive(
    names | st.booleans() | st.integers(-9, 9) | st.floats(-9, 9) | st.none(),
    lambda values: st.lists(values.filter(lambda v: not isinstance(v, list)), min_size=1),
    max_leaves=3,
)
MINIMAL = {"sessions": {"s": "a.nwb"}, "events": {"e": "cue"}}


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("configs") / "c.yaml"

    def write_and_load(text, encoding="utf-8"):
        path.write_text(text, encoding=encoding)
        return load_config(path)

    return write_and_load


@given(
    groups=st.dictionaries(
        names, st.dictionaries(names, conditions, max_size=2), min_size=1, max_size=3
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_config_keeps_its_names_and_values_and_loads_as_itself(load, groups, encoding):
    config = load(json.dumps(MINIMAL | {"groups": groups}, ensure_ascii=False), encoding)
    assert config.groups == groups
    assert load(config.model_dump_json()) == config


KEYS = "sessions events units trials groups window bin_size models alpha seed controls figures"
INNER = "where region column series file dandiset kind n_basis min formats colors most_active"
anything = st.recursive(
    names | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(INNER.split()) | names, inner, max_size=3)
    ),
    max_leaves=6,
)


@given(key=st.sampled_from(KEYS.split()), value=anything)
def test_any_value_is_taken_or_gets_a_message_that_names_its_key(load, key, value):
    try:
        load(yaml.safe_dump(MINIMAL | {key: value}))
    except InputError as fault:
        assert key in str(fault) or (key == "bin_size" and "bins" in str(fault))
