"""Write a session's methods, its captions, its provenance and its short summary."""

import json
from typing import Any

from bapla.pipeline.alignment import skip_reason
from bapla.pipeline.steps import Files
from bapla.report.captions import captions_markdown, session_captions
from bapla.report.methods import methods_text
from bapla.report.provenance import provenance
from bapla.report.session_summary import session_summary
from bapla.report.table_formats import escape_markdown, read_tables
from bapla.storage import read_json, write_text


def run(inputs: Files, outputs: Files, session: str, config: Any, has_old_tables: bool) -> None:
    source = read_json(inputs["source"])
    tables = read_tables([*inputs["tables"], *inputs["connections"]])
    summary = session_summary(session, config, tables, source["simulated"]) if tables else ""
    about = source["simulated"], source.get("n_blanks", 0)
    methods = methods_text(session, config, tables, *about) if tables else ""
    if reason := "".join(map(skip_reason, inputs["alignments"])):
        skipped = "Its trials were" if tables else f"Session {session} was"
        summary = f"{summary}\n{skipped} skipped. {reason}".lstrip()
        if has_old_tables:
            folder = outputs["summary"].parent
            summary += f"\nThe trials' tables and figures in {folder} are from an earlier config."
        unanalysed = f"Session {session} had too little data and was not analysed."
        methods = methods or escape_markdown(unanalysed)
    write_text(outputs["summary"], summary + "\n")
    write_text(outputs["methods"], methods + "\n")
    captions = session_captions(config, tables, reason)
    write_text(outputs["captions"], captions_markdown(captions, source["simulated"]))
    record = json.dumps(provenance(config, source), indent=2, ensure_ascii=False)
    write_text(outputs["provenance"], record + "\n")
