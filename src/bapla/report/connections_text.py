"""What the closing summary and the methods paragraph say of a whole recording's connections."""

from collections.abc import Iterator, Mapping
from textwrap import wrap
from typing import Any

import pandas as pd

from bapla.analysis.connections.select import NOISE_REASON
from bapla.analysis.edges import Tables, not_rejected
from bapla.errors import counted, listed
from bapla.report.verdicts import judged_checks
from bapla.spikes.time_scales import JITTER_WINDOW, SHORT_INTERVAL

ADVICE_WIDTH = 80
FEW_IN_HALVES = 20


def connections_overview(tables: Tables) -> Iterator[str]:
    found = tables["connection_summary"].iloc[0]
    if found["reason"]:
        yield f"The recording was not fitted whole: {found['reason']}"
        return
    yield (
        f"Connections in the whole recording: {found['connections']:,} ({_signs(found)}) among "
        f"{found['units']:,} units."
    )
    checks = judged_checks(found)
    for check in checks:
        value = _number(check.value, check.unit)
        yield f"  {check.name + ':':<39}{value:>6}  {check.verdict}".rstrip()
    rows = {}
    if found["shadowed"]:
        rows["Beside a dead time (shadowed)"] = _number(found["shadowed"])
    if found["late_peaks"] > 0:
        rows["Later peaks (connections.max_latency)"] = _number(found["late_peaks"])
    if found["accepted"] or found["rejected"]:
        rows["Rejected in review, and not counted"] = _number(found["rejected"])
    if len(tests := not_rejected(tables["transmission_differences"]).dropna(subset="p_value")):
        rows["That differ between conditions"] = _number(_n_differing(tests))
    yield from (f"  {name + ':':<39}{value:>6}" for name, value in rows.items())
    for check in checks:
        if check.advice:
            yield from _indented(check.advice)
    if 0 < (n_halves := found["first_half"] + found["second_half"]) < FEW_IN_HALVES:
        yield from _indented(
            f"The halves alone show only {counted(int(n_halves), 'connection')}, so their "
            "agreement says little."
        )
    if pd.notna(found["detection_limit"]):
        yield from _indented(
            f"A typical pair would show an excitatory synapse that passes on {_limit(found)} of "
            "its spikes. detection_limits.csv gives that limit for each pair of regions."
        )


def connections_methods(config: Mapping[str, Any], tables: Tables, where: str) -> Iterator[str]:
    """`where` is the filter on units, in words."""
    found = tables["connection_summary"].iloc[0]
    if found["reason"]:
        yield "The recording could not be fitted whole, so no connections are reported."
        return
    if n_noise := (tables["connection_units"]["reason"] == NOISE_REASON).sum():
        yield f"Clusters that were labelled noise were left out ({n_noise:,})."
    yield (
        f"Putative connections were sought among the {found['units']:,} units{where} with at least "
        f"{config['connections']['min_spikes']:,} spikes in all {found['seconds']:,.0f} s of "
        f"observed time. Each cross-correlogram, in {found['resolution_ms']:.2g} ms bins, was "
        f"tested for a peak or trough that starts within {found['max_latency_ms']:g} ms, against "
        "learned baselines of shared input, synchrony and rhythms, outside the sorter's dead time, "
        "and given the other connections."
    )
    called = int(found["connections"] + found["rejected"])
    gave = (
        f"At a false discovery rate of {config['alpha']:g} (Benjamini and Hochberg, 1995, weighted "
        f"by class of pair) this gave {counted(called, 'connection')}"
    )
    if reviewed := found["accepted"] + found["rejected"]:
        yield (
            f"{gave}. The correlograms of {reviewed:,} were reviewed, and {found['accepted']:,} "
            f"accepted and {found['rejected']:,} rejected, which left {found['connections']:,} "
            f"({_signs(found)})."
        )
    else:
        yield f"{gave} ({_signs(found)})."
    yield (
        "Pairs that responses to events, volleys of many units, a periodic source or a difference "
        f"between probes' clocks explained were not counted ({found['suspects']:,})."
    )
    if pd.notna(found["detection_limit"]):
        yield (
            f"In the median pair, an excitatory synapse with a transmission of {_limit(found)} "
            "would have been found about four times in five."
        )
    if pd.notna(found["jittered"]):
        yield (
            f"After each unit's spikes were jittered within {1000 * JITTER_WINDOW:g} ms windows, "
            f"keeping its intervals of up to {1000 * SHORT_INTERVAL:g} ms (Harrison and Geman, "
            f"2009), the test gave {_number(found['jittered'])}."
        )
    if pd.notna(found["confirmed_pct"]):
        yield (
            f"Of the connections in either half of the recording, {found['confirmed_pct']:.0f}% "
            f"had the same sign and p ≤ {config['alpha']:g} in the other."
        )
    if pd.notna(found["against_dale_pct"]):
        yield (
            f"Among units with several outputs, {found['against_dale_pct']:.0f}% of those broke "
            "Dale's law, which the test does not use."
        )
    if pd.notna(found["type_threshold_ms"]):
        yield (
            f"Units were called narrow if their spike took under {found['type_threshold_ms']:g} "
            "ms from trough to peak, and otherwise wide."
        )
    if found["typed_outputs"]:
        yield (
            f"Of {counted(found['typed_outputs'], 'connection')} from units whose cell type "
            f"implies a sign, {found['against_type_pct']:.0f}% had the other. The test does not "
            "use the types."
        )
    yield (
        "Connections whose correlograms suggested duplicated, shadowed or split units were "
        f"flagged and not removed ({found['artefacts']:,})."
    )
    if len(tests := not_rejected(tables["transmission_differences"]).dropna(subset="p_value")):
        names = listed(f'"{name}"' for name in pd.unique(tests[["first", "second"]].stack()))
        yield (
            "Transmission, the target's extra spikes for each spike of the source, was compared "
            f"between {names} by a likelihood-ratio test that allows for changes of firing rate. "
            f"At the same false discovery rate, it differed in {_n_differing(tests):,} of them."
        )


def _indented(text: str) -> list[str]:
    return wrap(text, ADVICE_WIDTH, initial_indent="  ", subsequent_indent="  ")


def _limit(found: pd.Series) -> str:
    return f"{100 * found['detection_limit']:.1f}%"


def _signs(found: pd.Series) -> str:
    return f"{found['excitatory']:,} excitatory, {found['inhibitory']:,} inhibitory"


def _n_differing(tests: pd.DataFrame) -> int:
    return len(tests[tests["significant"]].drop_duplicates(["source", "target"]))


def _number(value: float, unit: str = "") -> str:
    return "n/a" if pd.isna(value) else f"{value:,.0f}{unit}"
