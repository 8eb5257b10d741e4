"""Draw the units' responses, the null controls, the correlograms and the pairs of regions."""

from typing import Any

from bapla.pipeline.results import load_fits
from bapla.pipeline.steps import Files
from bapla.report.figures.controls import controls_figure
from bapla.report.figures.correlogram_grid import (
    band_label,
    correlograms_figure,
    pairs_of,
    strongest_edges,
)
from bapla.report.figures.rasters import Response, responses_figure
from bapla.report.figures.region_pairs import region_pairs_figure
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import read_tables
from bapla.spikes.time_scales import jitter_ms


def run(
    inputs: Files,
    outputs: Files,
    session: str,
    figures: Any,
    alpha: float,
    models: Any,
    events: Any,
) -> None:
    fits = load_fits(inputs, models, events)
    tables = read_tables(inputs["tables"])
    style = Style.from_config(figures, fits.simulated)
    aligned = fits.aligned
    window = aligned[events[0]].window
    bin_size = aligned[events[0]].bin_size
    fitted = {}
    if fits.roles.rate:
        rate_model = fits.models[fits.roles.rate]
        for labels, network in fits.networks(fits.roles.rate):
            fitted[labels["event"], labels["group"]] = rate_model.fitted_psth(network)
    responses = {
        event: {g: Response(spikes, fitted.get((event, g))) for g, spikes in each.spikes.items()}
        for event, each in aligned.items()
    }
    pairs = pairs_of(strongest_edges(tables["edges"]), aligned)

    title = f"Session {session}, alpha = {alpha:g}"
    pooled = f"{title}, conditions pooled"
    drawn = {
        "responses": responses_figure(
            responses, style, figures["example_units"], window=window, title=f"Session {session}"
        ),
        "controls": controls_figure(
            tables["control_fits"], style, title, jitter_ms=jitter_ms(bin_size)
        ),
        "correlograms": correlograms_figure(pairs, style, title, band=band_label(bin_size)),
        "region-pairs": region_pairs_figure(tables["region_pairs"], style, pooled),
    }
    for name, figure in drawn.items():
        save_figure(figure, name, outputs["figures"], style)
