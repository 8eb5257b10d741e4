"""The cells of a spreadsheet as numbers, truth values or text, in any usual notation."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.io.filtering import MISSING_WORDS

BLANKS = {*MISSING_WORDS, "na", "#n/a", "<na>", "-", "–", "—"}
TRUTH = dict.fromkeys(("true", "wahr", "vrai"), True) | dict.fromkeys(
    ("false", "falsch", "faux"), False
)
# By the decimal mark. Thousands may be set apart by the other mark, a space or an apostrophe.
NUMBER = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}([{other}'\u2019\s]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)"
        r"(e[-+]?\d+)?|[-+]?inf",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def is_number(cell: str) -> bool:
    return bool(_marks(_bare(cell)))


def parse_columns(
    columns: dict[str, list[str]], separator: str
) -> tuple[dict[str, NDArray[Any]], dict[str, str]]:
    """The columns, and apart from them what is unclear about any that is ambiguous."""
    cells = {name: {_bare(c) for c in own if not is_blank(c)} for name, own in columns.items()}
    marks = {name: {".", ","}.intersection(*map(_marks, own)) for name, own in cells.items()}
    shown = {next(iter(own)) for own in marks.values() if len(own) == 1}
    parsed = {}
    unclear = {}
    for name, own in columns.items():
        possible = marks[name] if len(marks[name]) < 2 else shown or marks[name]
        with_comma = sorted(cell for cell in cells[name] if "," in cell)
        if len(possible) == 2 and with_comma and separator != ";":
            unclear[name] = (
                f"numbers such as {with_comma[0]}, whose comma may mark decimals or thousands "
                "(save them with decimal points)"
            )
        elif possible:
            mark = "," if possible == {","} or (len(possible) == 2 and with_comma) else "."
            parsed[name] = _numbers(own, mark)
        elif all(map(_marks, cells[name])):
            unclear[name] = "numbers with decimal points and numbers with decimal commas"
        elif all(cell.lower() in TRUTH for cell in own):
            parsed[name] = np.array([TRUTH[cell.lower()] for cell in own])
        else:
            parsed[name] = np.array(own, str)
    return parsed, unclear


def _bare(cell: str) -> str:
    """Without what keeps a spreadsheet from reformatting it, and with a plain minus."""
    return re.sub(r"""^="(.*)"$|^'""", r"\1", cell).replace("−", "-")


def _marks(cell: str) -> set[str]:
    """The decimal marks with which it is a number."""
    return {mark for mark, form in NUMBER.items() if form.fullmatch(cell)}


def _numbers(cells: list[str], mark: str) -> NDArray[Any]:
    grouping = re.compile(r"[,'\u2019\s]" if mark == "." else r"[.'\u2019\s]")
    plain = ["nan" if is_blank(c) else grouping.sub("", _bare(c)).replace(",", ".") for c in cells]
    if all(re.fullmatch(r"[-+]?\d{1,18}", cell) for cell in plain):
        return np.array([*map(int, plain)], np.int64)
    return np.array([*map(float, plain)])
