import numpy as np
import pytest
from support.nwb_files import poisson_trains
from support.nwb_memory import make_recording

import bapla
from bapla.analysis.trials.select import align_event
from bapla.errors import InputError

PUPIL = np.array([5.0, 1.0, np.nan, 2.0, 7.0, 3.0])


@pytest.fixture(scope="module")
def aligned():
    recording = make_recording(
        poisson_trains(),
        [6, 1, 3, 2, 5, 4],
        id=[16, 11, 13, 12, 15, 14],
        pupil=PUPIL,
        radius=PUPIL / 2,
        choice=["a", "b", "c", "c", "a", "b"],
        block=np.ones(6),
    )
    return align_event(recording, "cue", groups={"all": {}, "known": {"pupil": {"min": 0}}})


def test_covariates_follow_the_order_of_the_binned_trials(aligned):
    plain = np.array([[1, 2, 3, 7, 5], [1, 0, 1, 0, 0], [0, 1, 0, 0, 0]]).T
    expected = (plain - plain.mean(axis=0)) / plain.std(axis=0)
    np.testing.assert_allclose(aligned.covariates("known", ["pupil", "choice"]), expected)


def test_columns_that_add_nothing_are_left_out(aligned, caplog):
    assert aligned.covariates("known", []) is None
    assert aligned.covariates("known", ["block"]).shape == (5, 0)
    assert aligned.covariates("known", ["pupil", "radius"]).shape == (5, 1)
    assert "'block' is left out" in caplog.text and "'radius' is left out" in caplog.text


def test_groups_are_compared_though_a_covariate_varies_in_only_one():
    contrast = [0, 1, 0.5, 1, 1, 1, 0, 1]
    recording = make_recording(poisson_trains(), range(1, 9), side=[0, 1] * 4, contrast=contrast)
    aligned = align_event(recording, "cue", groups={"varied": {"side": 0}, "fixed": {"side": 1}})
    varied, fixed = aligned.spikes.values()
    both = tuple(aligned.covariates(group, ["contrast"]) for group in aligned.spikes)
    table = bapla.compare(varied, fixed, "bapla", covariates=both)
    adjusted, plain = bapla.fit(varied, covariates=contrast[::2]), bapla.fit(fixed)
    np.testing.assert_allclose(table["estimate_first"], adjusted.edges()["estimate"], atol=1e-6)
    np.testing.assert_allclose(table["estimate_second"], plain.edges()["estimate"], atol=1e-6)


def test_missing_values_and_columns_are_named(aligned):
    with pytest.raises(InputError, match=r"missing in 1 of the 6 .* \{pupil: \{min: 0\}\}"):
        aligned.covariates("all", ["pupil"])
    with pytest.raises(InputError, match="Did you mean 'pupil'"):
        aligned.covariates("all", ["pupl"])
