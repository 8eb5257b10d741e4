"""Each pair's p-value and its weight, and the pairs that an event explains."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bapla.network import q_values
from bapla.timing.arrays import Array, Indices, Mask
from bapla.timing.classes import Anatomy, weights
from bapla.timing.detect import Detection
from bapla.timing.events import Events, response_peaks, tested_again
from bapla.timing.p_values import NullTail
from bapla.timing.templates import SIGNS

USUAL_Q = 0.05  # up to this q-value a pair is a connection
NEAR_MISS_Q = 0.5  # up to this one it is checked against the experiment, and its fit is kept


class Significance(NamedTuple):
    """Each field is [target, source]."""

    sign: Indices
    log_p: Array
    weight: Array

    @classmethod
    def of(cls, detection: Detection, tail: NullTail, anatomy: Anatomy, counted: Mask) -> Self:
        """Only the `counted` pairs have a part in the weights."""
        findings = detection.findings
        correlograms = detection.expectation.correlograms
        sign = findings.as_matrix(SIGNS[findings.log_factor.argmax(axis=1)])
        log_p = findings.as_matrix(tail.log_p(findings.either_sign))
        # Some units have many inputs, so each target is a class too.
        by_count = np.log2(1 + correlograms.total / correlograms.lags.span_ms).astype(np.int64)
        classes = [anatomy.place, by_count, anatomy.regions, np.indices(sign.shape)[0]]
        p_value = np.where(counted, np.exp(log_p), np.nan)
        return cls(sign, log_p, weights(p_value, sign > 0, classes, correlograms.lags.tuning))

    def q_value(self, tested: Mask) -> Array:
        return q_values(np.where(tested, np.exp(self.log_p) / self.weight, np.nan))


def allow_for_events(
    detection: Detection, events: Events, tail: NullTail, anatomy: Anatomy, tested: Mask
) -> tuple[Detection, NDArray[np.int8]]:
    """The second result is [target, source], into ARTEFACTS.

    A connection that the events explain keeps the findings that it had, and gets their name.
    """
    artefact = np.zeros(tested.shape, np.int8)
    if not events:
        return detection, artefact
    before = Significance.of(detection, tail, anatomy, tested).q_value(tested)
    target, source = np.nonzero(before <= NEAR_MISS_Q)
    if not len(source):
        return detection, artefact
    peaks, cause = response_peaks(detection.expectation, events, source, target)
    after = Significance.of(tested_again(detection, peaks), tail, anatomy, tested).q_value(tested)
    explained = ((before <= USUAL_Q) & (after > USUAL_Q))[peaks.target, peaks.source]
    artefact[peaks.target, peaks.source] = np.where(explained, cause, 0)
    return tested_again(detection, peaks.take(~explained)), artefact
