"""Write a session's tables. This is where `alpha` first matters."""

from collections import defaultdict
from typing import Any

import pandas as pd

from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.edges import (
    FIT,
    PAIR,
    labelled,
    rows_of,
    with_anatomy,
    with_artefacts,
    with_connections,
    with_timing_support,
)
from bapla.analysis.review import read_review, with_review
from bapla.analysis.trials import counts
from bapla.analysis.trials.checks import summarise_controls
from bapla.analysis.trials.holdout import summarise
from bapla.pipeline.results import Results
from bapla.pipeline.steps import Files
from bapla.report import summary_table as summary
from bapla.report import table_formats as formats
from bapla.spikes.recording import UNKNOWN_REGION
from bapla.spikes.surrogates import CONTROLS
from bapla.storage import write_text

Tables = dict[str, pd.DataFrame]

# Headers for tables that a config can leave without rows.
NO_UNIT_FITS = pd.DataFrame(columns=[*FIT, "unit", "converged", "nonstationary"])
NO_DIFFERENCES = pd.DataFrame(
    columns=["model", "event", "first_group", "second_group", *PAIR, "q_value", "significant"]
)


def run(
    inputs: Files,
    outputs: Files,
    session: str,
    alpha: float,
    models: Any,
    events: list[str],
    review: str | None = None,
) -> None:
    results = Results(inputs, models, events)
    tables = _fit_tables(results, alpha)
    supported = with_timing_support(tables["edges"], results.roles.timing)
    artefacts = formats.read_csv(inputs["artefacts"])
    whole = WholeFit.load(inputs["whole_fit"]) if inputs["whole_fit"] else None
    connections = whole.network.drawn_edges(alpha) if whole and not whole.failure else None
    marked = with_connections(with_artefacts(supported, artefacts), connections)
    tables["edges"] = with_review(marked, read_review(review, results.units["unit"]))
    tables |= _check_tables(results, alpha, tables["summary"], tables["edges"])
    for name in ("units", "trials"):
        tables[name] = pd.concat(
            labelled(getattr(aligned, name), event=event)
            for event, aligned in results.aligned.items()
        )
    if both := results.roles.stationary_and_trend:
        tables["stationarity"] = _stationarity(tables, *both)

    for path in outputs["tables"]:
        formats.write_csv(path, tables[path.stem], results.simulated)
    caption = summary.caption(session, alpha, results.simulated)
    for name, write in (("markdown", formats.markdown_table), ("latex", formats.latex_table)):
        write_text(outputs[name], write(summary.for_print(tables["summary"]), caption))


def _fit_tables(results: Results, alpha: float) -> Tables:
    parts = defaultdict(list)
    for labels, network in results.fits():
        pairs = with_anatomy(network.edges(alpha), results.units)
        edges = network._drawn(pairs)
        spikes = results.aligned[labels["event"]].spikes[labels["group"]]
        size = {"trials": spikes.n_trials, "units": spikes.n_units}
        tables = {
            "summary": pd.DataFrame([size | counts.summarise_edges(edges, UNKNOWN_REGION)]),
            "edges": edges,
            "region_pairs": counts.count_region_pairs(pairs, edges),
            "unit_fits": results.models[labels["model"]].unit_table(network, alpha),
        }
        for name, table in tables.items():
            if table is not None:
                parts[name].append(labelled(table, **labels))
    joined = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    return {"unit_fits": NO_UNIT_FITS} | joined


def _check_tables(
    results: Results, alpha: float, real: pd.DataFrame, edges: pd.DataFrame
) -> Tables:
    controls: list[dict[str, Any]] = []
    validation, differences = [], []
    for labels, checks in results.checks():
        for fit in rows_of(real, **labels).to_dict("records"):
            found = {name: fit[name] for name in ("edges", "significant")}
            controls.append(
                labels | {"group": fit["group"], "control": "real", "repeat": 0} | found
            )
        controls += [labels | row for row in checks.control_counts(alpha)]
        for group, held in checks.held_out.items():
            validation.append(labels | {"group": group} | summarise(held, alpha))
        for groups, table in checks.difference_tables(alpha):
            drawn = rows_of(edges[edges["group"].isin(groups.values())], **labels)[PAIR]
            wanted = pd.MultiIndex.from_frame(table[PAIR]).isin(pd.MultiIndex.from_frame(drawn))
            kept = with_anatomy(table[wanted | table["significant"]], results.units)
            differences.append(labelled(kept, **labels, **groups))
    control_fits = pd.DataFrame(controls)
    return {
        "control_fits": control_fits,
        "controls": summarise_controls(control_fits, FIT, list(CONTROLS)),
        "validation": pd.DataFrame(validation),
        "differences": pd.concat(differences or [NO_DIFFERENCES]),
    }


def _stationarity(tables: Tables, stationary: str, trend: str) -> pd.DataFrame:
    """Both models' edges, among the classes of unit that the model with a trend gives."""
    rows = []
    for both in ((stationary, trend), (trend, stationary)):
        for labels in rows_of(tables["summary"], model=both[0])[FIT].to_dict("records"):
            units = rows_of(tables["unit_fits"], **labels | {"model": trend}).set_index("unit")
            own, others = (rows_of(tables["edges"], **labels | {"model": m}) for m in both)
            rows.append(labels | counts.count_by_class(own, others, units["nonstationary"]))
    return pd.DataFrame(rows)
