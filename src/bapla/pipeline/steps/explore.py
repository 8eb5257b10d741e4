"""Write the page on which to look at every connection."""

from typing import Any

from bapla.connections.review import read_review
from bapla.connections.spikes import WholeSpikes
from bapla.connections.whole_fit import WholeFit
from bapla.explorer.data import page_data
from bapla.explorer.html import explorer_html
from bapla.pipeline.steps import Files
from bapla.recording.recording import Recording
from bapla.storage import write_text
from bapla.tables.formats import read_tables


def run(
    inputs: Files,
    outputs: Files,
    session: str,
    choice: dict[str, Any],
    alpha: float,
    colors: dict[str, str],
    review: str | None = None,
) -> None:
    recording = Recording.load(inputs["recording"])
    data = page_data(
        session,
        WholeSpikes.of_recording(recording, **{"min_spikes": 1} | choice),
        WholeFit.load(inputs["fit"]) if inputs["fit"] else None,
        read_tables([*inputs["tables"], *inputs["connections"]]),
        verdicts=read_review(review, recording.units["unit"]),
        alpha=alpha,
        colors=colors,
        simulated=recording.simulated,
    )
    write_text(outputs["page"], explorer_html(data))
