"""Draw the units' responses, the null controls, the correlograms and the pairs of regions."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

import bapla
from bapla.core.time_scales import jitter_bins
from bapla.evidence.correlogram import BAND_LEVEL, correlogram
from bapla.figures.controls import controls_figure
from bapla.figures.correlograms import Pair, correlograms_figure, strongest_edges
from bapla.figures.region_pairs import region_pairs_figure
from bapla.figures.responses import Response, responses_figure
from bapla.figures.saving import save_figure
from bapla.figures.style import Style
from bapla.pipeline.paths import SessionPaths
from bapla.tables.formats import read_csv
from bapla.trials.aligned import AlignedEvent


def run(
    session: str, figures: dict[str, Any], alpha: float, events: list[str], rate_model: str | None
) -> None:
    paths = SessionPaths(session)
    style = Style.from_config(figures, paths.is_simulated())
    aligned = {event: AlignedEvent.load(paths.aligned(event)) for event in events}
    window, bin_size = aligned[events[0]].window, aligned[events[0]].bin_size
    jitter_ms = 1000 * bin_size * jitter_bins(bin_size)
    edges, controls, region_pairs = (
        read_csv(paths.table(f"{name}.csv")) for name in ("edges", "control_fits", "region_pairs")
    )
    responses = {event: _responses(paths, aligned[event], rate_model) for event in events}
    pairs = [_pair(edge, aligned) for _, edge in strongest_edges(edges).iterrows()]

    title = f"Session {session}, alpha = {alpha:g}"
    band = f"{BAND_LEVEL:.0%} range when scrambled within {jitter_ms:g} ms"
    drawn = {
        "responses": responses_figure(
            responses, style, figures["example_units"], window=window, title=f"Session {session}"
        ),
        "controls": controls_figure(controls, style, title, jitter_ms=jitter_ms),
        "correlograms": correlograms_figure(pairs, style, title, band=band),
        "region-pairs": region_pairs_figure(region_pairs, style, f"{title}, conditions pooled"),
    }
    for name, figure in drawn.items():
        save_figure(figure, paths.figure(name), style)


def _responses(
    paths: SessionPaths, aligned: AlignedEvent, model: str | None
) -> dict[str, Response]:
    responses = {}
    for group, spikes in aligned.spikes.items():
        network = bapla.load(paths.fit(model, aligned.event, group)) if model else None
        fitted = network.fitted_psth if isinstance(network, bapla.Network) else None
        responses[group] = Response(spikes, fitted)
    return responses


def _pair(edge: pd.Series, aligned: Mapping[str, AlignedEvent]) -> Pair:
    spikes = aligned[edge["event"]].spikes[edge["group"]]
    return Pair.of_edge(edge, correlogram(spikes, edge["source"], edge["target"]))
