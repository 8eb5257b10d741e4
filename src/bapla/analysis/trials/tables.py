"""Every table of a session's trials. This is where `alpha` first matters."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from bapla.analysis.edges import (
    CONDITION,
    FIT,
    PAIR,
    Tables,
    labelled,
    rows_of,
    with_anatomy,
    with_artefacts,
    with_connections,
    with_jitter,
    with_timing_support,
)
from bapla.analysis.review import Review, with_review
from bapla.analysis.trials import counts, trend_check
from bapla.analysis.trials.checks import summarise_controls
from bapla.analysis.trials.fits import TrialFits
from bapla.analysis.trials.holdout import summarise
from bapla.analysis.trials.jitter import jitter_test, outside_blanks
from bapla.spikes.recording import UNKNOWN_REGION
from bapla.spikes.surrogates import CONTROLS

# Headers for tables that a config can leave without rows.
NO_UNIT_FITS = pd.DataFrame(columns=[*FIT, "unit", "converged", "nonstationary"])
NO_DIFFERENCES = pd.DataFrame(
    columns=["model", "event", "first_group", "second_group", *PAIR, "q_value", "significant"]
)


def trial_tables(
    fits: TrialFits,
    artefacts: pd.DataFrame,
    connections: pd.DataFrame | None,
    review: Review,
    alpha: float,
) -> Tables:
    """`connections` are those of the whole recording, if it was fitted."""
    jitter_tests = _jitter_tests(fits, alpha)
    tables = _network_tables(fits, jitter_tests, alpha)
    passed = with_anatomy(jitter_tests[jitter_tests["significant"]], fits.units)
    tables["jitter_pairs"] = labelled(passed, **{name: passed[name] for name in CONDITION})
    edges = with_timing_support(tables["edges"], fits.roles.timing)
    edges = with_artefacts(edges, artefacts)
    edges = with_connections(edges, connections)
    tables["edges"] = with_review(edges, review)
    tables |= _check_tables(fits, alpha, tables["summary"], tables["edges"])
    tables["summary"] = tables["summary"].merge(tables.pop("trends"), how="left", on=FIT)
    events = fits.aligned.items()
    tables["units"] = pd.concat(labelled(own.units, event=event) for event, own in events)
    tables["trials"] = pd.concat(labelled(own.trials, event=event) for event, own in events)
    if fits.roles.stationary_and_trend:
        tables["stationarity"] = _stationarity(tables, *fits.roles.stationary_and_trend)
    return tables


def all_pairs(fits: TrialFits, alpha: float) -> Iterator[pd.DataFrame]:
    """Every tested pair, drawn or not, one network at a time."""
    # Models have different columns, and each part must have them all. One network of each tells.
    columns: dict[str, None] = {}
    for model in fits.models:
        _, network = next(fits.networks(model))
        columns |= dict.fromkeys(network.edges())
    for labels, network in fits.networks():
        pairs = network.edges(alpha).reindex(columns=list(columns))
        yield labelled(with_anatomy(pairs, fits.units), **labels)


def all_differences(fits: TrialFits, alpha: float) -> Iterator[pd.DataFrame]:
    """Every pair's difference, for two groups at a time."""
    for labels, checks in fits.checks():
        for groups, table in checks.difference_tables(alpha):
            yield labelled(with_anatomy(table, fits.units), **labels, **groups)


def _jitter_tests(fits: TrialFits, alpha: float) -> pd.DataFrame:
    """Of every pair in every condition. No model enters, so they serve all models."""
    tests = []
    for event, aligned in fits.aligned.items():
        for group, spikes in aligned.spikes.items():
            if group in aligned.blanked:
                spikes = outside_blanks(spikes, aligned.blanked[group])
            tests.append(labelled(jitter_test(spikes, alpha), event=event, group=group))
    return pd.concat(tests)


def _network_tables(fits: TrialFits, jitter_tests: pd.DataFrame, alpha: float) -> Tables:
    parts = defaultdict(list)
    for labels, network in fits.networks():
        pairs = with_anatomy(network.edges(alpha), fits.units)
        edges = with_anatomy(network.drawn_edges(alpha), fits.units)
        edges = with_jitter(
            edges, rows_of(jitter_tests, event=labels["event"], group=labels["group"])
        )
        spikes = fits.aligned[labels["event"]].spikes[labels["group"]]
        size = {"trials": spikes.n_trials, "units": spikes.n_units}
        counted = counts.summarise_edges(edges, UNKNOWN_REGION)
        n_beyond = int((edges["significant"] & edges["beyond_jitter"]).sum())
        tables = {
            "summary": pd.DataFrame([size | counted | {"beyond_jitter": n_beyond}]),
            "edges": edges,
            "region_pairs": counts.count_region_pairs(pairs, edges),
            "unit_fits": fits.models[labels["model"]].unit_table(network, alpha),
        }
        for name, table in tables.items():
            if table is not None:
                parts[name].append(labelled(table, **labels))
    joined = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    return {"unit_fits": NO_UNIT_FITS} | joined


def _check_tables(
    fits: TrialFits, alpha: float, summary: pd.DataFrame, edges: pd.DataFrame
) -> Tables:
    controls: list[dict[str, Any]] = []
    validation = []
    differences = []
    trends = []
    for labels, checks in fits.checks():
        for fit in rows_of(summary, **labels).to_dict("records"):
            real = {"group": fit["group"], "control": "real", "repeat": 0}
            found = {"edges": fit["edges"], "significant": fit["significant"]}
            controls.append(labels | real | found)
        controls += [labels | row for row in checks.control_counts(alpha)]
        for group, held in checks.held_out.items():
            validation.append(labels | {"group": group} | summarise(held, alpha))
        for group in fits.groups:
            changes = trend_check.count_changes(checks.trends.get(group), alpha)
            trends.append(labels | {"group": group} | changes)
        for groups, table in checks.difference_tables(alpha):
            drawn = rows_of(edges[edges["group"].isin(groups.values())], **labels)
            pairs = pd.MultiIndex.from_frame(table[PAIR])
            is_drawn = pairs.isin(pd.MultiIndex.from_frame(drawn[PAIR]))
            kept = with_anatomy(table[is_drawn | table["significant"]], fits.units)
            differences.append(labelled(kept, **labels, **groups))
    control_fits = pd.DataFrame(controls)
    return {
        "control_fits": control_fits,
        "controls": summarise_controls(control_fits, FIT, list(CONTROLS)),
        "trends": pd.DataFrame(trends).astype(dict.fromkeys(trend_check.COLUMNS, float)),
        "validation": pd.DataFrame(validation),
        "differences": pd.concat(differences or [NO_DIFFERENCES]),
    }


def _stationarity(tables: Tables, stationary: str, trend: str) -> pd.DataFrame:
    """Both models' edges, among the classes of unit that the model with a trend gives."""
    rows = []
    for model, other in ((stationary, trend), (trend, stationary)):
        for labels in rows_of(tables["summary"], model=model)[FIT].to_dict("records"):
            condition = {"event": labels["event"], "group": labels["group"]}
            units = rows_of(tables["unit_fits"], model=trend, **condition).set_index("unit")
            edges = rows_of(tables["edges"], model=model, **condition)
            other_edges = rows_of(tables["edges"], model=other, **condition)
            rows.append(labels | counts.count_by_class(edges, other_edges, units["nonstationary"]))
    return pd.DataFrame(rows)
