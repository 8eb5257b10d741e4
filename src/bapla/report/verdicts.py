"""Whether each check of a whole recording is good or poor, and what to do about a poor one."""

from typing import NamedTuple

import pandas as pd

from bapla.spikes.probe_clocks import GOOD, POOR, UNKNOWN

# All by judgement. One stray edge proves nothing, so a share is poor only from two on.
MAX_JITTERED_SHARE = 0.1
MIN_CONFIRMED_PCT = 70
MAX_AGAINST_DALE_PCT = 15
MAX_AGAINST_TYPE_PCT = 25  # some interneurons have wide spikes, and some excitatory cells narrow
MAX_FLAGGED_SHARE = 0.1


class Check(NamedTuple):
    name: str
    value: float
    unit: str
    verdict: str  # empty if the check was not made
    advice: str


def judged_checks(found: pd.Series) -> list[Check]:
    """From the row of connection_summary.csv."""

    def exceeds(count: float, share: float) -> bool:
        return bool(count > max(share * found["connections"], 1))

    # A dead time between neighbours is usual, and the test leaves it out.
    missorted = found["artefacts"] - found["shadowed"]
    # Every likely connection is tested against the named events, so those leave nothing to do.
    undeclared = found["suspects"] - found["stimulus_suspects"]
    unconfirmed = (found["first_half"] + found["second_half"]) * (1 - found["confirmed_pct"] / 100)
    checks = [
        _check(
            "After jitter, where all are false",
            found["jittered"],
            exceeds(found["jittered"], MAX_JITTERED_SHARE),
            "Many connections survive jitter, so bursts or slow changes pass for synapses. Lower "
            "alpha, or leave out such epochs with connections.exclude.",
        ),
        _check(
            "Of one half, confirmed by the other",
            found["confirmed_pct"],
            found["confirmed_pct"] < MIN_CONFIRMED_PCT and unconfirmed > 1,
            "The halves disagree, so connections are weak or change. Lower alpha, and look at "
            "transmission_time.csv.",
            "%",
        ),
        _check(
            "Against Dale's law",
            found["against_dale_pct"],
            found["against_dale_pct"] > MAX_AGAINST_DALE_PCT,
            "Many units have outputs of both signs. Look at the mixed units of "
            "connection_units.csv, and keep well isolated ones with connections.where.",
            "%",
        ),
        _check(
            "Flagged as duplicated or split units",
            missorted,
            exceeds(missorted, MAX_FLAGGED_SHARE),
            "Many connections look like faults of sorting. Merge or drop those units, or reject "
            "the pairs in the explorer.",
        ),
        _check(
            "Set aside as made by the experiment",
            found["suspects"],
            exceeds(undeclared, MAX_FLAGGED_SHARE),
            "Something undeclared timed many spikes, and weaker traces may remain. "
            "suspect_connections.csv gives the causes: declare their events, or use "
            "connections.exclude.",
        ),
    ]
    if found.get("typed_outputs"):
        checks.append(_type_check(found))
    if found["probe_pairs"]:
        checks.append(_clock_check(found))
    return checks


def _check(name: str, value: float, is_poor: bool, advice: str, unit: str = "") -> Check:
    if pd.isna(value):
        return Check(name, value, unit, "", "")
    return Check(name, value, unit, POOR, advice) if is_poor else Check(name, value, unit, GOOD, "")


def _type_check(found: pd.Series) -> Check:
    percent = found["against_type_pct"]
    count = round(percent * found["typed_outputs"] / 100)
    return _check(
        "Against their source's cell type",
        percent,
        percent > MAX_AGAINST_TYPE_PCT and count > 1,
        "Many signs contradict the source's cell type. Either the signs are wrong, or the types "
        "do not hold in this region: see the figure connection-units, and connections.cell_types.",
        "%",
    )


def _clock_check(found: pd.Series) -> Check:
    check = _check(
        "Pairs of probes whose clocks differ",
        found["poor_clocks"],
        found["poor_clocks"] > 0,
        "No connection is reported between probes whose clocks differ. See the figure "
        "probe-clocks, and align them, as TPrime does.",
    )
    if check.verdict == POOR or not found["unknown_clocks"]:
        return check
    advice = (
        f"For {found['unknown_clocks']} of {found['probe_pairs']} pairs of probes, the spikes "
        "cannot tell whether the clocks agree. Make sure that they were aligned."
    )
    return check._replace(verdict=UNKNOWN, advice=advice)
