"""Write a session's methods paragraph, its provenance and its short summary."""

import json
from typing import Any

from bapla.exports.methods import methods_text
from bapla.exports.overview import session_overview
from bapla.exports.provenance import provenance
from bapla.pipeline.alignment import skip_reason
from bapla.pipeline.steps import Files
from bapla.storage import read_json, write_text
from bapla.tables.formats import escape_markdown, read_tables


def run(inputs: Files, outputs: Files, session: str, config: Any, has_old_tables: bool) -> None:
    source = read_json(inputs["source"])
    if reason := skip_reason(inputs["alignment"]):
        overview = f"Session {session} was skipped. {reason}"
        if has_old_tables:
            folder = outputs["summary"].parent
            overview += f"\nThe tables and figures in {folder} are from an earlier config."
        methods = escape_markdown(f"Session {session} had too little data and was not analysed.")
    else:
        tables = read_tables(inputs["tables"])
        overview = session_overview(session, config, tables, source["simulated"])
        methods = methods_text(session, config, tables, source["simulated"])
    write_text(outputs["summary"], overview + "\n")
    write_text(outputs["methods"], methods + "\n")
    record = json.dumps(provenance(config, source), indent=2, ensure_ascii=False)
    write_text(outputs["provenance"], record + "\n")
