"""From what was detected to the numbers that a user sees, as [target, source] matrices."""

import logging
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri_exp

from bapla.network import q_values
from bapla.timing.arrays import Array, Mask
from bapla.timing.classes import Anatomy
from bapla.timing.correlograms import Correlograms
from bapla.timing.detect import Detection
from bapla.timing.effects import measure_effects
from bapla.timing.events import Events
from bapla.timing.network import Note
from bapla.timing.p_values import NullTail
from bapla.timing.significance import USUAL_Q, Significance, allow_for_events

log = logging.getLogger(__name__)

# The note on synchrony, which has no part in the test: the lags that it compares, in ms, and the
# step between them, as a factor and as a z-score.
CENTRE_MS, FLANK_MS = 0.5, (2.0, 5.0)
MIN_STEP, MIN_STEP_Z = 1.25, 3.0


class Summary(NamedTuple):
    detection: Detection  # with the events allowed for
    matrices: dict[str, NDArray[Any]]  # those of a `TimingNetwork`
    artefact: NDArray[np.int8]  # the events that explain a pair, as indices into ARTEFACTS
    late_peaks: int


def summarise(detection: Detection, anatomy: Anatomy, events: Events, suspect: Mask) -> Summary:
    """Pairs that are already `suspect` have no part in the other pairs' weights."""
    correlograms = detection.expectation.correlograms
    note = _notes(correlograms)
    tested = (note <= Note.NEVER_CLOSE) & ~np.eye(len(note), dtype=bool)
    if n_untested := tested.size - len(note) - int(tested.sum()):
        log.info("%d pairs with a silent or duplicated unit were not tested.", n_untested)
    tail = NullTail.of(detection.prior)
    detection, artefact = allow_for_events(detection, events, tail, anatomy, tested)
    findings = detection.findings
    significance = Significance.of(detection, tail, anatomy, tested & ~suspect & (artefact == 0))
    effect = measure_effects(detection.expectation, findings)

    def matrix(column: NDArray[Any]) -> Array:
        return np.where(tested, findings.as_matrix(column).astype(float), np.nan)

    estimate = matrix(np.where(effect.total > 0, effect.log_gain, 0))
    variance = effect.gain_variance(effect.observed) + findings.height_spread**2
    extra_variance = effect.extra_variance + findings.extra_spread**2
    n_spikes = np.maximum(correlograms.timeline.n_spikes, 1)
    # No edge is called if the counts themselves contradict the sign that the test prefers.
    agrees = significance.sign * estimate > 0
    size = np.abs(ndtri_exp(significance.log_p - np.log(2)))
    matrices: dict[str, NDArray[Any]] = {
        "estimate": estimate,
        "se": matrix(np.sqrt(variance)),
        "test_z": matrix(np.where(agrees, significance.sign * size, 0)),
        "latency_ms": matrix(_latency_ms(detection)).round(4),
        "duration_ms": matrix(_duration_ms(detection)).round(4),
        "transmission": matrix(effect.extra) / n_spikes,
        "transmission_se": matrix(np.sqrt(extra_variance)) / n_spikes,
        "note": note,
        "prior_weight": significance.weight,
        "pairs_per_ms": correlograms.near_level(),
    }
    late_q = q_values(matrix(np.exp(tail.log_p(findings.late_log_factor))))
    return Summary(detection, matrices, artefact, int((late_q <= USUAL_Q).sum()))


def _latency_ms(detection: Detection) -> NDArray[Any]:
    early = detection.prior.hypotheses.early
    if early.lags.ticks_per_bin > 1:
        return detection.findings.latency_ms
    # Binned spikes tell no more than the bin.
    return early.lags.ms[early.window.argmax(axis=1)][detection.findings.template]


def _duration_ms(detection: Detection) -> Array:
    early = detection.prior.hypotheses.early
    return (early.window @ early.lags.widths_ms)[detection.findings.template]


def _notes(correlograms: Correlograms) -> NDArray[np.int8]:
    timeline = correlograms.timeline
    trains = [hash(train.tobytes()) for train in timeline.trains]
    copies = Counter(trains)
    silent = timeline.n_spikes == 0
    note = np.where(_synchronous(correlograms), Note.SYNCHRONOUS, Note.NONE).astype(np.int8)
    note[correlograms.total == 0] = Note.NEVER_CLOSE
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
