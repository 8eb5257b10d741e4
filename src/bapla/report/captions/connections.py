"""The captions of the figures of a whole recording's connections."""

from collections.abc import Callable

import pandas as pd

from bapla.analysis.edges import PAIR, Tables, not_rejected
from bapla.errors import counted, listed
from bapla.report.figures.connections.clocks import shown_pairs
from bapla.report.figures.connections.degrees import p_value_text
from bapla.report.figures.empty import why_no_connections

NODES = "Nodes are units, grouped and coloured by region."
ARROWS = (
    "Arrows run from source to target: solid if excitatory, and dashed with an open head if "
    "inhibitory."
)
CORRELOGRAMS = (
    "Grey is the count of spike pairs, black the fitted baseline, and colour the fit with the "
    "connection. Each panel gives the transmission (the target's extra spikes for 100 of the "
    "source's) and the latency. Any shaded lags lie in the sorter's dead time, and were not tested."
)


def connection_captions(tables: Tables, alpha: float) -> dict[str, str]:
    tables = {name: not_rejected(table) for name, table in tables.items()}
    return {
        name: why_no_connections(name, tables) or write(tables, alpha)
        for name, write in WRITERS.items()
    }


def found_sentence(tables: Tables, alpha: float) -> str:
    found = tables["connection_summary"].iloc[0]
    return (
        f"The {counted(found['connections'], 'putative connection')} ({found['excitatory']:,} "
        f"excitatory, {found['inhibitory']:,} inhibitory) among {found['units']:,} units in "
        f"{found['seconds']:,.0f} s of recording, at a false discovery rate of {alpha:g}."
    )


def classes_sentence(table: pd.DataFrame, by: str) -> str:
    """For a table by distance, region or type, whose rows of each sign repeat the pairs."""
    pairs = table.loc[table["sign"] == "excitatory", "pairs"].sum()
    return (
        f"Connection probability, transmission and latency by {by}, for "
        f"{counted(table['connections'].sum(), 'connection')} among {pairs:,} ordered pairs of "
        "units. Weak connections are missed, so the probabilities are lower bounds."
    )


def _network(tables: Tables, alpha: float) -> str:
    flagged = (tables["connections"]["artefact"] != "").sum()
    return (
        f"{found_sentence(tables, alpha)} {NODES} {ARROWS} Units without a connection are not "
        f"drawn. Of the connections, {flagged:,} may be artefacts of spike sorting."
    )


def _probes(tables: Tables, alpha: float) -> str:
    return (
        f"{found_sentence(tables, alpha)} Each unit lies at its position along its probe, coloured "
        "by region. Excitatory connections arch above and inhibitory ones below, and each "
        "thickens towards its target."
    )


def _correlograms(tables: Tables, alpha: float) -> str:
    shown = len(tables["connection_correlograms"].drop_duplicates(PAIR))
    found = tables["connection_summary"].iloc[0]
    return (
        f"Cross-correlograms of {shown} of the {counted(found['connections'], 'connection')}, in "
        f"{found['resolution_ms']:.2g} ms bins. They are the clearest of each sign, and so are not "
        f"typical. {CORRELOGRAMS}"
    )


def _transmission(tables: Tables, alpha: float) -> str:
    tests = tables["transmission_differences"].dropna(subset="p_value")
    differing = tests[tests["significant"].astype(bool)].drop_duplicates(PAIR)
    return (
        "Each connection's transmission in one condition against another, on axes that are "
        f"logarithmic away from zero. Lines are {100 - 100 * alpha:g}% intervals of the "
        f"difference. At a false discovery rate of {alpha:g}, {len(differing):,} of "
        f"{counted(len(tests.drop_duplicates(PAIR)), 'connection')} differed between two "
        "conditions (orange), by more than a change of the target's firing rate explains."
    )


def _plasticity(tables: Tables, alpha: float) -> str:
    signs = tables["connections"]["sign"].value_counts()
    pooled = listed(f"{count:,} {sign}" for sign, count in signs.items())
    return (
        "Transmission against the time since the source's previous spike, with "
        f"{100 - 100 * alpha:g}% intervals. The first panels pool all connections of a sign "
        f"({pooled}), relative to unchanging synapses, and the others show the best-measured "
        "ones. A curve that shrinks towards zero at longer intervals is facilitation, and one "
        "that grows is depression."
    )


def _by_class(name: str, by: str) -> Callable[[Tables, float], str]:
    return lambda tables, alpha: (
        f"{classes_sentence(tables[name], by)} Lines are {100 - 100 * alpha:g}% intervals, which "
        "take the pairs as independent. An open marker has too few connections for one."
    )


def _degrees(tables: Tables, alpha: float) -> str:
    tests = listed(
        f"{test['statistic']} {test['observed']:.3g} against {test['expected']:.3g} "
        f"({p_value_text(test)})"
        for _, test in tables["connection_graph"].iterrows()
    )
    return (
        "How many inputs and outputs the units have, and how many pairs are connected both ways. "
        "Blue shows random graphs with as many connections among pairs of like distance, region "
        f"and firing rates. The observed values, against those graphs' means, were: {tests}."
    )


def _units(tables: Tables, alpha: float) -> str:
    units = tables["connection_units"].query("included")
    classes = units["putative_class"].replace("unknown", "with no output").value_counts()
    threshold = tables["connection_summary"]["type_threshold_ms"].iloc[0]
    measure = " and waveform duration" if units["waveform_duration"].notna().any() else ""
    widths = ""
    if n_widths := units["trough_to_peak_ms"].count():
        measure = " and trough-to-peak time"
        widths = f"(a) The time from trough to peak of the spikes of {counted(n_widths, 'unit')}. "
        if pd.notna(threshold):
            widths += f"The dashed line, at {threshold:g} ms, divides narrow from wide. "
        widths += "(b) "
    return (
        f"{widths}The firing rate{measure} of {counted(len(units), 'unit')}, by the putative class "
        "that the signs of their outputs give "
        f"({listed(f'{n:,} {name}' for name, n in classes.items())}). A mixed unit has outputs of "
        "both signs."
    )


def _clocks(tables: Tables, alpha: float) -> str:
    found = tables["connection_summary"].iloc[0]
    return (
        f"The pooled cross-correlogram of all spikes, for {len(shown_pairs(tables))} of "
        f"{counted(found['probe_pairs'], 'pair')} of probes, in the first and last quarter of the "
        "recording. On one clock, a sharp peak of shared input lies at zero lag in both. The "
        f"clocks differed for {found['poor_clocks']:,}, between which no connection is reported, "
        f"and the spikes could not tell for {found['unknown_clocks']:,}."
    )


WRITERS: dict[str, Callable[[Tables, float], str]] = {
    "connections": _network,
    "connection-probes": _probes,
    "connection-correlograms": _correlograms,
    "transmission": _transmission,
    "plasticity": _plasticity,
    "connection-distances": _by_class("connection_distances", "distance"),
    "connection-regions": _by_class("connection_regions", "pair of regions"),
    "connection-types": _by_class("connection_types", "pair of cell types"),
    "connection-degrees": _degrees,
    "connection-units": _units,
    "probe-clocks": _clocks,
}
