"""The lines that a run ends with."""

from bapla.pipeline.alignment import check_any_analysed, skip_reasons
from bapla.pipeline.steps import Files
from bapla.storage import read_json, write_text
from bapla.tables.formats import read_csv

MAX_SHOWN_IN_FULL = 3


def run(inputs: Files, outputs: Files, sessions: list[str]) -> None:
    whole = [read_csv(path).iloc[0] for path in inputs["connections"]]
    if inputs["alignments"]:
        reasons = skip_reasons(sessions, inputs["alignments"])
    else:
        reasons = check_any_analysed(dict(zip(sessions, (s["reason"] for s in whole), strict=True)))
    if len(sessions) <= MAX_SHOWN_IN_FULL:
        parts = [path.read_text(encoding="utf-8") for path in inputs["summaries"]]
    else:
        analysed = [
            file for file, s in zip(inputs["sources"], sessions, strict=True) if not reasons[s]
        ]
        lines = [f"{len(analysed)} of {len(sessions)} sessions were analysed."]
        lines += [f"Skipped {name}: {why.splitlines()[0]}" for name, why in reasons.items() if why]
        if fitted := [found["connections"] for found in whole if not found["reason"]]:
            lines.append(
                f"{sum(fitted):,} connections in the {len(fitted)} that were fitted whole."
            )
        if simulated := sum(read_json(source)["simulated"] for source in analysed):
            lines.append(f"{simulated} of those analysed are SIMULATED.")
        parts = ["\n".join([*lines, "Each session's summary.txt has the details.\n"])]
    folder = outputs["summary"].parent / (sessions[0] if len(sessions) == 1 else "<session>")
    places = [f"Results are in {folder}: figures/, tables/, exports/ and methods.md."]
    places.append(f"Open {folder / 'explorer.html'} to look at each connection.")
    if inputs["pooled"]:
        places.append(f"The sessions are pooled in {inputs['pooled'][0].parent}.")
    places.append("For one HTML page of it all, add `--report report.html` to the same command.")
    write_text(outputs["summary"], "\n".join([*parts, *places, ""]))
