"""The full test of a pair: every background, the learned prior, and the pair's own doubts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bapla.timing import pair_backgrounds
from bapla.timing.arrays import Array, Indices
from bapla.timing.calibration import NullTail
from bapla.timing.correlograms import delayed
from bapla.timing.decoys import MIRRORED
from bapla.timing.effects import excess_by_lag, measure
from bapla.timing.evidence import Evidence, Reading, weigh
from bapla.timing.features import DECOY, FORWARD, REVERSE
from bapla.timing.hypotheses import hypotheses_at
from bapla.timing.pairs import Pairs
from bapla.timing.prior import Prior
from bapla.timing.verdicts import NOTABLE, Verdicts

MIN_REVERSE_CHANCE = 0.2  # by judgement: from here on, an edge the other way is taken out first
MIN_ECHO_Z = 3.0  # by judgement: a fainter echo is simply divided out
N_LIKELIEST = 4  # by judgement: the backgrounds, with an edge and without, that are tried again


@dataclass(frozen=True, eq=False)
class FullTest:
    prior: Prior
    tail_at: Callable[[int], NullTail]
    verdicts: Verdicts

    def __call__(self, pairs: Pairs) -> None:
        """Enter both directions."""
        for level, rows in pairs.by_level():
            self._test(pairs[rows], level)

    def _test(self, pairs: Pairs, level: int) -> None:
        correlograms, lags = self.verdicts.correlograms, self.prior.features.lags
        evidence = self.prior.weigh(pairs)
        edge_share = self.prior.edge_share[self.prior.stratum_of(pairs)]
        split = pair_backgrounds.may_be_split(correlograms, pairs)
        doubtful = split | pair_backgrounds.much_explained(pairs)
        readings = [evidence.read(direction, edge_share) for direction in (FORWARD, REVERSE)]
        for direction, oriented in ((FORWARD, pairs), (REVERSE, pairs.flipped())):
            log_factor = readings[direction].log_factor.copy()
            for row in np.flatnonzero(doubtful & (log_factor > NOTABLE)).tolist():
                pair = pairs[row]
                doubt = pair_backgrounds.of_other_edges(pair.explained, pair, lags)
                if split[row]:
                    doubt += pair_backgrounds.of_split_unit(correlograms, pair)
                again = self._weigh_again(pair, evidence, row, direction, doubt)
                log_factor[row] = min(
                    log_factor[row], *again.log_factor(direction, edge_share[row])
                )
            self.verdicts.enter(
                oriented, readings[direction], self.tail_at(level).log_p(log_factor)
            )

            reverse = edge_share * evidence.edge(1 - direction)
            chance = reverse / (reverse + evidence.null())
            if len(rows := np.flatnonzero(chance > MIN_REVERSE_CHANCE)):
                excess = self._excess(oriented.flipped(), readings[1 - direction], rows)[:, ::-1]
                self._test_beside(oriented[rows], excess, log_factor[rows], chance[rows])
            self._measure_without_echo(oriented[np.flatnonzero(log_factor > NOTABLE)])

    def _measure_without_echo(self, pairs: Pairs) -> None:
        """A strong edge's echo in its source's bursts would otherwise choose its background."""
        correlograms, effect = self.verdicts.correlograms, self.verdicts.effect
        lags, where = correlograms.lags, (pairs.target, pairs.source)
        kernels = self.prior.features.synapses.fine[self.verdicts.course[where]]
        echoes = list(map(delayed, correlograms.autocorrelation[pairs.source], kernels))
        echo = np.reshape(echoes, kernels.shape) @ lags.joining * effect.extra[where][:, None]
        if not (visible := (echo**2 / (pairs.chance + 1)).sum(axis=1) > MIN_ECHO_Z**2).any():
            return
        pairs, explained = pairs[visible], (pairs.explained + echo)[visible]
        pairs = Pairs.of(correlograms, pairs.source, pairs.target, pairs.shared, explained)
        for level, rows in pairs.by_level():
            part = pairs[rows]
            _, chances, background = self.prior.weigh(part).read(FORWARD, 0.0)
            own_share, hypotheses = correlograms.timeline.own_share, hypotheses_at(lags, level)
            again = measure(hypotheses, background, part, chances.sum(axis=1), own_share)
            agrees = again.extra * effect.extra[part.target, part.source] > 0
            where = part.target[agrees], part.source[agrees]
            effect.extra[where], effect.extra_se[where] = (
                again.extra[agrees],
                again.extra_se[agrees],
            )

    def _excess(self, pairs: Pairs, reading: Reading, rows: Indices) -> Array:
        hypotheses = hypotheses_at(self.prior.features.lags, int(pairs.level[0]))
        cases = zip(reading.background[rows], reading.course[rows], rows, strict=True)
        return np.array(
            [excess_by_lag(hypotheses, own, course, pairs[row]) for own, course, row in cases]
        )

    def _test_beside(self, pairs: Pairs, excess: Array, alone: Array, chance: Array) -> None:
        """Test pairs that, with this `chance`, have an edge the other way with this `excess`.

        The Bayes factor becomes that of the edge `alone`, plus `chance` times that of both.
        """
        correlograms, features = self.verdicts.correlograms, self.prior.features
        lags, before = features.lags, pairs.explained
        own = correlograms.autocorrelation[np.array([pairs.target, pairs.source]).T]
        echoes = np.array(list(map(delayed, own, excess))) @ lags.joining
        direct = excess @ lags.joining
        explained = before + direct + echoes[:, 0] * (direct == 0)
        pairs = Pairs.of(correlograms, pairs.source, pairs.target, pairs.shared, explained)
        for level, rows in pairs.by_level():
            part = pairs[rows]
            shares = self.prior.feature_shares(part)
            shares[:, :, features.group(DECOY)][:, :, features.decoy_family == MIRRORED] = 0
            evidence = self.prior.weigh(part, shares)
            reading = evidence.read(FORWARD, 0.0)
            both = reading.log_factor
            for row in np.flatnonzero(both > 0).tolist():
                pair, index = part[row], rows[row]
                doubt = pair_backgrounds.of_other_edges(before[index], pair, lags)
                doubt += pair_backgrounds.of_reverse_edge(direct[index], echoes[index], pair, lags)
                again = self._weigh_again(pair, evidence, row, FORWARD, doubt)
                both[row] = min(both[row], *again.log_factor(FORWARD, 0.0))
            both += np.log(chance[rows])
            log_p = self.tail_at(level).log_p(np.logaddexp(both, alone[rows]))
            self.verdicts.log_p[part.target, part.source] = log_p
            better = both > alone[rows]
            self.verdicts.enter(
                part[better], Reading._make(x[better] for x in reading), log_p[better]
            )

    def _weigh_again(
        self, pair: Pairs, evidence: Evidence, row: int, direction: int, doubt: Array
    ) -> Evidence:
        """One pair, under its likeliest backgrounds with the covariance `doubt` added."""
        without = evidence.plain[row] + evidence.by_background[row, DECOY]
        ranked = np.argsort([without, evidence.by_background[row, direction]])
        kept, level = np.union1d(0, ranked[:, -N_LIKELIEST:]), int(pair.level)
        hypotheses = hypotheses_at(self.prior.features.lags, level).widened(kept, doubt)
        backgrounds = self.prior.background_shares(level)[self.prior.stratum_of(pair), kept]
        return weigh(hypotheses, pair.scores[None], backgrounds, evidence.shares[row])
