"""Give each region of the run its colour."""

from bapla.pipeline.steps import Files
from bapla.report.palette import choose_palette
from bapla.report.table_formats import write_csv
from bapla.spikes.recording import Recording


def run(inputs: Files, outputs: Files, colors: dict[str, str]) -> None:
    regions = (Recording.load(path).units["region"] for path in inputs["recordings"])
    write_csv(outputs["palette"], choose_palette(regions, colors))
