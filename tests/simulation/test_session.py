import h5py
import numpy as np
import pytest

from bapla.simulation.session import SessionPlan, simulate_session
from bapla.simulation.session_nwb import WHEEL_MOVES, write_session

PLAN = SessionPlan(n_units=12, n_wired=8, n_edges=6, n_trials=60)


@pytest.fixture(scope="module")
def session():
    return simulate_session(PLAN)


def test_planted_edges_show_in_plain_counts_of_coincidences(session):
    bins = {
        unit: np.unique(np.round(times * 30_000).astype(int) // 30)
        for unit, times in zip(session.units["unit"], session.spike_times, strict=True)
    }
    for source, target, weight in session.edges.itertuples(index=False):
        after, before = (np.isin(bins[source] + lag, bins[target]).sum() for lag in (1, -1))
        assert np.sign(weight) * np.log(after / before) > 0.4


def test_the_seed_decides_the_spikes(session):
    again = simulate_session(PLAN)
    assert all(map(np.array_equal, session.spike_times, again.spike_times))


def test_the_file_is_labelled_and_has_the_archives_traps(session, tmp_path):
    write_session(session, tmp_path / "session.nwb")
    with h5py.File(tmp_path / "session.nwb") as file:
        units, moves = file["units"], file[WHEEL_MOVES]
        locations = file["general/extracellular_ephys/electrodes/location"].asstr()[:]
        assert list(file["general/keywords"].asstr()[:]) == ["simulated"]
        assert units["peak_channel"].shape == (PLAN.n_units, 1)
        assert list(locations[units["peak_channel"][:, 0] - 1]) == list(session.units["region"])
        linked = locations[units["electrodes"][::50]]
        assert not set(linked[session.units["probe"] == 1]) & set(PLAN.probes[1])
        assert (np.diff(units["id"]) < 0).any()
        assert (np.diff(units["spike_times"]) == 0).any()
        assert len(moves["timestamps"]) == 2 * len(moves["data"])
        assert (np.diff(moves["timestamps"]) > 0).all()
