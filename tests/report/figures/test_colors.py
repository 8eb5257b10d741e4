"""Judged by another model of colour blindness, and in another colour space, than chose them."""

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgba_array
from scipy.spatial.distance import pdist

from bapla.report.figures.colors import distinct_colors

# On linear RGB: normal vision, then protanopia and deuteranopia after Viénot, Brettel and
# Mollon (1999).
VISIONS = [
    np.eye(3),
    np.array([[0.1124, 0.8876, 0], [0.1124, 0.8876, 0], [0.004, -0.004, 1]]),
    np.array([[0.2928, 0.7072, 0], [0.2928, 0.7072, 0], [-0.0223, 0.0223, 1]]),
]
RGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
OKABE_ITO = ["black", "#e69f00", "#56b4e9", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7"]


def least_distance(colors):
    """In CIELAB, between any two colours under any of the visions."""
    rgb = to_rgba_array(colors)[:, :3]
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = np.array([np.clip(linear @ vision.T, 0, 1) @ RGB_TO_XYZ.T for vision in VISIONS])
    xyz /= RGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return min(pdist(lab).min() for lab in np.array([116 * y, 500 * (x - y), 200 * (y - z)]).T)


def palette(count, overrides=None):
    return [*distinct_colors(map(str, range(count)), overrides).values(), "white"]


def test_thirteen_regions_and_white_are_about_as_distinct_as_the_standard_eight_colours():
    assert least_distance(palette(13)) > 0.8 * least_distance(OKABE_ITO)
    assert least_distance(mpl.colormaps["tab20"].colors[:13]) < 0.4 * least_distance(OKABE_ITO)


def test_more_regions_still_differ():
    assert least_distance(palette(20)) > 8
    assert len(set(palette(70))) == 71


def test_other_regions_keep_away_from_an_override():
    near_the_first_default = "#0070b0"
    colors = palette(6, {"3": near_the_first_default, "absent": "red"})
    assert colors[3] == near_the_first_default
    assert least_distance(colors) > 12
