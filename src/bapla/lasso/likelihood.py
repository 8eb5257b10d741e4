"""The likelihood over a working set of sources, with rows that are alike merged.

Rows in which no working source fired collapse to one binomial term for each slot. Rows in which
one fired collapse to a *pattern* of predictors for each source and slot, and each other row is a
pattern of its own.
"""

from typing import NamedTuple

import numpy as np

from bapla.kernel import kernel
from bapla.lasso.baseline import BAND, Baseline, expand, project, weighted_gram
from bapla.lasso.design import Design, Floats, Indices, Integers

BLOCK = 1 << 15  # rows; by judgement, so that their marks fit in a core's cache
SMALL_ODDS = 0.5  # derived: up to here, the first term that SERIES omits is below 1e-16
SERIES = tuple(2 / power for power in range(21, 0, -2))  # derived: see `_sum_log1p`


class Patterns(NamedTuple):
    quiet_size: Floats  # (slots,) rows in which no working source fired
    slot: Indices  # (patterns,)
    size: Floats  # (patterns,)
    member_starts: Indices  # (patterns + 1,)
    members: Indices  # places in the working set, ascending within a pattern
    rows: Indices  # every row that lies in a pattern
    row_pattern: Indices  # and that pattern


class Moments(NamedTuple):
    """The log partition function at some coefficients, with its first two derivatives."""

    log_partition: float
    slot_probability: Floats  # where no working source fired
    pattern_probability: Floats
    baseline_expected: Floats  # (terms,)
    source_expected: Floats  # (working,)
    baseline_information: Floats  # (terms, terms), lower triangle
    cross_information: Floats  # (working, terms)
    source_information: Floats  # (working, working), lower triangle


@kernel
def no_patterns(slot_size: Floats) -> Patterns:
    """An empty working set: every row is quiet."""
    empty = np.zeros(0, np.uint32)
    return Patterns(slot_size, empty, np.zeros(0), np.zeros(1, np.uint32), empty, empty, empty)


@kernel
def gather_patterns(design: Design, working: Integers) -> Patterns:
    """Group the rows by their slot and by the working sources that fired. Only counting is done."""
    starts = design.source_starts
    source_rows = design.source_rows
    row_slot = design.row_slot
    n_entries = 0
    begins = np.empty(len(working), np.uint32)
    ends = np.empty(len(working), np.uint32)
    for place, source in enumerate(working):
        n_entries += starts[source + 1] - starts[source]
        ends[place] = starts[source]

    slot = np.empty(n_entries, np.uint32)
    size = np.zeros(n_entries)
    member_starts = np.empty(n_entries + 1, np.uint32)
    members = np.empty(n_entries, np.uint32)
    rows = np.empty(n_entries, np.uint32)
    row_pattern = np.empty(n_entries, np.uint32)
    shared_rows = np.empty(n_entries, np.uint32)
    shared_places = np.empty(n_entries, np.uint32)
    marks = np.zeros(BLOCK, np.uint32)
    n_patterns = n_rows = n_members = 0
    # Rows are taken a block at a time, so that their marks stay in cache however many there are.
    for block_end in range(BLOCK, len(row_slot) + BLOCK, BLOCK):
        for place, source in enumerate(working):
            entry = ends[place]
            begins[place] = entry
            last = starts[source + 1]
            while entry < last and source_rows[entry] < block_end:
                marks[source_rows[entry] % BLOCK] += 1
                entry += np.uint32(1)
            ends[place] = entry

        block_first_row = n_rows
        n_shared = 0
        for place in range(len(working)):
            # Both lists are written and one is advanced, since a branch here is unpredictable.
            first_row = n_rows
            for index in range(begins[place], ends[place]):
                row = source_rows[index]
                alone = marks[row % BLOCK] == 1
                rows[n_rows] = row
                shared_rows[n_shared] = row
                shared_places[n_shared] = place
                n_rows += alone
                n_shared += not alone
            previous_slot = -1
            for index in range(first_row, n_rows):
                this_slot = row_slot[rows[index]]
                n_patterns += this_slot != previous_slot
                n_members += this_slot != previous_slot
                previous_slot = this_slot
                pattern = np.uint32(n_patterns - 1)
                member = np.uint32(n_members - 1)
                slot[pattern] = this_slot
                members[member] = place
                member_starts[pattern] = member
                size[pattern] += 1
                row_pattern[index] = pattern

        # Once a shared row has a pattern, its mark is where its next member goes, plus an offset.
        offset = len(working) + 1
        for index in range(n_shared):
            row = shared_rows[index]
            at = row % BLOCK
            if marks[at] < offset:
                slot[n_patterns] = row_slot[row]
                size[n_patterns] = 1
                member_starts[n_patterns] = n_members
                rows[n_rows] = row
                row_pattern[n_rows] = n_patterns
                n_sources = marks[at]
                marks[at] = n_members + offset
                n_members += n_sources
                n_patterns += 1
                n_rows += 1
            members[marks[at] - offset] = shared_places[index]
            marks[at] += 1
        for index in range(block_first_row, n_rows):
            marks[rows[index] % BLOCK] = 0
    member_starts[n_patterns] = n_members

    quiet_size = design.slots.size.copy()
    for index in range(n_patterns):
        quiet_size[slot[index]] -= size[index]
    return Patterns(
        quiet_size,
        slot[:n_patterns],
        size[:n_patterns],
        member_starts,
        members,
        rows[:n_rows],
        row_pattern,
    )


@kernel
def moments(
    baseline: Baseline, patterns: Patterns, coefficients: Floats, weights: Floats
) -> Moments:
    """The part of loglik that is free of y, and its derivatives (sections 2.2 and 2.3).

    With z = (b, x), and each sum taken over merged rows, weighted by their number:

        log_partition     = sum_r log(1 + exp(eta[r]))
        expected[k]       = sum_r p[r] z[r, k]
        information[k, l] = sum_r v[r] z[r, k] z[r, l]
    """
    first, splines, covariates, n_splines = baseline
    member_starts = patterns.member_starts
    members = patterns.members
    slot_odds = expand(baseline, coefficients)
    slot_probability = np.empty(len(first))
    slot_expected = np.empty(len(first))
    slot_variance = np.empty(len(first))
    for slot in range(len(first)):
        slot_odds[slot] = np.exp(slot_odds[slot])
    for slot in range(len(first)):
        silence = 1 / (1 + slot_odds[slot])
        slot_probability[slot] = slot_odds[slot] * silence
        slot_expected[slot] = patterns.quiet_size[slot] * slot_probability[slot]
        slot_variance[slot] = slot_expected[slot] * silence

    # Odds multiply, so a pattern needs no exponential.
    factors = np.empty(len(weights))
    for place in range(len(weights)):
        factors[place] = np.exp(weights[place])
    pattern_odds = np.empty(len(patterns.slot))
    for pattern in range(len(pattern_odds)):
        odds = slot_odds[patterns.slot[pattern]]
        for entry in range(member_starts[pattern], member_starts[pattern + 1]):
            odds *= factors[members[entry]]
        pattern_odds[pattern] = odds
    log_partition = _sum_log1p(patterns.quiet_size, slot_odds) + _sum_log1p(
        patterns.size, pattern_odds
    )

    pattern_probability = pattern_odds
    source_expected = np.zeros(len(weights))
    cross = np.zeros((len(weights), len(coefficients)))
    information = np.zeros((len(weights), len(weights)))
    for pattern in range(len(pattern_odds)):
        slot = patterns.slot[pattern]
        silence = 1 / (1 + pattern_odds[pattern])
        pattern_probability[pattern] = pattern_odds[pattern] * silence
        expected = patterns.size[pattern] * pattern_probability[pattern]
        variance = expected * silence
        slot_expected[slot] += expected
        slot_variance[slot] += variance
        start = first[slot]
        for entry in range(member_starts[pattern], member_starts[pattern + 1]):
            place = members[entry]
            source_expected[place] += expected
            for index in range(BAND):
                cross[place, start + index] += variance * splines[slot, index]
            for index in range(covariates.shape[1]):
                cross[place, n_splines + index] += variance * covariates[slot, index]
            for other in range(member_starts[pattern], entry):
                information[place, members[other]] += variance
    for place in range(len(weights)):
        # The splines sum to one, so these sum to the source's own information.
        for index in range(n_splines):
            information[place, place] += cross[place, index]
    return Moments(
        log_partition,
        slot_probability,
        pattern_probability,
        project(baseline, slot_expected),
        source_expected,
        weighted_gram(baseline, slot_variance),
        cross,
        information,
    )


@kernel
def _sum_log1p(size: Floats, odds: Floats) -> float:
    """The sum of size * log(1 + odds).

    log(1 + o) = 2 (u + u^3 / 3 + u^5 / 5 + ...) with u = o / (2 + o). Unlike a call of log, this
    series runs in vector registers, and so does adding the upper half of the terms to the lower.
    """
    terms = np.empty(len(odds))
    n_large = 0
    for index in range(len(odds)):
        ratio = odds[index] / (2 + odds[index])
        series = 0.0
        square = ratio * ratio
        for coefficient in SERIES:
            series = series * square + coefficient
        terms[index] = size[index] * ratio * series
        n_large += not odds[index] <= SMALL_ODDS
    for index in range(len(odds) if n_large else 0):
        if not odds[index] <= SMALL_ODDS:
            terms[index] = size[index] * np.log(1 + odds[index])
    while len(terms) > 1:
        middle = (len(terms) + 1) // 2
        upper = terms[middle:]
        terms = terms[:middle]
        for index in range(len(upper)):
            terms[index] += upper[index]
    return terms.sum()
