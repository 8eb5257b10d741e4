"""Draw the manual's recorded cross-correlograms, each with what today's model makes of it.

Usage: correlogram_pictures.py FOLDER, which holds the files that timing_cells.py describes.
"""

import logging
import sys
from pathlib import Path

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from timing_cells import cori, rats, recordings
from timing_peers import span, unit_table

from bapla.analysis.screening import fit_screened
from bapla.report.figures.connections.correlogram_grid import COUNTS, DEAD_TIME
from bapla.report.figures.connections.marks import SIGN_COLORS
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import FAINT_INK, INK, Style
from bapla.timing.fit import Options
from bapla.timing.fitted import fitted_correlograms

IMAGES = Path(__file__).resolve().parents[1] / "docs/images"
REACH_MS = 15
DEAD = {"fc": DEAD_TIME, "alpha": 0.45, "lw": 0}


def fit(trains, regions=None, epochs=None, events=None):
    epochs = span(trains) if epochs is None else epochs
    return fit_screened(trains, epochs, unit_table(trains, regions), Options(), events or {}).fit


def draw_pair(ax, fitted, source, target, with_fit):
    """Gives the pair's row of edges."""
    edge = fitted.network.edges().set_index(["source", "target"]).loc[source, target]
    place = np.argsort(fitted.order)
    curves = fitted_correlograms(fitted.detection, place[[source]], place[[target]])
    widths = np.diff(curves.edges_ms)
    lags_ms = curves.edges_ms[:-1] + widths / 2
    # The central bin can be a sample narrower than the others.
    scale = widths.max() / widths
    counts = curves.counts[0] * scale
    ax.stairs(counts, curves.edges_ms, fill=True, color=COUNTS, lw=0)
    if with_fit:
        color = SIGN_COLORS["excitatory" if edge["estimate"] > 0 else "inhibitory"]
        ax.plot(lags_ms, (curves.background[0] + curves.effect[0]) * scale, color=color)
        ax.plot(lags_ms, curves.background[0] * scale, color=INK)
    ax.axvline(0, color=FAINT_INK, lw=0.5, ls=":")
    ax.set(xlim=(-REACH_MS, REACH_MS), ylim=(0, 1.1 * counts.max()))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], integer=True))
    ax.axvspan(-curves.dead_ms[0], curves.dead_ms[0], **DEAD)
    return edge


def verdict(edge):
    if edge["significant"]:
        return f"Found: {100 * edge['transmission']:+.1f}%".replace("-", "−")
    return f"Set aside: {edge['artefact']}" if edge["q_value"] <= 0.05 else "No connection"


def method(in_cori):
    style = Style("one-and-a-half", font_size=8, dpi=170)
    with style.context():
        page = PanelGrid(style)
        (ax,) = page.grid(1, 1, 0.5)
        edge = draw_pair(ax, in_cori, 9, 53, with_fit=True)
        note = f"Transmission {edge['transmission']:.1%}, latency {edge['latency_ms']:.1f} ms"
        page.heading(ax, "A putative monosynaptic connection in Cori", note)
        page.label_outer("Time of the target's spike after the source's (ms)", "Spike pairs")
        legend = [
            Patch(fc=COUNTS, lw=0, label="Counted"),
            Line2D([], [], color=INK, label="Baseline"),
            Line2D([], [], color=SIGN_COLORS["excitatory"], label="Baseline plus template"),
            Patch(label="Dead time, not tested", **DEAD),
        ]
        save_figure(page.finish(legend), "method", [IMAGES / "method.png"], style)


def gallery(folder, in_cori):
    retina = fit(recordings(folder / "retina-lgn.npz")["004_msequence-000"])
    groups = recordings(folder / "imposed.npz")
    imposed = fit(groups["cell"] + groups["excitatory"] + groups["inhibitory"])
    slowest = int(np.nanargmax(imposed.network.z[0]))
    trains, _, trials, clicks = rats(folder / "clicks.npz")
    three_rats = fit(trains, epochs=trials, events={"click": clicks})
    tagged = recordings(folder / "interneurons.npz")
    panels = {
        "Retina to thalamus": (retina, 0, 1),
        "An imposed synapse": (imposed, slowest, 0),
        "Fast excitation": (in_cori, 139, 8),
        "Inhibition in return": (in_cori, 132, 141),
        "Two different rats": (three_rats, 112, 1),
        "A sorter's dead time": (fit(tagged["mouse1_180501a"]), 3, 1),
        "One high bin": (in_cori, 48, 66),
        "Two interneurons": (fit(tagged["YMV12_171211"]), 3, 2),
    }
    style = Style("double", font_size=8, dpi=170)
    with style.context():
        page = PanelGrid(style)
        for ax, (title, pair) in zip(page.grid(8, 4, 0.8), panels.items(), strict=True):
            edge = draw_pair(ax, *pair, with_fit=False)
            page.heading(ax, title, verdict(edge))
        page.label_outer("Lag (ms)", "Spike pairs")
        save_figure(page.finish(), "recorded", [IMAGES / "recorded.png"], style)


if __name__ == "__main__":
    logging.getLogger("bapla").setLevel(logging.ERROR)
    folder = Path(sys.argv[1])
    in_cori = fit(*cori(folder / "steinmetz-cori.nwb"))
    method(in_cori)
    gallery(folder, in_cori)
