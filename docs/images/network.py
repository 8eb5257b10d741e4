"""Draw network.png from a run's tables: python docs/images/network.py results/SESSION"""

import sys
from io import BytesIO
from pathlib import Path

from PIL import Image

from bapla.analysis.connections.tables import strongest
from bapla.report.figures.connections import connections_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import read_tables

DPI = 200


def main(session):
    tables = read_tables(Path(session, "tables").glob("connection*.csv"))
    shown = strongest(tables["connections"], 8)[["source", "target"]]
    tables["connection_correlograms"] = shown.merge(tables["connection_correlograms"])
    simulated = "simulated" in tables["connections"]
    halves = [
        render(name, tables, Style(width, simulated=simulated))
        for name, width in (("connections", 150), ("connection-correlograms", 89))
    ]
    size = sum(half.width for half in halves), max(half.height for half in halves)
    picture = Image.new("RGB", size, "white")
    picture.paste(halves[0])
    picture.paste(halves[1], (halves[0].width, 0))
    small = picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    small.save(Path(__file__).with_suffix(".png"), optimize=True)


def render(name, tables, style):
    figure = connections_figure(name, tables, style)
    with style.context():
        figure.savefig(picture := BytesIO(), dpi=DPI)
    return Image.open(picture)


if __name__ == "__main__":
    main(sys.argv[1])
