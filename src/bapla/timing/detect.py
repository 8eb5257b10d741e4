"""Test every pair of units: the timing model's stages, in order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bapla.timing.arrays import Indices
from bapla.timing.correlograms import Correlograms
from bapla.timing.findings import Findings, examine
from bapla.timing.hypotheses import GENTLE_DRIFT, hypotheses_on
from bapla.timing.indirect import StrongEdges
from bapla.timing.learning import learn_baselines, learn_templates
from bapla.timing.pairs import Expectation
from bapla.timing.prior import Prior


@dataclass(frozen=True, eq=False)
class Detection:
    expectation: Expectation  # with the indirect paths
    prior: Prior
    findings: Findings  # a row for each cell of a [target, source] matrix


def detect(
    correlograms: Correlograms,
    stratum: Indices,
    threads: int,
    done: Callable[[float], None] = lambda share: None,
) -> Detection:
    """`done` hears roughly what share of the work is done."""
    expectation = Expectation.of(correlograms, threads)
    done(0.3)
    prior = Prior.before_data(hypotheses_on(correlograms.lags), stratum)
    findings = _screen(expectation, prior)
    done(0.6)
    prior = learn_baselines(expectation, prior, findings)
    prior = learn_templates(expectation, prior, findings)
    findings = _test_in_full(expectation, prior, findings)
    detection = _allow_for_indirect_paths(expectation, prior, findings)
    done(0.8)
    return detection


def examine_again(
    expectation: Expectation, prior: Prior, source: Indices, target: Indices
) -> list[Findings]:
    """Test these ordered pairs against every baseline."""
    baselines = prior.possible_baselines
    test = partial(examine, prior=prior, baselines=baselines, both_ways=False)
    return expectation.each_batch(test, source, target, len(baselines))


def _screen(expectation: Expectation, prior: Prior) -> Findings:
    """Test every pair against one gentle baseline, which is enough for those that are flat."""
    n_units = expectation.correlograms.n_units
    test = partial(examine, prior=prior, baselines=np.array([GENTLE_DRIFT]))
    parts = expectation.each_batch(test, *np.triu_indices(n_units, 1), n_baselines=1)
    return Findings.of_no_edge(n_units).updated(parts)


def _test_in_full(expectation: Expectation, prior: Prior, screened: Findings) -> Findings:
    """Test against every baseline those pairs in which anything stands out."""
    first, second = np.nonzero(np.triu(screened.stands_out, 1))
    baselines = prior.possible_baselines
    test = partial(examine, prior=prior, baselines=baselines)
    return screened.updated(expectation.each_batch(test, first, second, len(baselines)))


def _allow_for_indirect_paths(
    expectation: Expectation, prior: Prior, findings: Findings
) -> Detection:
    """Test again the pairs that strong edges touch.

    A strong edge hides a weak one in the reverse direction, so removing it may raise the evidence.
    What other units relay is known less well, and may only lower it.
    """
    if not expectation.correlograms.lags.tuning.uses("indirect paths"):
        return Detection(expectation, prior, findings)

    # In the second round, the edges that the first has uncovered are removed in their turn.
    removed = np.zeros((expectation.correlograms.n_units,) * 2, bool)
    for _ in range(2):
        strong = StrongEdges.of(expectation, findings)
        mirrored = strong.mirrored()
        expectation = replace(expectation, indirect=mirrored)
        new = ~removed[mirrored.target, mirrored.source]
        removed[mirrored.target, mirrored.source] = True
        parts = examine_again(expectation, prior, mirrored.source[new], mirrored.target[new])
        findings = findings.updated(parts)

    relayed = strong.relayed(expectation, findings)
    expectation = expectation.plus(relayed)
    parts = examine_again(expectation, prior, relayed.source, relayed.target)
    findings = findings.lowered_by(parts)
    return Detection(expectation, prior, _reshaped(findings, strong, expectation, prior))


def _reshaped(
    findings: Findings, strong: StrongEdges, expectation: Expectation, prior: Prior
) -> Findings:
    """A source that fires in bursts repeats its peak, which would pass for a long tail.

    This corrects the shapes of the strong edges, and leaves their evidence as it is.
    """
    repeats = strong.repeats(expectation)
    parts = examine_again(expectation.plus(repeats), prior, repeats.source, repeats.target)
    return findings.updated(parts)._replace(log_factor=findings.log_factor)
