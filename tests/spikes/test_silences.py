import re

import numpy as np
import pytest
from support.nwb_files import ELECTRODES, poisson_trains, write_nwb

import bapla
from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.select import align_event
from bapla.config.models import parse_model
from bapla.io.nwb.reader import read_recording
from bapla.spikes.silences import warn_of_silences

TRAINS = poisson_trains(10, duration=120)
PROBES = np.repeat(["A", "B"], 5)


def warnings_for(trains, caplog, observed=((0, 120),)):
    caplog.clear()
    warn_of_silences(trains, [np.array(observed, float)] * 10, PROBES, "Mend it.")
    return " ".join(caplog.messages)


@pytest.mark.parametrize(("blank", "period"), [(10, 25), (5, 20), (3, 50), (50, 1000)])
def test_blanking_is_named_with_its_length_and_period(caplog, blank, period):
    blanked = [train[1000 * train % period >= blank] for train in TRAINS]
    (words,) = [m.split() for m in warnings_for(blanked, caplog).split("All units are blanked")[1:]]
    assert [float(words[2]), float(words[6])] == pytest.approx([blank, period], rel=0.1)


def test_blanks_at_uneven_times_are_named_with_their_length(caplog):
    pulses = np.cumsum(np.random.default_rng(0).uniform(0.1, 1.5, 160))
    blanked = [t[np.searchsorted(pulses, t) == np.searchsorted(pulses, t - 0.03)] for t in TRAINS]
    assert re.search("blanked for about (29|30|31) ms at a time", warnings_for(blanked, caplog))


def test_blanking_or_dropout_of_one_probe_names_it(caplog):
    blanked = TRAINS[:5] + [train[train % 0.1 >= 0.03] for train in TRAINS[5:]]
    assert warnings_for(blanked, caplog).startswith("The units of B are blanked")
    declared = np.arange(1200)[:, None] / 10 + [0.03, 0.1]
    assert warnings_for([t[t % 0.1 >= 0.03] for t in TRAINS], caplog, declared) == ""
    lost = TRAINS[:5] + [train[(train < 50) | (train > 53)] for train in TRAINS[5:]]
    assert "units of B are silent, while other units fire, in 1 stretches" in warnings_for(
        lost, caplog
    )
    assert warnings_for(lost, caplog, [(0, 50), (53, 120)]) == ""


def test_rates_that_vary_and_coarse_clocks_are_no_blanking(caplog):
    rng = np.random.default_rng(0)
    theta = [t[rng.random(len(t)) < 0.55 + 0.45 * np.sin(50 * t)] for t in TRAINS]
    for trains in (TRAINS, theta, [np.unique(train.round(3)) for train in TRAINS]):
        assert warnings_for(trains, caplog) == ""


def test_the_warnings_reach_a_file_without_events_and_python(tmp_path, caplog):
    blanked = [train[train % 0.025 >= 0.01] for train in TRAINS]
    units = {"spike_times": blanked, "electrodes": [0] * 5 + [4] * 5}
    read_recording(write_nwb(tmp_path / "a.nwb", units=units, electrodes=ELECTRODES), {})
    bapla.fit_timing(blanked)
    assert caplog.text.count("blanked for about 10 ms in every 25 ms") == 2


def test_a_blank_at_each_event_is_named(caplog):
    trains = [train[(train % 2 < 1) | (train % 2 >= 1.003)] for train in TRAINS]
    bapla.align(trains, np.arange(1, 119, 2))
    assert "blanked for 3 bins at the same time in every trial, from bin 200" in caplog.text


@pytest.mark.parametrize("unevenness", [0, 0.01])
def test_blanks_give_the_bapla_model_no_false_edges(tmp_path, unevenness):
    pulses = np.cumsum(0.025 + unevenness * np.random.default_rng(0).uniform(-1, 1, 4800))
    blanked = [t[np.searchsorted(pulses, t) == np.searchsorted(pulses, t - 0.012)] for t in TRAINS]
    starts = 1 + 1.013 * np.arange(110)
    trials = {"start_time": starts, "stop_time": starts + 1, "cue": starts + 0.3}
    path = write_nwb(tmp_path / "a.nwb", units={"spike_times": blanked}, **trials)
    align_event(read_recording(path, {"cue": "cue"}), "cue").save(tmp_path / "aligned.npz")
    aligned, model = AlignedEvent.load(tmp_path / "aligned.npz"), parse_model({})
    data = aligned.fit_input("all", model, 1)
    with_blanks, without = (model.fit(own) for own in (data, data._replace(covariates=None)))
    assert with_blanks.drawn_edges()["significant"].sum() <= 1
    assert without.drawn_edges()["significant"].sum() > 10


def test_silences_of_all_units_are_a_warning_only_if_they_take_much_of_the_time(caplog):
    assert warnings_for([t[(t < 50) | (t > 53)] for t in TRAINS], caplog) == ""
    lost = [t[(t < 50) | (t > 80)] for t in TRAINS]
    assert "All units are silent in 1 stretches" in warnings_for(lost, caplog)
