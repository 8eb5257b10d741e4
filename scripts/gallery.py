"""Copy the demo's figures into the manual, small enough to keep in git. See `make pictures`."""

import sys
from pathlib import Path

from PIL import Image

WIDTH = 1100
COLORS = 128
# The other models' figures are of the same kind as these models'.
LEFT_OUT = ("network-stationary", "network-timing", "matrix-bapla", "matrix-stationary")

if __name__ == "__main__":
    figures, gallery = map(Path, sys.argv[1:])
    gallery.mkdir(parents=True, exist_ok=True)
    for path in figures.glob("*.png"):
        if path.stem not in LEFT_OUT:
            image = Image.open(path).convert("RGB")
            image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
            small = image.quantize(COLORS, Image.Quantize.MAXCOVERAGE, kmeans=1)
            small.save(gallery / path.name, optimize=True)
