"""The lines that a run ends with."""

from bapla.pipeline.paths import ACROSS_SESSIONS, RESULTS, RUN_SUMMARY, SessionPaths
from bapla.pipeline.sessions import analysed_sessions, skip_reason
from bapla.storage import write_text

MAX_SHOWN_IN_FULL = 3


def run(sessions: list[str]) -> None:
    analysed = analysed_sessions(sessions)
    if len(sessions) <= MAX_SHOWN_IN_FULL:
        parts = [SessionPaths(name).summary.read_text(encoding="utf-8") for name in sessions]
    else:
        lines = [f"{len(analysed)} of {len(sessions)} sessions were analysed."]
        for name in sessions:
            if reason := skip_reason(name):
                lines.append(f"Skipped {name}: {reason.splitlines()[0]}")
        if simulated := sum(SessionPaths(name).is_simulated() for name in analysed):
            lines.append(f"{simulated} of those analysed are SIMULATED.")
        parts = ["\n".join([*lines, "Each session's summary.txt has the details.\n"])]
    folder = SessionPaths(sessions[0]).root if len(sessions) == 1 else RESULTS / "<session>"
    places = [f"Results are in {folder}: figures/, tables/, exports/ and methods.md."]
    if len(sessions) > 1:
        places.append(f"The sessions are pooled in {ACROSS_SESSIONS}.")
    places.append("For one HTML page of it all, add `--report report.html` to the same command.")
    write_text(RUN_SUMMARY, "\n".join([*parts, *places, ""]))
