"""Colours that stay apart for readers with any of the three kinds of dichromacy."""

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from numpy.typing import NDArray

# Three from Okabe and Ito's set, and ten found by a search for the largest least distance in
# CAM02-UCS under the visions below. Later colours are each the farthest from all before them.
FIRST_COLORS = (
    *("#0072b2", "#e69f00", "#009e73", "#a52d78", "#78d2ff", "#d25a3c", "#a587ff"),
    *("#694b00", "#b4f087", "#4b0f69", "#c3a5b4", "#0f4b4b", "#5a0f1e"),
)
MIN_DISTANCE_TO_OVERRIDE = 0.1  # in Oklab, where black to white is 1

# On linear RGB: normal vision, then protanopia, deuteranopia and tritanopia after
# Machado, Oliveira and Fernandes (2009).
VISIONS = np.array(
    [
        np.eye(3),
        [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.0520]],
        [[0.3673, 0.8606, -0.2280], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
        [[1.2555, -0.0767, -0.1788], [-0.0784, 0.9308, 0.1476], [0.0047, 0.6914, 0.3039]],
    ]
)
RGB_TO_CONES = np.array(
    [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
)
CONES_TO_OKLAB = np.array(
    [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
)


def distinct_colors(
    names: Iterable[str], overrides: Mapping[str, str] | None = None
) -> dict[str, str]:
    """A colour for each name: its override, or one far from the others, white and black."""
    wanted = list(dict.fromkeys(names))
    colors = {name: to_hex(color) for name, color in (overrides or {}).items() if name in wanted}
    grid = np.array(list(product(np.linspace(0, 1, 16), repeat=3)))
    lightness, *opponents = _appearance(grid)[0].T
    printable = (lightness > 0.33) & (lightness < 0.9) & (np.hypot(*opponents) < 0.2)
    candidates = np.vstack([[to_rgb(color) for color in FIRST_COLORS], grid[printable]])
    seen = _appearance(candidates)

    def distance_to(color: str) -> NDArray[np.float64]:
        return np.linalg.norm(seen - _appearance(np.array([to_rgb(color)])), axis=2).min(axis=0)

    room = np.min([np.full(len(candidates), np.inf), *map(distance_to, colors.values())], axis=0)
    first = [index for index in range(len(FIRST_COLORS)) if room[index] > MIN_DISTANCE_TO_OVERRIDE]
    room = np.min([room, distance_to("white"), distance_to("black")], axis=0)
    for name in wanted:
        if name not in colors:
            colors[name] = to_hex(candidates[first.pop(0) if first else room.argmax()])
            room = np.minimum(room, distance_to(colors[name]))
    return {name: colors[name] for name in wanted}


def ink_on(color: str | tuple[float, ...]) -> str:
    """Black or white, whichever reads on this colour."""
    lightness = _appearance(np.array([to_rgb(color)]))[0, 0, 0]  # type: ignore[arg-type]
    return "black" if lightness > 0.6 else "white"


def _appearance(rgb: NDArray[np.float64]) -> NDArray[np.float64]:
    """Oklab coordinates of sRGB colours, (visions, colours, 3)."""
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    seen = np.clip(linear @ VISIONS.transpose(0, 2, 1), 0, 1)
    return np.cbrt(seen @ RGB_TO_CONES.T) @ CONES_TO_OKLAB.T
