"""Draw a fitted network on axes of one's own, in one's own matplotlib style."""

from collections.abc import Mapping, Sequence

import matplotlib as mpl
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bapla.config.models import model_class
from bapla.errors import InputError
from bapla.network import FittedNetwork
from bapla.report.figures.arrows import edge_keys
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.edge_style import EdgeStyle
from bapla.report.figures.grades import BY_SIGNIFICANCE
from bapla.report.figures.layout import network_layout
from bapla.report.figures.legends import add_legend, region_keys
from bapla.report.figures.matrix import (
    LABEL_FRACTION,
    cell_keys,
    draw_matrix,
    label_matrix,
    weight_scale,
)
from bapla.report.figures.network_diagram import draw_network, left_out_keys, region_labels
from bapla.report.figures.panel import Panel
from bapla.report.figures.panel_grid import SIMULATED
from bapla.report.figures.scaled_layout import scale_layout
from bapla.report.figures.style import PLAIN_TEXT, WARNING, small_font
from bapla.report.figures.text import line_height, short_labels, wrap


def plot_network(
    network: FittedNetwork,
    ax: Axes | None = None,
    alpha: float = 0.05,
    *,
    colors: Mapping[str, str] | None = None,
    layout_from: Sequence[FittedNetwork] = (),
    legend: bool = True,
    simulated: bool = False,
) -> Axes:
    """Draw the edges as arrows from source to target, with the units grouped by region.

    Parameters
    ----------
    network : Network or TimingNetwork
        The fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    alpha : float
        The level of the tests, between 0 and 1.
    colors : dict, optional
        Colours for regions, in place of the automatic ones.
    layout_from : sequence of networks
        To draw several networks on one layout, give them all here in each call.
    legend : bool
        Explain the marks.
    simulated : bool
        Label the plot as simulated data.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> network = bapla.fit(spikes)
    >>> ax = bapla.plot_network(network, simulated=True)
    >>> ax.get_title("right")
    'Simulated data'
    """
    layout, panels = _tables([network, *layout_from], alpha)
    ax = _new_axes((5.5, 5.5), (0.02, 0.02, 0.96, 0.92)) if ax is None else ax
    with mpl.rc_context(PLAIN_TEXT):
        width, height = _size(ax)
        palette = distinct_colors(layout["region"], colors)
        labels = region_labels(list(palette), width)
        # The footer is the same for all networks of a layout, and so is their scale.
        roughly = scale_layout(layout, labels, width, 0.85 * height)
        stroke = EdgeStyle.fitting([(roughly, panel) for panel in panels])
        footer = 0.0
        if legend:
            keys = _numbered_regions(palette, labels)
            keys += [*left_out_keys(layout, panels), *edge_keys(panels, BY_SIGNIFICANCE, stroke)]
            drawn = add_legend(ax, keys, width, loc="lower center")
            footer = drawn.get_window_extent().height * 72 / ax.figure.dpi + 4
        if any(not 0 < len(panel.edges) <= stroke.arrows for panel in panels):
            # Said even without a legend, or the plot would mislead.
            notes = [wrap(stroke.note(p).replace("\n", ". "), width, small_font()) for p in panels]
            note = ax.annotate(notes[0], (0.5, 0), (0, footer), "axes fraction", "offset points")
            note.set(ha="center", va="bottom", size=small_font())
            footer += max(len(text.splitlines()) for text in notes) * line_height(small_font()) + 2
        footer = min(footer, height / 2)
        scaled = scale_layout(layout, labels, width, height - footer)
        scaled.frame(ax, width, height, footer)
        draw_network(ax, scaled, panels[0], palette, stroke)
        _label_simulated(ax, simulated)
    return ax


def plot_matrix(
    network: FittedNetwork,
    ax: Axes | None = None,
    alpha: float = 0.05,
    *,
    colors: Mapping[str, str] | None = None,
    legend: bool = True,
    simulated: bool = False,
) -> Axes:
    """Draw the edges as a matrix, with targets in rows and sources in columns, by region.

    Parameters
    ----------
    network : Network or TimingNetwork
        The fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    alpha : float
        The level of the tests, between 0 and 1.
    colors : dict, optional
        Colours for regions, in place of the automatic ones.
    legend : bool
        Explain the marks, and draw the colour bar.
    simulated : bool
        Label the plot as simulated data.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bapla
    >>> spikes = bapla.simulate([[0, 0], [2, 0]], -3.0, n_trials=50, n_bins=200)  # 0 drives 1
    >>> network = bapla.fit(spikes)
    >>> ax = bapla.plot_matrix(network, simulated=True)
    >>> ax.get_title("right")
    'Simulated data'
    """
    layout, (panel,) = _tables([network], alpha)
    new = ax is None
    ax = _new_axes((6.4, 6), (0.19, 0.25, 0.68, 0.68)) if ax is None else ax
    with mpl.rc_context(PLAIN_TEXT):
        scale = weight_scale([panel])
        if legend and scale is not None:
            bar = ax.figure.colorbar(scale.colors, ax=ax, extend=scale.extend, fraction=0.04)
            bar.set_label(scale.label)
        # A layout engine may yet shrink the caller's axes.
        side = min(_size(ax)) * (1 if new else 0.85)
        palette = distinct_colors(layout["region"], colors)
        labels = short_labels(list(palette), LABEL_FRACTION * side, small_font())
        draw_matrix(ax, layout, panel, scale, side)
        label_matrix(ax, layout, palette, labels, side)
        ax.set(xlabel="Source", ylabel="Target")
        if legend:
            below = (ax.bbox.y0 - (ax.xaxis.get_tightbbox() or ax.bbox).y0) * 72 / ax.figure.dpi
            lowered = mpl.transforms.offset_copy(
                ax.transAxes, ax.get_figure(root=True), y=-below - line_height() / 2, units="points"
            )
            keys = [*_numbered_regions(palette, labels), *cell_keys([panel])]
            placement = {"bbox_to_anchor": (0.5, 0), "bbox_transform": lowered}
            add_legend(ax, keys, 1.1 * side, loc="upper center", **placement)
        _label_simulated(ax, simulated)
    return ax


def _tables(networks: Sequence[FittedNetwork], alpha: float) -> tuple[pd.DataFrame, list[Panel]]:
    for given in networks:
        if not isinstance(given, FittedNetwork):
            raise InputError(
                f"A {type(given).__name__} cannot be drawn. "
                "Give the result of bapla.fit, bapla.fit_timing or bapla.load, or the "
                "`network` of bapla.find_connections."
            )
    units = [
        pd.DataFrame({"unit": each.units, "region": "" if each.regions is None else each.regions})
        for each in networks
    ]
    panels = [
        Panel("", n.units, n.drawn_edges(alpha), model_class(n.kind).effect) for n in networks
    ]
    return network_layout(pd.concat(units), pd.concat(panel.edges for panel in panels)), panels


def _new_axes(inches: tuple[float, float], box: tuple[float, float, float, float]) -> Axes:
    import matplotlib.pyplot as plt  # only a figure of pyplot's shows itself in a notebook

    return plt.figure(figsize=inches).add_axes(box)


def _size(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def _numbered_regions(colors: Mapping[str, str], labels: Mapping[str, str]) -> list[Artist]:
    """Regions need a legend only where their names gave way to numbers."""
    named = all(region == label for region, label in labels.items())
    return [] if named else region_keys(colors, labels)


def _label_simulated(ax: Axes, simulated: bool) -> None:
    if simulated:
        ax.set_title(SIMULATED, loc="right", color=WARNING, weight="bold", size="medium")
