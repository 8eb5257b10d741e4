"""The time courses that an edge may have: each of a few shapes, at each onset up to 8 ms."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bapla.core.time_scales import MAX_LATENCY
from bapla.core.timing.timeline import LAGS, Array

# (decay in ms, whether the effect takes time to rise). The first is over within one bin.
SHAPES = ((0.1, False), (1.5, False), (1.2, True), (4.0, False), (2.5, True), (4.5, True))

# What is expected before any data. The first row is excitation, the second inhibition.
SHAPE_SHARES = np.array([[0.25, 0.25, 0.2, 0.15, 0.1, 0.05], [0.1, 0.15, 0.15, 0.25, 0.2, 0.15]])
SIGN_SHARES = np.array([0.65, 0.35])
SIGNS = np.array([1.0, -1.0])
USUAL_ONSET_MS, ONSET_DECAY_MS = 3.0, 4.0


@dataclass(frozen=True, eq=False)
class Synapses:
    """Time courses run over (onset, shape), flattened."""

    courses: Array  # (courses, lags) of length 1
    prior: Array  # (signs, courses) adding up to 1
    window: NDArray[np.bool_]  # (courses, lags) where a course is above half its peak
    reach: NDArray[np.bool_]  # (courses, lags) where it leaves a trace

    @classmethod
    def at(cls, bin_size: float) -> Self:
        bin_ms = 1000 * bin_size
        onsets = np.arange(1, round(MAX_LATENCY / bin_size) + 1)
        courses = np.array(
            [
                _course(onset, decay / bin_ms, rises)
                for onset in onsets.tolist()
                for decay, rises in SHAPES
            ]
        )
        by_onset = np.exp(-np.maximum(onsets * bin_ms - USUAL_ONSET_MS, 0) / ONSET_DECAY_MS)
        prior = (SIGN_SHARES[:, None] * SHAPE_SHARES)[:, None] * by_onset[:, None] / by_onset.sum()
        trace = courses >= 0.15
        return cls(
            courses / np.linalg.norm(courses, axis=1, keepdims=True),
            prior.reshape(len(SIGNS), -1),
            courses >= 0.5,
            trace | np.roll(trace, 1, axis=1),
        )

    @property
    def latency(self) -> NDArray[np.int64]:
        """The first lag of each window, in bins."""
        return LAGS[self.window.argmax(axis=1)]

    @property
    def duration(self) -> NDArray[np.int64]:
        return self.window.sum(axis=1)


def _course(onset: int, decay: float, rises: bool) -> Array:
    since = np.maximum(LAGS - onset, 0)
    course = (onset <= LAGS) * np.exp(-since / decay) * (since + 0.7 if rises else 1)
    return np.where(course > 1e-3, course, 0) / course.max()
