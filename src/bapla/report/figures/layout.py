"""Where each unit sits: regions on a circle, and a force layout inside each.

No two units are less than 1 apart, so nodes of a smaller diameter never overlap.
"""

import re

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

MAX_ON_ONE_RING = 12
REGION_MARGIN = 0.55  # from a region's outermost units to its rim
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# A step of the force layout takes time in the square of the units.
FORCE_STEPS = 50
FORCE_BUDGET = 5e6


def network_layout(units: pd.DataFrame, edges: pd.DataFrame) -> pd.DataFrame:
    """A row for each unit (unit, region, x, y), by region and then by id.

    `units` has unit and region; `edges` has source and target, from every panel that will share
    the layout. The order of their rows does not matter.
    """
    layout = units.drop_duplicates("unit").sort_values("unit")[["unit", "region"]]
    regions = layout["region"].astype("string").fillna("").astype(str)
    layout["region"] = regions.replace("", "unknown") if (regions != "").any() else regions
    members = [layout[layout["region"] == name] for name in in_order(layout["region"])]
    if not members:
        return layout.assign(x=0.0, y=0.0)
    places = [_arrange(pd.Index(region["unit"]), edges) for region in members]
    centres = _on_a_circle(np.array([np.hypot(*xy.T).max() + REGION_MARGIN for xy in places]))
    layout = pd.concat(members, ignore_index=True)
    region = np.repeat(np.arange(len(members)), list(map(len, members)))
    offsets = np.vstack(places) @ [1, 1j]
    centres = (centres @ [1, 1j])[region]
    # Turn each region so that its units face the regions that they are linked to.
    links = _links(pd.Index(layout["unit"]), edges)
    near, far = np.vstack([links, links[:, ::-1]]).T
    pull = np.zeros(len(members), complex)
    np.add.at(pull, region[near], offsets[near].conj() * (centres[far] - centres[near]))
    rotation = np.exp(1j * np.angle(pull.round(9)))
    turned = centres + offsets * rotation[region]
    return layout.assign(x=turned.real, y=turned.imag)


def in_order(regions: pd.Series) -> list[str]:
    """The distinct names in alphabetical order, with 2 before 10."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold()), name

    return sorted(regions.unique(), key=key)


def _links(units: pd.Index, edges: pd.DataFrame) -> NDArray[np.intp]:
    """The distinct unordered pairs of these units that an edge joins, as sorted indices."""
    ends = np.column_stack([units.get_indexer(edges[end]) for end in ("source", "target")])
    return np.unique(np.sort(ends[(ends >= 0).all(axis=1)], axis=1), axis=0)


def _arrange(units: pd.Index, edges: pd.DataFrame) -> NDArray[np.float64]:
    """The force layout of one region, settled on evenly filled rings around the origin."""
    links = _links(units, edges)
    linked = np.unique(links)
    alone = np.setdiff1d(np.arange(len(units)), linked)
    # Both kinds of unit fill the whole disc; the forces alone would crowd all edges in its middle.
    outwards = np.empty(len(units))
    angle = np.empty(len(units))
    outwards[alone] = (np.arange(len(alone)) + 0.5) / max(len(alone), 1)
    angle[alone] = np.arange(len(alone)) * GOLDEN_ANGLE % (2 * np.pi) - np.pi
    if len(linked):
        steps = int(np.clip(FORCE_BUDGET / len(linked) ** 2, 10, FORCE_STEPS))
        forced = nx.spring_layout(nx.Graph(links.tolist()), iterations=steps, seed=0)
        x, y = np.array([forced[index] for index in linked]).T
        outwards[linked] = (np.hypot(x, y).argsort().argsort() + 0.5) / len(linked)
        angle[linked] = np.arctan2(y, x)

    places = np.empty((len(units), 2))
    waiting = np.argsort(-outwards, kind="stable")
    for radius, count in _rings(len(units)):
        ring = waiting[:count]
        waiting = waiting[count:]
        ring = ring[np.argsort(angle[ring], kind="stable")]
        even = 2 * np.pi * np.arange(count) / count
        even += np.angle(np.exp(1j * (angle[ring] - even)).sum())
        places[ring] = radius * np.column_stack([np.cos(even), np.sin(even)])
    return places


def _rings(count: int) -> list[tuple[float, int]]:
    """The radius and the number of units of each ring, from the outermost in."""
    if count == 1:
        return [(0.0, 1)]
    if count <= MAX_ON_ONE_RING:
        return [(0.5 / np.sin(np.pi / count), count)]
    outermost = np.sqrt(count / np.pi) - 1
    while True:
        rings = [
            (radius, int(np.pi / np.arcsin(0.5 / radius))) if radius >= 0.5 else (0.0, 1)
            for radius in np.arange(outermost, 0, -1)
        ]
        spare = sum(places for _, places in rings) - count
        if spare >= 0:
            return [(outermost, rings[0][1] - spare), *rings[1:]]
        outermost += 0.02


def _on_a_circle(radii: NDArray[np.float64]) -> NDArray[np.float64]:
    """Centres for discs, clockwise from the left, each within a wedge of its own."""
    if len(radii) == 1:
        return np.zeros((1, 2))
    padded = radii + 0.15 + 0.12 * radii.mean()
    if len(radii) == 2:
        return np.array([[-padded[0], 0], [padded[1], 0]])
    # Outer rims lie on one circle, which wastes no room when one region dwarfs the rest.
    rim = 2 * padded.max()
    while (wedges := 2 * np.arcsin(padded / (rim - padded))).sum() > 2 * np.pi:
        rim *= 1.01
    wedges += (2 * np.pi - wedges.sum()) / len(radii)
    angle = np.pi - (np.cumsum(wedges) - wedges / 2 - wedges[0] / 2)
    return (rim - padded)[:, np.newaxis] * np.column_stack([np.cos(angle), np.sin(angle)])
