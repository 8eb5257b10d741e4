"""The lines that a run ends with."""

from bapla.pipeline.alignment import skip_reasons
from bapla.pipeline.steps import Files
from bapla.storage import read_json, write_text

MAX_SHOWN_IN_FULL = 3


def run(inputs: Files, outputs: Files, sessions: list[str]) -> None:
    reasons = skip_reasons(sessions, inputs["alignments"])
    if len(sessions) <= MAX_SHOWN_IN_FULL:
        parts = [path.read_text(encoding="utf-8") for path in inputs["summaries"]]
    else:
        analysed = [
            file for file, s in zip(inputs["sources"], sessions, strict=True) if not reasons[s]
        ]
        lines = [f"{len(analysed)} of {len(sessions)} sessions were analysed."]
        lines += [f"Skipped {name}: {why.splitlines()[0]}" for name, why in reasons.items() if why]
        if simulated := sum(read_json(source)["simulated"] for source in analysed):
            lines.append(f"{simulated} of those analysed are SIMULATED.")
        parts = ["\n".join([*lines, "Each session's summary.txt has the details.\n"])]
    folder = outputs["summary"].parent / (sessions[0] if len(sessions) == 1 else "<session>")
    places = [f"Results are in {folder}: figures/, tables/, exports/ and methods.md."]
    if inputs["pooled"]:
        places.append(f"The sessions are pooled in {inputs['pooled'][0].parent}.")
    places.append("For one HTML page of it all, add `--report report.html` to the same command.")
    write_text(outputs["summary"], "\n".join([*parts, *places, ""]))
