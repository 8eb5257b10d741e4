"""Write the page on which to look at every connection."""

from bapla.analysis.connections.select import WholeSpikes
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.analysis.review import read_review
from bapla.pipeline.steps import Files
from bapla.report.explorer.data import page_data
from bapla.report.explorer.html import explorer_html
from bapla.report.palette import read_palette
from bapla.report.table_formats import read_tables
from bapla.spikes.recording import Recording
from bapla.storage import write_text


def run(
    inputs: Files,
    outputs: Files,
    session: str,
    alpha: float,
    review: str | None = None,
) -> None:
    recording = Recording.load(inputs["recording"])
    fit = WholeFit.load(inputs["fit"]) if inputs["fit"] else None
    data = page_data(
        session,
        fit.spikes_in(recording) if fit else WholeSpikes.of_recording(recording),
        fit,
        read_tables([*inputs["tables"], *inputs["connections"]]),
        review=read_review(review, recording.units["unit"]),
        alpha=alpha,
        colors=read_palette(inputs["palette"]),
        simulated=recording.simulated,
    )
    write_text(outputs["page"], explorer_html(data))
