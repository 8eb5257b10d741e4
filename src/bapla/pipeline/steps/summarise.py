"""The lines that a run ends with: what was found, what to open, and then the details."""

from pathlib import Path

from bapla.errors import counted
from bapla.pipeline.alignment import check_any_analysed, skip_reasons
from bapla.pipeline.steps import Files
from bapla.report.table_formats import read_csv
from bapla.storage import read_json, write_text

MAX_SESSIONS_IN_FULL = 3
MAX_DETAIL_LINES = 30


def run(
    inputs: Files, outputs: Files, sessions: list[str], n_fits: int, figure_format: str
) -> None:
    whole = [read_csv(path).iloc[0] for path in inputs["connections"]]
    if inputs["alignments"]:
        reasons = skip_reasons(sessions, inputs["alignments"])
    else:
        reasons = check_any_analysed(dict(zip(sessions, (s["reason"] for s in whole), strict=True)))
    n_analysed = sum(not why for why in reasons.values())
    lines = [
        _headline(
            [int(found["connections"]) for found in whole if not found["reason"]],
            n_fits * n_analysed,
            [read_json(source)["simulated"] for source in inputs["sources"]],
        )
    ]
    folder = outputs["summary"].parent / (sessions[0] if len(sessions) == 1 else "<session>")
    overview = folder / "figures" / f"overview.{figure_format}"
    lines.append(f"Start with {overview}, which tells the session's story on one page.")
    lines.append(f"Open {folder / 'explorer.html'} in a browser to look at each connection.")
    lines.append(
        f"Results are in {folder}: figures/, tables/, exports/, methods.md and captions.md."
    )
    if inputs["pooled"]:
        lines.append(f"The sessions are pooled in {inputs['pooled'][0].parent}.")
    lines.append("For one HTML page of it all, add `--report report.html` to the same command.")
    if len(sessions) <= MAX_SESSIONS_IN_FULL:
        for path in inputs["summaries"]:
            details = path.read_text(encoding="utf-8").splitlines()
            lines += ["", *_cut(details, MAX_DETAIL_LINES // len(sessions), path)]
    else:
        summaries = folder / "summary.txt"
        skips = [f"Skipped {name}: {why.splitlines()[0]}" for name, why in reasons.items() if why]
        lines += ["", f"{n_analysed} of {len(sessions)} sessions were analysed."]
        lines += [*_cut(skips, MAX_DETAIL_LINES, summaries), f"{summaries} has the details."]
    write_text(outputs["summary"], "\n".join([*lines, ""]))


def _headline(connections: list[int], n_networks: int, simulated: list[bool]) -> str:
    """`connections` has a count for each session that was fitted whole."""
    parts = []
    if connections:
        where = f" in {counted(len(connections), 'recording')}" if len(simulated) > 1 else ""
        parts.append(f"found {counted(sum(connections), 'connection')}{where}")
    if n_networks:
        parts.append(f"fitted {counted(n_networks, 'network')} to trials")
    text = ", and ".join(parts).capitalize() + "."
    if all(simulated):
        return f"{text} The data are SIMULATED."
    if any(simulated):
        return f"{text} SIMULATED sessions: {sum(simulated)} of {len(simulated)}."
    return text


def _cut(lines: list[str], most: int, whole: Path) -> list[str]:
    return lines if len(lines) <= most else [*lines[: most - 1], f"The rest is in {whole}."]
