"""From what was detected to the numbers that a user sees, as [target, source] matrices."""

import logging
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri_exp

from bapla.network import q_values
from bapla.timing.arrays import Array, Indices, Mask
from bapla.timing.classes import Anatomy, weights
from bapla.timing.correlograms import Correlograms
from bapla.timing.detect import Detection
from bapla.timing.effects import Effect, measure_effects
from bapla.timing.network import Note
from bapla.timing.p_values import NullTail
from bapla.timing.templates import SIGNS

log = logging.getLogger(__name__)

LATE_PEAK_Q = 0.05  # the false discovery rate of the count of late peaks
# The note on synchrony, which has no part in the test: the lags that it compares, in ms, and the
# step between them, as a factor and as a z-score.
CENTRE_MS, FLANK_MS = 0.5, (2.0, 5.0)
MIN_STEP, MIN_STEP_Z = 1.25, 3.0


def summarise(detection: Detection, anatomy: Anatomy) -> tuple[dict[str, NDArray[Any]], int]:
    """The matrices of a `TimingNetwork`, and the number of late peaks."""
    findings = detection.findings
    correlograms = detection.expectation.correlograms
    lags = correlograms.lags
    effect = measure_effects(detection.expectation, findings)
    note = _notes(correlograms, findings.as_matrix(effect.total))
    untested = (note > Note.NEVER_CLOSE) | np.eye(len(note), dtype=bool)
    if n_untested := int(untested.sum()) - len(note):
        log.info("%d pairs with a silent or duplicated unit were not tested.", n_untested)

    def matrix(column: NDArray[Any]) -> Array:
        return np.where(untested, np.nan, findings.as_matrix(column).astype(float))

    tail = NullTail.of(detection.prior)
    log_p = _log_p(detection, effect, tail)
    estimate = np.where(effect.total > 0, effect.log_gain, 0)
    variance = effect.gain_variance(effect.observed) + findings.height_spread**2
    per_ms = effect.total / lags.span_ms
    extra_variance = effect.extra_variance + findings.extra_spread**2
    n_spikes = np.maximum(correlograms.timeline.n_spikes, 1)[findings.source]
    classes = _classes(anatomy, findings.as_matrix(per_ms))
    matrices = {
        "estimate": matrix(estimate),
        "se": matrix(np.sqrt(variance)),
        "test_z": matrix(np.sign(estimate) * np.abs(ndtri_exp(log_p - np.log(2)))),
        "latency_ms": matrix(_latency_ms(detection)).round(4),
        "duration_ms": matrix(_duration_ms(detection)).round(4),
        "transmission": matrix(effect.extra / n_spikes),
        "transmission_se": matrix(np.sqrt(extra_variance) / n_spikes),
        "note": note,
        "prior_weight": weights(matrix(np.exp(log_p)), matrix(estimate) > 0, classes, lags.tuning),
    }
    late_q = q_values(matrix(np.exp(tail.log_p(findings.late_log_factor))))
    return matrices, int((late_q <= LATE_PEAK_Q).sum())


def _log_p(detection: Detection, effect: Effect, tail: NullTail) -> Array:
    """No edge is called if the counts themselves contradict the sign that the test prefers."""
    findings = detection.findings
    sign = SIGNS[findings.log_factor.argmax(axis=1)]
    agrees = (sign * effect.log_gain > 0) & (effect.total > 0)
    return np.where(agrees, tail.log_p(findings.either_sign), 0)


def _classes(anatomy: Anatomy, per_ms: Array) -> list[Indices]:
    """The ways to class pairs. Some units have many inputs, so each target is a class too."""
    by_count = np.log2(1 + per_ms).astype(np.int64)
    target = np.indices(per_ms.shape)[0]
    return [anatomy.place, by_count, anatomy.regions, target]


def _latency_ms(detection: Detection) -> NDArray[Any]:
    early = detection.prior.hypotheses.early
    if early.lags.ticks_per_bin > 1:
        return detection.findings.latency_ms
    # Binned spikes tell no more than the bin.
    return early.lags.ms[early.window.argmax(axis=1)][detection.findings.template]


def _duration_ms(detection: Detection) -> Array:
    early = detection.prior.hypotheses.early
    return (early.window @ early.lags.widths_ms)[detection.findings.template]


def _notes(correlograms: Correlograms, total: NDArray[Any]) -> NDArray[np.int8]:
    timeline = correlograms.timeline
    trains = [hash(train.tobytes()) for train in timeline.trains]
    copies = Counter(trains)
    silent = timeline.n_spikes == 0
    note = np.where(_synchronous(correlograms), Note.SYNCHRONOUS, Note.NONE).astype(np.int8)
    note[total == 0] = Note.NEVER_CLOSE
    note[:, [copies[train] > 1 for train in trains]] = Note.TWIN_SOURCE
    note[:, silent] = Note.SILENT_SOURCE
    note[silent] = Note.SILENT_TARGET
    return note


def _synchronous(correlograms: Correlograms) -> Mask:
    """Whether the lags around zero stand out from those a little before."""
    lags = correlograms.lags
    after_ms = lags.fine_ms[lags.n_side :]
    widths = np.diff(lags.fine_edges_ms)[lags.n_side :]
    widths[0] /= 2  # each direction holds half of the central bin
    centre = np.flatnonzero(after_ms < CENTRE_MS)
    flank = np.flatnonzero((after_ms >= FLANK_MS[0]) & (after_ms <= FLANK_MS[1]))
    # [target, source] of the counts holds the lags at which the target came first.
    one_side = correlograms.counts[:, :, centre].sum(axis=2)
    in_centre = one_side + one_side.T + 0.5
    in_flank = correlograms.counts[:, :, flank].sum(axis=2) + 0.5
    step = np.abs(np.log(in_centre / in_flank * widths[flank].sum() / (2 * widths[centre].sum())))
    error = np.sqrt(1 / in_centre + 1 / in_flank)
    return (step > np.log(MIN_STEP)) & (step > MIN_STEP_Z * error)
