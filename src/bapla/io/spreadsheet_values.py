"""The cells of a spreadsheet as numbers, truth values or text, in any usual notation."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bapla.errors import InputError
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
# A time of day or a stopwatch's reading, a date, or both.
DATE = r"\d{4}-\d\d-\d\d|\d\d?[./-](\d\d?|[a-z]{3})[./-]\d{2,4}"
CLOCK_TIME = re.compile(
    rf"(({DATE}|\d+ days?),?[ T])?\d+(:\d\d){{1,2}}([.,:]\d+)?\s?([ap]m|z|[-+][\d:]+)?"
    r"|\d{4}-\d\d-\d\d",
    re.IGNORECASE,
)
GROUPED_WHOLE = re.compile(r"-?[1-9]\d{0,2}([,.'\u2019\s]\d{3})+")


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def is_value(cell: str) -> bool:
    """Whether it is a number or a clock's reading, and so no column's name."""
    return bool(_marks(_bare(cell)) or CLOCK_TIME.fullmatch(cell))


def as_ids(cells: Iterable[str]) -> dict[str, int]:
    """Those of the cells that are whole numbers. An id has no decimals, so 1,012 is 1012."""
    bare = {cell: _bare(cell) for cell in cells}
    # In a column of 1.000 and 2.000, or one with a plain 1012, the mark is not for thousands.
    numbers = [text for text in bare.values() if _marks(text)]
    all_padded = all(re.search(r"[.,]0+$", text) for text in numbers)
    groups = not (all_padded or any(re.match(r"-?\d{4}", text) for text in numbers))
    ids = {}
    for cell, text in bare.items():
        is_grouped = GROUPED_WHOLE.fullmatch(text)
        if is_grouped and (groups or not text.endswith("000")):
            ids[cell] = int(re.sub(r"[^-\d]", "", text))
        elif re.fullmatch(r"[-+]?\d{1,18}", text):
            ids[cell] = int(text)
        elif marks := _marks(text):
            values = [parse_numbers([text], mark)[0] for mark in marks]
            if (least := min(values, key=abs)) % 1 == 0 and abs(least) < 2**53:
                ids[cell] = int(least)
    return ids


def refuse_clock_times(values: Iterable[Any], described: str) -> None:
    """`described` names the column."""
    texts = (value for value in values if isinstance(value, str))
    if found := next(filter(CLOCK_TIME.fullmatch, texts), None):
        raise InputError(
            f"{described} holds values such as '{found}', not numbers. Clock times and dates are "
            "not converted: give seconds since the start of the recording."
        )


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
        if name == "cluster_id" and (ids := as_ids(own)).keys() == set(own):
            parsed[name] = np.array([ids[cell] for cell in own], np.int64)
        elif len(possible) == 2 and with_comma and separator != ";":
            unclear[name] = (
                f"numbers such as {with_comma[0]}, whose comma may mark decimals or thousands "
                "(save them with decimal points)"
            )
        elif possible:
            mark = "," if possible == {","} or (len(possible) == 2 and with_comma) else "."
            parsed[name] = parse_numbers(own, mark)
        elif all(map(_marks, cells[name])):
            unclear[name] = "numbers with decimal points and numbers with decimal commas"
        elif all(cell.lower() in TRUTH for cell in own):
            parsed[name] = np.array([TRUTH[cell.lower()] for cell in own])
        else:
            parsed[name] = np.array(own, str)
    return parsed, unclear


def is_number(cell: str, mark: str) -> bool:
    return mark in _marks(_bare(cell))


def _bare(cell: str) -> str:
    """Without what keeps a spreadsheet from reformatting it, and with a plain minus."""
    return re.sub(r"""^="(.*)"$|^'""", r"\1", cell).replace("−", "-")


def _marks(cell: str) -> set[str]:
    """The decimal marks with which it is a number."""
    return {mark for mark, form in NUMBER.items() if form.fullmatch(cell)}


def parse_numbers(cells: list[str], mark: str) -> NDArray[Any]:
    grouping = re.compile(r"[,'\u2019\s]" if mark == "." else r"[.'\u2019\s]")
    plain = ["nan" if is_blank(c) else grouping.sub("", _bare(c)).replace(",", ".") for c in cells]
    if all(re.fullmatch(r"[-+]?\d{1,18}", cell) for cell in plain):
        return np.array([*map(int, plain)], np.int64)
    return np.array([*map(float, plain)])
