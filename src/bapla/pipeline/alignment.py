"""The folder that `align` writes: a file for each event, or else why the session was skipped."""

from pathlib import Path

from bapla.errors import InputError
from bapla.pipeline.paths import slug

SKIPPED = "skipped.txt"


def event_file(folder: Path, event: str) -> Path:
    if reason := skip_reason(folder):
        raise InputError(reason)
    return folder / f"{slug(event)}.npz"


def skip_reason(folder: Path | str) -> str:
    """Empty for a session that has enough data."""
    skipped = Path(folder, SKIPPED)
    return skipped.read_text(encoding="utf-8") if skipped.exists() else ""


def skip_reasons(sessions: list[str], folders: list[Path]) -> dict[str, str]:
    """By session. If all were skipped, that is a fault."""
    reasons = dict(zip(sessions, map(skip_reason, folders), strict=True))
    if all(reasons.values()):
        raise InputError(
            f"None of the {len(sessions)} sessions has enough data; each one's summary.txt says "
            f"why. Session {sessions[0]}: {reasons[sessions[0]]}"
        )
    return reasons
