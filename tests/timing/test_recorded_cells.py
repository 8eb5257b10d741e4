"""Recorded cells whose answer is known. These data guided the design, so they guard it."""

from itertools import groupby

import numpy as np
from support.sorted_spikes import signs

import bapla


def calls_in(path):
    with np.load(path) as file:
        for _, keys in groupby(sorted(file), lambda key: key.partition("/")[0]):
            yield signs(bapla.fit_timing(dict(enumerate(file[key] for key in keys))))


def test_retinal_cells_excite_their_thalamic_targets(recorded):
    calls = list(calls_in(recorded("retina-lgn.npz")))
    forward = [found.get((0, 1), 0) for found in calls]
    assert forward.count(1) == 38
    assert forward.count(-1) == 0
    assert sum((1, 0) in found for found in calls) <= 1


def test_interneurons_are_seldom_called_excitatory(recorded):
    calls = [sign for found in calls_in(recorded("interneurons.npz")) for sign in found.values()]
    assert calls.count(1) <= 4
