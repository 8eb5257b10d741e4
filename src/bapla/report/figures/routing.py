"""The curve of each arrow. One that runs into a third unit would read as two edges.

Points are complex numbers here. A control point is given relative to its edge, which runs from
0 to 1, so that a negative imaginary part bends the arrow to its right.
"""

import numpy as np
from numpy.typing import NDArray

from bapla.report.figures.scaled_layout import ScaledLayout

Points = NDArray[np.complex128]

# The curves to choose from: where along the edge each bends, and by how many usual bends.
SKEWS, BENDS = (a.ravel() for a in np.meshgrid([0.5, 0.2, 0.8], np.arange(-3.2, 3.3, 0.3)))
# The plainest curve bends once, to the usual side, in its middle.
UGLINESS = 0.1 * np.abs(np.abs(BENDS) - 1)
UGLINESS[BENDS < 0] += 0.03
UGLINESS[SKEWS != 0.5] += 0.1
RECIPROCAL_GAP = 1.3  # between the two arrows of a pair, in usual bends
AMPLE = 1.7  # a distance from a unit's centre, in its radii


def route_arrows(
    scaled: ScaledLayout,
    source: NDArray[np.intp],
    target: NDArray[np.intp],
    head: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Quadratic curves (start, control, end) and their heads (tip first), both (edges, 3, 2)."""
    nodes = scaled.nodes @ np.array([1, 1j])
    start = nodes[source]
    end = nodes[target]
    control = start + (end - start) * _choose_controls(scaled, source, target)
    # Cut each curve at the rims of its units, so that what is left keeps to the chosen way.
    steps = np.linspace(0, 1, 400)[:, np.newaxis]
    track = _blossom(start, control, end, steps, steps)

    def last_step(beyond: NDArray[np.float64] | float) -> NDArray[np.float64]:
        is_beyond = np.abs(track - end) >= beyond
        from_end = is_beyond[::-1].argmax(axis=0)
        return steps[-1 - from_end, 0]

    first = steps[(np.abs(track - start) >= scaled.node_radius).argmax(axis=0), 0]
    reach = 1.15 * scaled.node_radius
    head = np.minimum(head, 0.75 * (np.abs(end - start) - reach - scaled.node_radius))
    last = last_step(reach + 0.9 * head)
    at_tip = last_step(reach)
    cuts = [(first, first), (first, last), (last, last)]
    curves = np.column_stack([_blossom(start, control, end, *cut) for cut in cuts])
    tip = _blossom(start, control, end, at_tip, at_tip)
    back = (curves[:, 2] - tip) / 0.9
    heads = tip[:, np.newaxis] + back[:, np.newaxis] * np.array([0, 1 + 0.36j, 1 - 0.36j])
    return np.dstack([curves.real, curves.imag]), np.dstack([heads.real, heads.imag])


def _blossom(
    start: Points, control: Points, end: Points, s: NDArray[np.float64], t: NDArray[np.float64]
) -> Points:
    """The curve's point where s equals t; otherwise the control point of the part between them."""
    return start * (1 - s) * (1 - t) + control * (s + t - 2 * s * t) + end * s * t


def _choose_controls(
    scaled: ScaledLayout, source: NDArray[np.intp], target: NDArray[np.intp]
) -> Points:
    nodes = scaled.nodes @ np.array([1, 1j])
    start = nodes[source]
    chord = nodes[target] - nodes[source]
    usual = 0.08 + 0.14 * scaled.spacing / np.abs(chord)
    controls = SKEWS[:, np.newaxis] - 1j * BENDS[:, np.newaxis] * usual  # (curves, edges)
    merit = _clearance(scaled, start, chord, controls) - UGLINESS[:, np.newaxis]
    for step in np.linspace(0.2, 0.8, 5):  # no detour may leave the panel
        point = start + chord * (2 * step * (1 - step) * controls + step**2)
        xy = np.dstack([point.real, point.imag])
        merit -= AMPLE * ((xy < scaled.bounds.min) | (xy > scaled.bounds.max)).any(axis=2)
    chosen = merit.argmax(axis=0)
    # One arrow of a reciprocal pair gives way to the other.
    index = {pair: edge for edge, pair in enumerate(zip(source, target, strict=True))}
    for (first, second), edge in index.items():
        if first > second and (second, first) in index:
            apart = np.abs(BENDS + BENDS[chosen[index[second, first]]]) > RECIPROCAL_GAP
            chosen[edge] = np.where(apart, merit[:, edge], -np.inf).argmax()
    return controls[chosen, np.arange(len(chosen))]


def _clearance(
    scaled: ScaledLayout, start: Points, chord: Points, controls: Points
) -> NDArray[np.float64]:
    """Each curve's distance to the nearest unit or label, in radii of a unit, up to AMPLE."""
    labels = [np.linspace(box.min, box.max, 3) for _, box, _ in scaled.labels]
    obstacles = np.vstack([scaled.nodes, *labels]) @ np.array([1, 1j])
    relative = (obstacles - start[:, np.newaxis]) / chord[:, np.newaxis]
    length = np.abs(chord) / scaled.node_radius
    reach = (np.abs(controls.imag).max(axis=0) / 2 + AMPLE / length)[:, np.newaxis]
    near = (np.abs(relative.real - 0.5) < 0.5 - 1e-6) & (np.abs(relative.imag) < reach)
    edge = np.nonzero(near)[0]
    x = relative.real[near]
    y = relative.imag[near]

    clearance = np.full(controls.shape, AMPLE)
    for skew in np.unique(SKEWS):
        t = x / (skew + np.sqrt(skew**2 + (1 - 2 * skew) * x))  # where the curve is abreast
        rise = 2 * t * (1 - t)
        slope = (1 - 2 * t) / (skew + (1 - 2 * skew) * t)
        for curve in np.flatnonzero(skew == SKEWS):
            height = controls.imag[curve, edge]
            distance = length[edge] * np.abs(y - height * rise) / np.sqrt(1 + (height * slope) ** 2)
            np.minimum.at(clearance[curve], edge, distance)
    return clearance
