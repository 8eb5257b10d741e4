"""Rasters and PSTHs of example units, group against group, with the fitted rate."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from bapla.errors import counted
from bapla.report.figures.colors import distinct_colors
from bapla.report.figures.legends import marker_key
from bapla.report.figures.panel_grid import PanelGrid
from bapla.report.figures.style import FAINT_INK, INK, Style
from bapla.spikes.binned import SpikeTrials

logger = logging.getLogger(__name__)

MIN_PANEL_WIDTH = 16  # in font sizes
MAX_EXAMPLES = 3  # of an event, where none are named
PSTH_STEPS = 60
OBSERVED: dict[str, Any] = {"lw": 0.5, "alpha": 0.6}
MAX_RASTER_ROWS = 160
MAX_VECTOR_SPIKES = 5000  # in a panel


@dataclass(frozen=True, eq=False)
class Response:
    """One group's trials. The groups of an event hold the same units."""

    spikes: SpikeTrials
    fitted: NDArray[np.float64] | None = None  # (bins, units) spike probability


Groups = Mapping[str, Response]


def responses_figure(
    events: Mapping[str, Groups],
    style: Style,
    example_units: Sequence[Any] = (),
    *,
    window: Sequence[float],
    title: str | None = None,
) -> Figure:
    """A panel for each event and example unit: those named, or else the most modulated."""
    with style.context():
        page = PanelGrid(style, title)
        narrowest = MIN_PANEL_WIDTH * style.font_size
        across = max(1, int(page.width / narrowest))
        examples = _choose_examples(events, example_units, min(across, MAX_EXAMPLES))
        colors = distinct_colors(group for groups in events.values() for group in groups)
        shown = max(map(len, examples.values()), default=1)
        columns = ceil(shown / ceil(shown / across))
        cells = [(event, index) for event, indices in examples.items() for index in indices]
        axes = page.grid(len(cells), columns, aspect=np.inf, tallest=17 * style.font_size)
        for position, (ax, (event, index)) in enumerate(zip(axes, cells, strict=True)):
            ax.set(xticks=[], yticks=[], frame_on=False)
            raster = ax.inset_axes((0, 0.56, 1, 0.44))
            psth = ax.inset_axes((0, 0, 1, 0.51))
            trials = _draw_raster(raster, events[event], index, colors, window)
            _draw_psth(psth, events[event], index, colors, window)
            if position % columns == 0:
                raster.set_ylabel("Trials", labelpad=2 * style.font_size)
                psth.set_ylabel("Spikes/s")
            if position >= len(cells) - columns:
                psth.set_xlabel("Time from event (s)")
            spikes = _first(events[event])
            region = "" if spikes.regions is None else spikes.regions[index]
            name = f"Unit {spikes.units[index]}" + (f" ({region})" if region else "")
            page.heading(ax, name, f"{event}; {trials}")

        responses = [response for groups in events.values() for response in groups.values()]
        steps = {_step(r.spikes) * (window[1] - window[0]) / r.spikes.n_bins for r in responses}
        observed = f"Observed ({1000 * max(steps, default=0):.3g} ms bins)"
        keys = [Line2D([], [], label=observed, color=INK, **OBSERVED)]
        fitted = [Line2D([], [], label="Fitted rate", color=INK, lw=1.2)]
        return page.finish(
            [marker_key(group, color, "s", edge=color) for group, color in colors.items()],
            [*keys, *(fitted if any(r.fitted is not None for r in responses) else [])],
        )


def _first(groups: Groups) -> SpikeTrials:
    return next(iter(groups.values())).spikes


def _step(spikes: SpikeTrials) -> int:
    return max(1, round(spikes.n_bins / PSTH_STEPS))


def _coarsen(values: NDArray[Any], step: int) -> NDArray[np.float64]:
    """Means over `step` bins along the first axis; the last run may be shorter."""
    starts = np.arange(0, len(values), step)
    return (np.add.reduceat(values, starts).T / np.diff([*starts, len(values)])).T


def _choose_examples(
    events: Mapping[str, Groups], named: Sequence[Any], count: int
) -> dict[str, list[int]]:
    """For each event, the indices of its example units."""
    ids = {event: list(map(str, _first(groups).units)) for event, groups in events.items()}
    wanted = list(dict.fromkeys(map(str, named)))
    absent = [unit for unit in wanted if not any(unit in present for present in ids.values())]
    if absent:
        logger.warning(
            "%s in figures.example_units not fitted for any event, and not drawn: %s",
            counted(len(absent), "unit"),
            ", ".join(absent),
        )
    if len(absent) < len(wanted):
        return {event: [ids[event].index(u) for u in wanted if u in ids[event]] for event in events}
    return {event: _most_modulated(groups, count) for event, groups in events.items()}


def _most_modulated(groups: Groups, count: int) -> list[int]:
    """The units whose PSTHs depart most from a constant, from different regions if there are."""
    spikes = _first(groups)
    departure = np.zeros(spikes.n_units)
    for response in groups.values():
        psth = _coarsen(response.spikes.psth(), _step(spikes))
        departure += psth.var(axis=0) / np.maximum(psth.mean(axis=0), 1e-9)
    ranked = np.argsort(-departure, kind="stable")
    if spikes.regions is None:
        return ranked[:count].tolist()
    best_of_region = ranked[np.sort(np.unique(spikes.regions[ranked], return_index=True)[1])]
    return list(dict.fromkeys([*best_of_region.tolist(), *ranked.tolist()]))[:count]


def _draw_raster(
    ax: Axes, groups: Groups, index: int, colors: Mapping[str, str], window: Sequence[float]
) -> str:
    """Draw the groups one below another, and say how many trials are shown."""
    total = sum(response.spikes.n_trials for response in groups.values())
    every = -(-total // MAX_RASTER_ROWS)
    n_spikes = sum(len(response.spikes.of_unit(index)) for response in groups.values()) // every
    rows = 0
    for group, response in groups.items():
        spikes = response.spikes
        trial, time_bin = np.divmod(spikes.of_unit(index), spikes.n_bins)
        kept = trial % every == 0
        time = np.interp(time_bin[kept] + 0.5, [0, spikes.n_bins], window)
        # One broken line, which a file stores far more tightly than a marker for each spike.
        y = (rows + trial[kept] // every)[:, np.newaxis] + np.array([0, 1, np.nan])
        (ticks,) = ax.plot(np.repeat(time, 3), y.ravel(), color=colors[group], lw=0.4)
        ticks.set(solid_capstyle="projecting", snap=False, rasterized=n_spikes > MAX_VECTOR_SPIKES)
        rows += -(-spikes.n_trials // every)
    _mark_event(ax, window)
    ax.set(ylim=(rows, 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    return counted(total, "trial") + (f", {rows} in the raster" if rows < total else "")


def _draw_psth(
    ax: Axes, groups: Groups, index: int, colors: Mapping[str, str], window: Sequence[float]
) -> None:
    for group, response in groups.items():
        spikes = response.spikes
        step = _step(response.spikes)
        bin_size = (window[1] - window[0]) / spikes.n_bins
        edges = window[0] + bin_size * np.array([*range(0, spikes.n_bins, step), spikes.n_bins])
        counts = np.bincount(spikes.of_unit(index) % spikes.n_bins, minlength=spikes.n_bins)
        rate = _coarsen(counts, step) / spikes.n_trials / bin_size
        ax.stairs(rate, edges, baseline=None, color=colors[group], **OBSERVED)
        if response.fitted is not None:
            fitted = _coarsen(response.fitted[:, index], step) / bin_size
            ax.plot((edges[:-1] + edges[1:]) / 2, fitted, color=colors[group], lw=1.2, zorder=3)
    _mark_event(ax, window)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _mark_event(ax: Axes, window: Sequence[float]) -> None:
    ax.axvline(0, color=FAINT_INK, lw=0.5, ls=":")
    ax.set_xlim(window[0], window[1])
