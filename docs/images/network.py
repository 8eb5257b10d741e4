"""Draw network.png from a session of dandiset 000017: python docs/images/network.py FILE.nwb"""

import sys
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import bapla
from bapla.core.artefacts import find_artefacts
from bapla.evidence.correlogram import BAND_LEVEL, correlogram
from bapla.evidence.surrogates import CONTROLS, surrogate
from bapla.figures.correlograms import Pair, correlograms_figure
from bapla.figures.layout import network_layout
from bapla.figures.network import network_figure
from bapla.figures.panel import Panel
from bapla.figures.style import Style
from bapla.nwb.reader import read_recording
from bapla.tables.edges import with_artefacts
from bapla.trials.select import align_event

REPEATS = 10
DPI = 215


def main(file: str) -> None:
    events = {"stimulus": {"column": "visual_stimulus_time"}}
    recording = read_recording(file, events, {"electrode_row": "peak_channel", "first_row": 1})
    spikes = align_event(
        recording,
        "stimulus",
        units={"min_spikes_per_trial": 5},
        trials={},
        groups={"all": {}},
        window=(-0.2, 0.4),
        bin_size=0.001,
    ).spikes["all"]
    units = recording.units.loc[recording.units["unit"].isin(spikes.units), ["unit", "region"]]
    artefacts = find_artefacts([recording.spike_times[row] for row in units.index], units)
    edges = with_artefacts(bapla.fit_timing(spikes).drawn_edges(), artefacts)
    print(f"{spikes}: {len(edges)} edges, {edges['artefact'].sum()} flagged as artefacts")
    for control in CONTROLS:
        refits = (bapla.fit_timing(surrogate(spikes, control, seed)) for seed in range(REPEATS))
        print(f"{control}: {np.mean([len(refit.drawn_edges()) for refit in refits])} edges")

    region = units.set_index("unit")["region"]
    pairs = [
        Pair(
            f"{edge.source} → {edge.target}",
            f"{region[edge.source]} to {region[edge.target]}",
            correlogram(spikes, edge.source, edge.target),
            edge.artefact_kind,
        )
        for edge in edges.sort_values("z", key=abs, ascending=False)[:6].itertuples()
    ]
    left, right = (Style(width, simulated=recording.simulated) for width in (112, 89))
    panel = Panel("", spikes.units, edges)
    band = f"{BAND_LEVEL:.0%} range"
    halves = [
        render(network_figure(network_layout(units, edges), [panel], left, "Timing model"), left),
        render(correlograms_figure(pairs, right, "Its six strongest edges", band=band), right),
    ]
    size = sum(half.width for half in halves), max(half.height for half in halves)
    picture = Image.new("RGB", size, "white")
    picture.paste(halves[0])
    picture.paste(halves[1], (halves[0].width, 0))
    small = picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    small.save(Path(__file__).with_suffix(".png"), optimize=True)


def render(figure: Figure, style: Style) -> Image.Image:
    with style.context():
        figure.savefig(picture := BytesIO(), dpi=DPI)
    return Image.open(picture)


if __name__ == "__main__":
    main(sys.argv[1])
