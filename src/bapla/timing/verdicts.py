"""The verdict on every ordered pair, as [target, source] matrices."""

import numpy as np

from bapla.timing.arrays import Array, Mask
from bapla.timing.correlograms import Correlograms, delayed
from bapla.timing.effects import Effect, contrasts, measure
from bapla.timing.evidence import Reading
from bapla.timing.hypotheses import Hypotheses, hypotheses_at, screening_at
from bapla.timing.lags import Lags
from bapla.timing.pairs import Pairs
from bapla.timing.synapses import SIGNS

NOTABLE = 1.5  # by judgement: a lower log Bayes factor gives p > 0.01, and earns no more work
MAX_ECHO = 2.0  # by judgement: the most that a source's own pattern may scale its effect
# By judgement: the step at zero lag, as a factor and as a z-score, that earns a pair its note.
MIN_STEP, MIN_STEP_Z = 1.25, 3.0


class Verdicts:
    def __init__(self, correlograms: Correlograms) -> None:
        shape = correlograms.counts.shape[:2]
        self.correlograms = correlograms
        self.log_p = np.zeros(shape)
        self.sign, self.level = np.zeros((2, *shape), np.int8)
        self.background, self.course = np.zeros((2, *shape), np.int16)
        self.screened, self.synchronous = np.zeros((2, *shape), bool)
        self.effect = Effect(*np.ones((len(Effect._fields), *shape), np.float32))

    def hypotheses(self, level: int, screened: bool) -> Hypotheses:
        """Those that `background` counts in."""
        return (screening_at if screened else hypotheses_at)(self.correlograms.lags, level)

    def enter(self, pairs: Pairs, reading: Reading, log_p: Array, screened: bool = False) -> None:
        """Pairs of one level. Threads may enter different pairs at once."""
        if not len(pairs):
            return
        hypotheses = self.hypotheses(int(pairs.level[0]), screened)
        where, by_course = (pairs.target, pairs.source), reading.chances.sum(axis=1)
        self.log_p[where] = log_p
        self.sign[where] = SIGNS[reading.chances.sum(axis=2).argmax(axis=1)]
        self.level[where], self.screened[where] = pairs.level, screened
        self.background[where], self.course[where] = reading.background, by_course.argmax(axis=1)
        self.synchronous[where] = _synchronous(pairs, self.correlograms.lags)
        own_share = self.correlograms.timeline.own_share
        effect = measure(hypotheses, reading.background, pairs, by_course, own_share)
        for matrix, values in zip(self.effect, effect, strict=True):
            matrix[where] = values
        if not screened:
            for row in np.flatnonzero(reading.log_factor > NOTABLE):
                self._remove_echo(hypotheses, pairs.target[row], pairs.source[row])

    def _remove_echo(self, hypotheses: Hypotheses, target: int, source: int) -> None:
        """A burst's other spikes also act on the target, and would be put down to each."""
        course, background = self.course[target, source], int(self.background[target, source])
        kernel = hypotheses.features.synapses.fine[course]
        echo = delayed(self.correlograms.autocorrelation[source], kernel)
        weights = self.correlograms.lags.joining @ contrasts(hypotheses, background).whole[course]
        factor = np.clip(1 + echo @ weights, 1 / MAX_ECHO, MAX_ECHO)
        self.effect.extra[target, source] /= factor
        self.effect.extra_se[target, source] /= factor


def _synchronous(pairs: Pairs, lags: Lags) -> Mask:
    """Whether the lags within half a millisecond of zero stand out from those 2 to 5 ms before."""
    bands = np.array([np.abs(lags.ms) < 0.5, (lags.ms > -5.1) & (lags.ms < -1.9)], np.float32)
    counts, room = bands @ pairs.counts.T + 0.5, bands @ pairs.chance.T + 1e-9
    step = np.abs(np.log(counts[0] * room[1] / (counts[1] * room[0])))
    return (step > np.log(MIN_STEP)) & (step > MIN_STEP_Z * np.sqrt((1 / counts).sum(axis=0)))
