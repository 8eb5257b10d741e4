"""No unit is dropped, or kept as a neuron, in silence."""

import numpy as np
import pytest
from support.nwb_files import STARTS, poisson_trains
from support.nwb_memory import make_recording
from support.sorter_folders import write_sorted

import bapla
from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.trials.select import align_event
from bapla.config.sections import UnitsConfig
from bapla.io.filtering import passes
from bapla.pipeline.inspection.proposal import propose

KILOSORT = {"KSLabel": {"KSLabel": ["good", "good", "mua", "good", "good", "mua"]}}


def curated(**labels):
    return {"group": {"cluster_id": [*labels.values()], "group": [*labels]}}


def recording_with(**columns):
    return make_recording(poisson_trains(4), STARTS, units=columns)


def kept_by_init(folders):
    proposal, notes = propose(folders)
    units = proposal.recording.unit_columns
    where = UnitsConfig(where=proposal.where).where
    return units.ids[passes(units, where, "units.where")].tolist(), " ".join(notes)


@pytest.mark.parametrize(
    ("tables", "kept", "note"),
    [
        (KILOSORT | curated(good=3, noise=4), [0, 1, 3], "4 of 6 clusters are unsorted"),
        (KILOSORT | curated(good=5, noise=4), [0, 1, 2, 3, 5], "the sorter called 3 good"),
        (KILOSORT | curated(noise=4), [0, 1, 3], "units.where keeps 3 of them"),
        (curated(noise=4), [0, 1, 2, 3, 5], "5 of 6 clusters are unsorted"),
    ],
)
def test_init_keeps_what_a_partial_curation_did_not_reject(tmp_path, tables, kept, note):
    ids, notes = kept_by_init(write_sorted(tmp_path / "ks", tables))
    assert ids == kept
    assert note in notes


def test_init_keeps_a_probe_without_labels(tmp_path):
    ids, notes = kept_by_init(
        [write_sorted(tmp_path / "a", KILOSORT), write_sorted(tmp_path / "b")]
    )
    assert ids == [0, 1, 3, 4, *range(10, 16)]
    assert "all those of b" in notes


@pytest.mark.parametrize(
    ("columns", "where", "warning"),
    [
        (
            {"group": ["good", "good", "good", "unsorted"], "KSLabel": ["good"] * 4},
            {"group": "good"},
            "leaves out 1 unit with no value for group. The sorter called 1 of them good.",
        ),
        (
            {"snr": [5, 5, np.nan, np.nan], "probe": [*"aabb"]},
            {"snr": {"min": 2}},
            "No unit of b is left.",
        ),
    ],
)
def test_a_filter_says_when_it_drops_units_that_it_cannot_judge(columns, where, warning, caplog):
    recording = recording_with(**columns)
    WholeSpikes.of_recording(recording, where)
    align_event(recording, "cue", units=UnitsConfig(where=where))
    assert sum(warning in message for message in caplog.messages) == 2


def test_connections_where_adds_to_units_where():
    recording = recording_with(label=[1, 2, 3, 3])
    spikes = WholeSpikes.of_recording(recording, {"id": {"max": 2}}, 1, None, {"label": {"min": 2}})
    assert spikes.units["reason"].tolist() == [
        *("fails connections.where: label is at least 2", "", ""),
        "fails units.where: id is at most 2",
    ]


def test_noise_is_left_out_of_connections_unless_it_is_asked_for(caplog):
    recording = recording_with(quality=["good", "Noise", "", "good"], KSLabel=["noise", *"xxx"])
    assert WholeSpikes.of_recording(recording).fitted_units["unit"].tolist() == [0, 2, 3]
    asked = WholeSpikes.of_recording(recording, {"quality": ["good", "Noise"]})
    assert asked.fitted_units["unit"].tolist() == [0, 1, 3]
    align_event(recording, "cue")
    assert "1 are labelled noise" in caplog.text


def test_noise_read_in_python_is_left_out_or_warned_of(tmp_path, caplog):
    units = bapla.read_units(write_sorted(tmp_path / "ks", KILOSORT | curated(noise=4)))
    assert bapla.find_connections(units).network.units.tolist() == [0, 1, 2, 3, 5]
    assert "Left 1 cluster labelled noise out" in caplog.text
    assert len(bapla.fit_timing(units).units) == 6
    assert "1 are labelled noise" in caplog.text
