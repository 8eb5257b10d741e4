import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support.nwb_files import poisson_trains
from support.nwb_memory import make_recording, trains_with_counts

from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.funnel import TooLittleData
from bapla.analysis.trials.select import align_event
from bapla.errors import InputError
from bapla.io.nwb.reader import read_recording

EVENTS = 1.0 + np.arange(8)
SIDES = {"left": {"left": 1}, "right": {"right": 1}}
ANY_RATE = {"min_spikes_per_trial": 0}


def test_the_four_steps_and_their_reasons(caplog):
    counts = [
        [5, 9, 0, 5, 5, 9, 4, 4],
        [4, 9, 0, 4, 4, 9, 4, 4],
        [4, 9, 0, 4, 4, 9, 3, 4],  # short of 4 on the right only
        [0, 9, 9, 0, 9, 9, 0, 0],  # no candidate, so it neither saves nor ranks a trial
    ]
    recording = make_recording(
        trains_with_counts(counts, EVENTS),
        np.where(np.arange(8) == 1, np.nan, EVENTS),
        ids=[30, 10, 20, 40],
        units={"quality": ["good", "good", "good", "noise"]},
        left=[1, 1, 1, 1, 1, 0, 0, 0],
        right=[0, 0, 0, 0, 0, 1, 1, 1],
        included=[1, 1, 1, 1, 1, 0, 1, 1],
    )
    aligned = align_event(
        recording,
        "cue",
        units={"where": {"quality": "good"}, "min_spikes_per_trial": 4},
        trials={"where": {"included": True}, "most_active": 3},
        groups=SIDES,
    )
    assert aligned.trials["reason"].tolist() == [
        *("", "no event", "no unit fires", "", "not among the 2 most active"),
        *("fails trials.where: included is true", "", ""),
    ]
    assert "group 'right' has 2 trials, fewer than most_active (3)" in caplog.text
    assert list(aligned.units)[:3] == ["unit", "region", "included"]
    assert aligned.units["unit"].tolist() == [10, 20, 30, 40]
    assert aligned.units["reason"].tolist() == [
        *("", "fewer than 4 spikes a trial", ""),
        "fails units.where: quality is good",
    ]
    np.testing.assert_array_equal(aligned.units["spikes_per_trial"], [4, 3.5, 4, np.nan])
    assert aligned.units["rate_hz"][2] == pytest.approx(4.5 / 0.6)
    assert aligned.spikes["left"].units.tolist() == [10, 30]
    assert aligned.spikes["left"].trial_counts().tolist() == [[4, 5], [4, 5]]
    assert aligned.spikes["left"].of_unit(0)[:4].tolist() == [200, 202, 204, 206]


def test_groups_keep_their_sizes_and_shared_trials_without_most_active():
    recording = make_recording(
        poisson_trains(), EVENTS, left=[1] * 6 + [0] * 2, right=[0] * 5 + [1] * 3
    )
    aligned = align_event(recording, "cue", groups=SIDES)
    assert [ids.tolist() for ids in aligned.trial_ids.values()] == [[0, 1, 2, 3, 4, 5], [5, 6, 7]]
    assert (np.asarray(aligned.spikes["left"])[5] == np.asarray(aligned.spikes["right"])[0]).all()


def test_the_order_of_rows_changes_nothing():
    trains, order = (
        trains_with_counts([[3] * 8, [2, 2, 3, 2, 2, 2, 2, 2]], EVENTS),
        [6, 2, 7, 0, 5, 1, 3, 4],
    )
    mixed = make_recording(trains[::-1], EVENTS[order], ids=[1, 0], id=order)
    first, second = (
        align_event(recording, "cue", units=ANY_RATE, trials={"most_active": 3})
        for recording in (make_recording(trains, EVENTS), mixed)
    )
    assert second.trial_ids["all"].tolist() == [0, 1, 2]
    assert np.array_equal(first.spikes["all"], second.spikes["all"])
    pd.testing.assert_frame_equal(first.trials, second.trials)
    pd.testing.assert_frame_equal(first.units, second.units)


def test_spikes_that_share_a_bin_count_once(caplog):
    caplog.set_level("INFO", "bapla")
    aligned = align_event(
        make_recording([[1.0001, 1.0002, 1.0003], [1.1]], [1]), "cue", units=ANY_RATE
    )
    assert "cue: 2 spikes share a bin" in caplog.text
    assert aligned.units["spikes_per_trial"].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("policy", "units", "n_trials"),
    [("auto", [0, 1, 2], 7), ("drop_trials", [0, 1, 2, 3], 2), ("drop_units", [0, 1], 8)],
)
def test_units_observed_for_part_of_the_session(policy, units, n_trials):
    # The last unit is too quiet to be worth a trial.
    trains = poisson_trains(5, rate=[40, 40, 40, 40, 1])
    observed = [[[0, end]] for end in (30, 30, 7.5, 2.5, 1.5)]
    recording = make_recording(trains, EVENTS, observed=observed)
    aligned = align_event(recording, "cue", units={"unobserved": policy})
    assert aligned.spikes["all"].units.tolist() == units
    assert aligned.trial_ids["all"].tolist() == list(range(n_trials))
    assert aligned.units["reason"][4] == "not observed in all the trials"
    assert np.isnan(aligned.units["rate_hz"][4])


def test_of_units_recorded_at_different_times_the_larger_block_is_kept():
    observed = [[[0, 5.5]]] * 2 + [[[5.5, 9]]] * 5
    aligned = align_event(make_recording(poisson_trains(7), EVENTS, observed=observed), "cue")
    assert aligned.spikes["all"].units.tolist() == [2, 3, 4, 5, 6]
    assert aligned.trial_ids["all"].tolist() == [5, 6, 7]


def test_overlaps_and_undeclared_gaps_are_warned_of(caplog):
    trains = poisson_trains(20)
    align_event(make_recording(trains, EVENTS), "cue")
    assert not caplog.text
    gapped = [train[(train < 2.1) | (train > 2.9)] for train in trains]
    aligned = align_event(make_recording(gapped, [1, 2, 4, 4.5]), "cue")
    assert aligned.trials["reason"].tolist() == ["", "", "", "window overlaps an earlier one"]
    assert "counts once, 3 of its 4 trials are kept" in caplog.text
    assert "in 1 windows all units fall silent" in caplog.text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"units": {"min_spikes_per_trial": 6}},
            r"Too few units .* 1, .*Lower units.min_spikes_per_trial.* has 5 spikes a trial"
            r".*3 in the units table\s+1 with at least 6",
        ),
        (
            {"groups": {"g": {"side": "lft"}}},
            r"No trial .* groups.g.side. Did you mean 'left'.* 0 where",
        ),
        ({"trials": {"where": {"id": {"min": 9}}}}, "Change trials.where.id"),
        ({"units": {"where": {"id": 1}}}, "Change units.where.id"),
        ({"window": (-9, 0)}, "Change the window .* observed from 0 to"),
        ({"window": (-0.2, 0)}, "0 with a spike"),
    ],
)
def test_too_little_data_shows_the_funnel_and_the_setting(settings, message):
    trains = trains_with_counts([[9] * 8, [5] * 8, [1] * 8], EVENTS)
    with pytest.raises(TooLittleData, match=f"(?s){message}"):
        align_event(make_recording(trains, EVENTS, side=["left"] * 8), "cue", **settings)


def test_a_misspelt_column_is_a_fault_and_not_too_little_data():
    recording = make_recording(poisson_trains(), EVENTS, side=["left"] * 8)
    with pytest.raises(InputError, match="Did you mean 'side'") as fault:
        align_event(recording, "cue", groups={"none": {"side": "up"}, "typo": {"sdie": "left"}})
    assert not isinstance(fault.value, TooLittleData)


def test_an_aligned_event_loads_whole_and_without_heavy_libraries(tmp_path):
    aligned = align_event(
        make_recording(poisson_trains(), EVENTS), "cue", trials={"most_active": 5}
    )
    aligned.save(tmp_path / "cue.npz")
    loaded = AlignedEvent.load(tmp_path / "cue.npz")
    assert np.array_equal(loaded.spikes["all"], aligned.spikes["all"])
    assert loaded.spikes["all"].regions.tolist() == ["CA1"] * 3
    pd.testing.assert_frame_equal(loaded.units, aligned.units)
    pd.testing.assert_frame_equal(loaded.trials, aligned.trials)
    code = (
        "import sys, bapla.analysis.trials.aligned; print({'pynwb', 'pynapple'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_papers_trial_counts(recorded):
    trials = pd.read_csv(recorded("hench-trials.csv"))
    events = trials["visual_stimulus_time"]
    recording = make_recording([events, events], events, **trials)
    groups = {side: {f"visual_stimulus_{side}_contrast": 1} for side in SIDES}
    ids = align_event(
        recording, "cue", units=ANY_RATE, trials={"where": {"included": True}}, groups=groups
    ).trial_ids
    assert (len(ids["left"]), len(ids["right"]), len(np.intersect1d(*ids.values()))) == (
        106,
        73,
        10,
    )


def test_the_protocol_on_recorded_spikes_equals_a_dense_version(recorded):
    region = {"electrode_row": "peak_channel", "first_row": 1}
    recording = read_recording(
        recorded("steinmetz-cori.nwb"), {"cue": "visual_stimulus_time"}, region
    )
    groups = {side: {f"visual_stimulus_{side}_contrast": 1} for side in SIDES}
    aligned = align_event(recording, "cue", trials={"most_active": 60}, groups=groups)
    trains = [recording.spike_times[row] for row in np.argsort(recording.units["unit"])]
    dense = {}
    for side, (column,) in groups.items():
        events = recording.events["cue"][recording.trials.columns[column] == 1]
        edges = events[:, None] + np.linspace(-0.2, 0.4, 601)
        spikes = np.stack([np.diff(np.searchsorted(train, edges)) > 0 for train in trains], axis=2)
        dense[side] = spikes[np.sort(np.argsort(-spikes.sum(axis=(1, 2)), kind="stable")[:35])]
    active = np.all([spikes.sum(axis=1).mean(axis=0) >= 10 for spikes in dense.values()], axis=0)
    for side in groups:
        assert np.array_equal(aligned.spikes[side], dense[side][:, :, active])


def test_pauses_of_every_length_are_the_units_own(caplog):
    events = np.arange(1.0, 200)
    pauses = np.random.default_rng(0).exponential(0.04, 201)
    trains = [t[t % 1 > pauses[t.astype(int)]] for t in poisson_trains(20, duration=200)]
    with caplog.at_level("INFO", "bapla"):
        align_event(make_recording(trains, events), "cue")
    assert [r.levelname for r in caplog.records if "fall silent" in r.message] == ["INFO"]
