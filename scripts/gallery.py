"""Copy a folder of figures into the manual, or one figure to a file, small enough to keep in git.

See `make pictures`.
"""

import sys
from pathlib import Path

from PIL import Image

WIDTH = 1100
COLORS = 128
# The other models' figures are of the same kind as these models'.
LEFT_OUT = ("network-stationary", "network-timing", "matrix-bapla", "matrix-stationary")


def shrink(figure, copy):
    image = Image.open(figure).convert("RGB")
    image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    small = image.quantize(COLORS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    copy.parent.mkdir(parents=True, exist_ok=True)
    small.save(copy, optimize=True)


if __name__ == "__main__":
    source, destination = map(Path, sys.argv[1:])
    if source.is_file():
        shrink(source, destination)
    for path in source.glob("*.png"):
        if path.stem not in LEFT_OUT:
            shrink(path, destination / path.name)
