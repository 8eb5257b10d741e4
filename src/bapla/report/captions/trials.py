"""The captions of the figures of a session's trials."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bapla.analysis.correlogram import BAND_LEVEL
from bapla.analysis.edges import Tables, graded, rows_of
from bapla.config.models import Roles, parse_model
from bapla.errors import counted, listed
from bapla.report.captions.connections import ARROWS, NODES
from bapla.report.figures.correlogram_grid import strongest_edges
from bapla.report.figures.empty import NO_CONTROLS, NO_EDGES, NO_PAIRS
from bapla.report.table_formats import CONTROL_NAMES
from bapla.spikes.time_scales import jitter_ms

Config = Mapping[str, Any]


def trial_captions(config: Config, tables: Tables) -> dict[str, str]:
    """By the figures' names, in which a model's name is as in the config."""
    models = {name: parse_model(entry) for name, entry in config["models"].items()}
    roles = Roles(models)
    captions = {}
    for model in models:
        fits = rows_of(tables["summary"], model=model)
        edges = graded(rows_of(tables["edges"], model=model))
        captions[f"network-{model}"] = networks_caption(config, fits, edges)
        captions[f"matrix-{model}"] = _matrix(config, fits)
    if roles.stationary_and_trend:
        captions["stationarity"] = _stationarity(config, tables, *roles.stationary_and_trend)
    return captions | {
        "responses": _responses(config, tables, roles.rate),
        "controls": controls_caption(config, tables["controls"]),
        "correlograms": _correlograms(config, tables),
        "region-pairs": region_pairs_caption(tables["region_pairs"], "conditions"),
    }


def networks_caption(config: Config, fits: pd.DataFrame, edges: pd.DataFrame) -> str:
    """`fits` are one model's rows of the summary, and `edges` are theirs, graded."""
    opening = f"Networks of {_conditions(config, fits)}. {NODES} {ARROWS}"
    if edges.empty:
        return f"{opening} {NO_EDGES}"
    beyond = edges[edges["beyond_jitter"].astype(bool)]
    sentences = [
        opening,
        _significance(config, fits),
        f"Black marks the edges that are beyond jitter ({len(beyond):,} of the "
        f"{counted(len(edges), 'significant edge')} in all panels): at a false discovery rate of "
        f"{config['alpha']:g}, neither the mean response nor anything slower than "
        f"{jitter_ms(config['bin_size']):g} ms explains their coincidences at a lag of one bin. "
        "The others are grey.",
    ]
    if n_confirmed := beyond["confirmed"].sum():
        sentences.append(
            "A yellow band marks those that are also connections of the whole recording "
            f"({n_confirmed:,})."
        )
    elif beyond["confirmed"].notna().any():
        sentences.append("No black edge is also a connection of the whole recording.")
    if flagged := beyond["artefact"].sum():
        sentences.append(f"Spike-sorting artefacts may explain {flagged:,} of the black edges.")
    return " ".join(sentences)


def controls_caption(config: Config, controls: pd.DataFrame) -> str:
    if not (repeats := config["controls"]["repeats"]):
        return f"The {controls['significant'].sum():,} significant edges, by fit. {NO_CONTROLS}"
    names = {"significant": "intact"} | CONTROL_NAMES
    sums = controls.groupby("model", sort=False)[list(names)].sum(min_count=1).rename(columns=names)
    found = "; ".join(
        listed(f"{round(count, 1):,g} {name}" for name, count in counts.dropna().items())
        + f" for {model}"
        for model, counts in sums.iterrows()
    )
    return (
        f"Significant edges in the intact spikes, beside the mean of {counted(repeats, 'refit')} "
        "to each control. Shuffling each unit's trials keeps only its mean response. Jittering "
        f"spikes within {jitter_ms(config['bin_size']):g} ms windows also keeps slow shared "
        f"input. Summed over conditions, there were {found}."
    )


def band_sentence(config: Config) -> str:
    return (
        "At positive lags the target fires after the source. The blue line and band are the mean "
        f"and the {BAND_LEVEL:.0%} range at each lag when the target's spikes move freely within "
        f"{jitter_ms(config['bin_size']):g} ms windows."
    )


def region_pairs_caption(table: pd.DataFrame, pooled_over: str) -> str:
    if not table["pairs_tested"].any():
        return NO_PAIRS
    sums = table.groupby("model", sort=False)[["significant", "pairs_tested"]].sum()
    found = listed(f"{edges:,} of {of:,} for {model}" for model, edges, of in sums.itertuples())
    return (
        "Significant edges from each region to each, as a share of the ordered pairs of units "
        f"tested, pooled over {pooled_over}. A pair counts once for each condition, and edges "
        f"count whether or not they are beyond jitter. In all there were {found}."
    )


def _conditions(config: Config, fits: pd.DataFrame) -> str:
    sizes = "; ".join(
        f"{fit.event}, {fit.group}: {counted(fit.units, 'unit')} and {counted(fit.trials, 'trial')}"
        for fit in fits.itertuples()
    )
    return f'the model "{fits["model"].iloc[0]}", {_window(config)} ({sizes})'


def _window(config: Config) -> str:
    start, stop = config["window"]
    return f"from {start:g} to {stop:g} s around the event".replace("-", "−")


def _significance(config: Config, fits: pd.DataFrame) -> str:
    model = parse_model(config["models"][fits["model"].iloc[0]])
    return model.describe(config["alpha"]).significance


def _matrix(config: Config, fits: pd.DataFrame) -> str:
    opening = f"Connectivity matrices of {_conditions(config, fits)}."
    if not fits["edges"].any():
        return f"{opening} {NO_EDGES}"
    return (
        f"{opening} Rows are targets and columns are sources, ordered by region. Of "
        f"{counted(fits['edges'].sum(), 'edge')} in all panels, {fits['significant'].sum():,} are "
        "significant, and these are shaded by their estimate: red if excitatory and blue if "
        f"inhibitory. {_significance(config, fits)}"
    )


def _stationarity(config: Config, tables: Tables, stationary: str, trend: str) -> str:
    without, with_trend = (rows_of(tables["edges"], model=name) for name in (stationary, trend))
    common = without.merge(with_trend, on=["event", "group", "source", "target"])
    return (
        "The model with a constant rate beside the model with a trend, in each condition. A unit "
        "is non-stationary if a likelihood-ratio test prefers its trend at the level "
        f"{config['alpha']:g}. Over all conditions the first has "
        f"{counted(len(without), 'non-zero weight')} and the second {len(with_trend):,}, of which "
        f"{len(common):,} are in both (blue). Pale arrows are not significant. {ARROWS}"
    )


def _responses(config: Config, tables: Tables, rate_model: str | None) -> str:
    fits = tables["summary"].drop_duplicates(["event", "group"])
    sizes = "; ".join(
        f"{f.event}, {f.group}: {counted(f.trials, 'trial')}" for f in fits.itertuples()
    )
    sentences = [f"Rasters and mean firing rates of example units, {_window(config)} ({sizes})."]
    if not config["figures"]["example_units"]:
        sentences.append("The units are those whose rates vary most, and so are not typical.")
    if rate_model:
        sentences.append(f'Thick lines are the rates that the model "{rate_model}" fitted.')
    return " ".join(sentences)


def _correlograms(config: Config, tables: Tables) -> str:
    shown = strongest_edges(tables["edges"])
    if shown.empty:
        return NO_EDGES
    return (
        f"Cross-correlograms of the models' strongest edges ({counted(len(shown), 'pair')}, "
        f"{shown['beyond_jitter'].sum()} of them beyond jitter), each in the condition named and "
        f"in {1000 * config['bin_size']:g} ms bins. {band_sentence(config)}"
    )
