"""Write a session's methods paragraph, its provenance and its short summary."""

import json
from typing import Any

from bapla.pipeline.alignment import skip_reason
from bapla.pipeline.steps import Files
from bapla.report.methods import methods_text
from bapla.report.overview import session_overview
from bapla.report.provenance import provenance
from bapla.report.table_formats import escape_markdown, read_tables
from bapla.storage import read_json, write_text


def run(inputs: Files, outputs: Files, session: str, config: Any, has_old_tables: bool) -> None:
    source = read_json(inputs["source"])
    tables = read_tables([*inputs["tables"], *inputs["connections"]])
    overview = session_overview(session, config, tables, source["simulated"]) if tables else ""
    about = source["simulated"], source.get("n_blanks", 0)
    methods = methods_text(session, config, tables, *about) if tables else ""
    if reason := "".join(map(skip_reason, inputs["alignments"])):
        skipped = "Its trials were" if tables else f"Session {session} was"
        overview = f"{overview}\n{skipped} skipped. {reason}".lstrip()
        if has_old_tables:
            folder = outputs["summary"].parent
            overview += f"\nThe trials' tables and figures in {folder} are from an earlier config."
        unanalysed = f"Session {session} had too little data and was not analysed."
        methods = methods or escape_markdown(unanalysed)
    write_text(outputs["summary"], overview + "\n")
    write_text(outputs["methods"], methods + "\n")
    record = json.dumps(provenance(config, source), indent=2, ensure_ascii=False)
    write_text(outputs["provenance"], record + "\n")
