"""Write the captions of the figures across sessions."""

from bapla.pipeline.steps import Files
from bapla.report.captions import captions_markdown
from bapla.report.captions.pooled import pooled_captions
from bapla.report.table_formats import read_tables
from bapla.storage import read_json, write_text


def run(inputs: Files, outputs: Files, alpha: float) -> None:
    simulated = any(read_json(path)["simulated"] for path in inputs["sources"])
    captions = pooled_captions(read_tables(inputs["pooled"]), alpha)
    write_text(outputs["captions"], captions_markdown(captions, simulated))
