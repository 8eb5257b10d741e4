"""The one error that users are meant to read, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

MAX_NAMES_LISTED = 40


class InputError(ValueError):
    """A fault in the data or the settings. The message names the cause and the remedy.

    Parameters
    ----------
    *args : str
        The message.
    key : str, optional
        The config key at fault, such as "units.region". The message then starts with it.

    Attributes
    ----------
    key : str or None
        That key, where the fault lies in one.

    Examples
    --------
    >>> import bapla
    >>> try:
    ...     bapla.fit([[0, 1], [1, 0]], threads=0)
    ... except bapla.InputError as error:
    ...     print(error)
    threads is 0. Give a whole number, 1 or more.
    """

    def __init__(self, *args: object, key: str | None = None) -> None:
        if key is not None:
            args = (f"{key}: {args[0]}", *args[1:])
        super().__init__(*args)
        self.key = key


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    """Such as "1 unit" or "1,200 units"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def suggest(wanted: object, available: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest match and what exists."""
    names = [str(name) for name in available]
    if not names:
        return "There are none."
    nearest = get_close_matches(str(wanted), names, n=1, cutoff=0.5)
    shown = ", ".join(names[:MAX_NAMES_LISTED])
    if len(names) > MAX_NAMES_LISTED:
        shown += f" and {len(names) - MAX_NAMES_LISTED} more"
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Available: {shown}."
