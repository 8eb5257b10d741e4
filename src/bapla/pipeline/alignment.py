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
    return check_any_analysed(dict(zip(sessions, map(skip_reason, folders), strict=True)))


def check_any_analysed(reasons: dict[str, str]) -> dict[str, str]:
    """`reasons` says why each session was skipped, or is empty. If all were, that is a fault."""
    if not all(reasons.values()):
        return reasons
    session, reason = next(iter(reasons.items()))
    message = f"Session {session}: {reason}"
    if len(reasons) > 1:
        several = f"None of the {len(reasons)} sessions has enough data"
        message = f"{several}; each one's summary.txt says why. {message}"
    raise InputError(message)
