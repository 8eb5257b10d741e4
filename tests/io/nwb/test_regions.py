import numpy as np
import pytest
from support.nwb_files import ELECTRODES, Ragged, poisson_trains

from bapla.errors import InputError
from bapla.io.nwb.reader import read_recording
from bapla.io.region_names import merge_regions, region_names

PROBES = {"electrode_group": ["A", "A", "B"]}
STEINMETZ = PROBES | {
    "peak_channel": [[2], [4], [5]],
    "phy_annotations": [2, 2, 3],
    "cluster_depths": [[20.0], [40.0], [20.0]],
    "electrodes": Ragged([[1, 0], [3, 2], [0, 1]]),
}


@pytest.mark.parametrize(
    ("region", "columns"),
    [
        (None, {"electrodes": Ragged([[1, 0], [3], [4, 5]])}),
        (None, {"electrodes": [1, 3, 4]}),
        ({"column": "area"}, {"area": [b"CA1", b"VISp", b"MOs"], "electrodes": [1, 3, 4]}),
        ({"electrode_row": "max_electrode"}, {"max_electrode": [1, 3, 4]}),
        ({"electrode_row": "peak_channel", "first_row": 1}, STEINMETZ),
        ({"electrode_id": "peak_channel_id"}, {"peak_channel_id": [102.0, 104.0, 201.0]}),
    ],
)
def test_every_source_gives_region_probe_and_position(read, region, columns):
    places = {"rel_x": np.arange(8.0), "rel_y": 20 * np.arange(8.0)}
    units = read(region=region, units=columns, electrodes=ELECTRODES | places).units
    assert units["region"].tolist() == ["CA1", "VISp", "MOs"]
    assert units["probe"].tolist() == ["A", "A", "B"]
    assert units[["x_um", "y_um"]].to_numpy().tolist() == [[1, 20], [3, 60], [4, 80]]


def test_a_file_without_regions_still_reads(read):
    units = read().units
    assert units["region"].tolist() == ["unknown"] * 3
    assert units["y_um"].isna().all()


def test_units_without_an_electrode_do_not_take_a_neighbours(read):
    link = {"electrodes": Ragged([[], [6], []]), "best": [np.nan, 6, -1]}
    for region in (None, {"electrode_row": "best"}):
        units = read(region=region, units=link, electrodes=ELECTRODES).units
        assert units["region"].tolist() == ["unknown", "ACA", "unknown"]


def test_ids_that_start_again_on_each_probe_are_told_apart(read):
    electrodes = ELECTRODES | {"id": [1, 2, 3, 4] * 2}
    settings = {"region": {"electrode_id": "channel"}, "electrodes": electrodes}
    units = read(units=PROBES | {"channel": [1, 3, 3]}, **settings).units
    assert units["region"].tolist() == ["CA1", "VISp", "ACA"]
    with pytest.raises(InputError, match="ambiguous"):
        read(units={"channel": [1, 3, 3]}, **settings)


def test_filters_assign_regions(read):
    where = {"deep": {"id": {"min": 2}}, "shallow": {"id": 0}}
    assert read(region={"where": where}).units["region"].tolist() == ["shallow", "unknown", "deep"]
    with pytest.raises(InputError, match="unit 2 passes the filters of both deep and any"):
        read(region={"where": where | {"any": {"id": [1, 2]}}})


@pytest.mark.parametrize(
    ("region", "columns", "message"),
    [
        (
            None,
            STEINMETZ,
            r"1 of 3 units on another probe.*\{electrode_row: peak_channel, first_row: 1",
        ),
        ({"electrode_row": "peak_channel"}, STEINMETZ, "another probe.*first_row: 1"),
        ({"column": "peak_channel"}, STEINMETZ, "electrodes, not regions.*first_row: 1"),
        (
            {"electrode_row": "peak_channel_id"},
            {"peak_channel_id": [102, 104, 201]},
            r"8 rows.*\{electrode_id: peak_channel_id\}",
        ),
        (
            {"electrode_id": "max_electrode"},
            {"max_electrode": [1, 3, 4]},
            r"no id.*\{electrode_row: max_electrode\}",
        ),
        ({"column": "aera"}, {"area": ["a", "b", "c"]}, "Did you mean 'area'"),
    ],
)
def test_a_wrong_source_is_an_error_that_names_the_right_one(read, region, columns, message):
    with pytest.raises(InputError, match=message):
        read(region=region, units=columns, electrodes=ELECTRODES)


@pytest.mark.parametrize(
    ("region", "columns", "warning"),
    [
        (None, {"peak_channel_id": [102, 104, 201]}, "Try units.region: {electrode_id: peak_"),
        (
            None,
            {"electrodes": Ragged([[0, 1, 2, 3]] * 3), "peak_channel": [1, 3, 2]},
            "3 units get no region: each is linked to electrodes in several",
        ),
        (None, {"electrodes": [1, 3, 0]}, "start again at unit 2"),
        (
            {"electrode_row": "peak_channel"},
            STEINMETZ | {"peak_channel": [[1], [2], [5]]},
            "counts rows from 1",
        ),
    ],
)
def test_a_doubtful_source_is_warned_of(read, caplog, region, columns, warning):
    read(region=region, units=columns, electrodes=ELECTRODES)
    assert [line.levelname for line in caplog.records if warning in line.message] == ["WARNING"]


def test_compound_locations_give_their_region():
    left = "brain_region: ALM; brain_subregion: N/A; hemisphere: left"
    right = '{"brain_area": "ALM", "hemisphere": "right"}'
    assert region_names(np.array([left, "", "Layer 2/3: upper"])).tolist() == [
        "ALM",
        "unknown",
        "Layer 2/3: upper",
    ]
    assert region_names(np.array([left, right])).tolist() == ["ALM left", "ALM right"]


def test_regions_of_recorded_spikes(recorded):
    path, events = recorded("steinmetz-cori.nwb"), {"go": "go_cue"}
    units = read_recording(path, events, {"electrode_row": "peak_channel", "first_row": 1}).units
    counts = {"VISp": 178, "SUB": 75, "CA3": 68, "DG": 34, "root": 16}
    assert units["region"].value_counts().to_dict() == counts
    with pytest.raises(InputError, match="electrode_row: peak_channel, first_row: 1"):
        read_recording(path, events)


def test_a_column_of_probe_names_checks_the_link_too(read):
    units = {"probe_name": ["A", "A", "B"], "electrodes": Ragged([[1], [3], [0]])}
    with pytest.raises(InputError, match="unit 2 on A, not B"):
        read(units=units, electrodes=ELECTRODES)


def test_a_few_units_on_the_wrong_probe_get_no_region(read, caplog):
    units = {"spike_times": poisson_trains(20, rate=2), "electrode_group": ["A"] * 10 + ["B"] * 10}
    units["max_electrode"] = [0] * 9 + [4] * 11
    found = read(
        region={"electrode_row": "max_electrode"}, units=units, electrodes=ELECTRODES
    ).units
    assert found["region"].tolist() == ["CA1"] * 9 + ["unknown"] + ["MOs"] * 10
    assert "1 of 20 units get no region" in caplog.text and found["probe"][9] == "A"


def test_merging_names(read):
    areas = {
        "Primary motor area Layer 5": "Primary motor area",
        "Primary motor area, layer 2/3": "Primary motor area",
        "Dentate gyrus molecular layer": "Dentate gyrus",
        **{"SSp-bfd6a": "SSp-bfd", "VISp2/3": "VISp", "DG-sg": "DG"},
        **{name: name for name in ("Field CA1", "CA3", "V1", "PL")},
    }
    assert merge_regions(np.array([*areas]), "layers").tolist() == [*areas.values()]
    settings = {"units": {"electrodes": [1, 3, 4]}, "electrodes": ELECTRODES}
    found = read(region={"merge": {"cortex": ["VIS*", "MOs"]}}, **settings).units
    assert found["region"].tolist() == ["CA1", "cortex", "cortex"]
    with pytest.raises(InputError, match="both a and b"):
        merge_regions(np.array(["CA1"]), {"a": ["CA*"], "b": ["CA1"]})
