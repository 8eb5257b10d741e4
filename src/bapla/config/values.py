"""The kinds of value that config keys take, each with a message for a wrong one."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from bapla.errors import suggest

MAX_NAME_BYTES = 120  # by judgement: it leaves room in a file name of 255


class UnknownKey(ValueError):
    def __init__(self, key: object, known: Iterable[str]) -> None:
        super().__init__(f"unknown key. {suggest(key, known)}")
        self.key = str(key)


class Section(BaseModel):
    """A mapping with fixed keys. One that is left empty takes its defaults."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    shorthand: ClassVar[str | None] = None  # the key that plain text in place of a mapping sets

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, value: object) -> object:
        if cls.shorthand and isinstance(value, str):
            return {cls.shorthand: value}
        value = {} if value is None else value
        if isinstance(value, cls):
            return value
        if not isinstance(value, dict):
            raise ValueError(f"got {value!r}. Give keys and values: {', '.join(cls.model_fields)}.")
        for key in value:
            if key not in cls.model_fields:
                raise UnknownKey(key, cls.model_fields)
        return value


def number(
    wanted: str, holds: Callable[[float], bool], *, whole: bool = False, words: Iterable[str] = ()
) -> BeforeValidator:
    """Accept a finite number for which `holds` is true, or one of `words`."""

    def check(value: Any) -> object:
        if isinstance(value, str) and value.strip().lower() in words:
            return value.strip().lower()
        try:
            parsed = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            parsed = math.nan
        if math.isfinite(parsed) and holds(parsed) and not (whole and parsed % 1):
            if not whole:
                return parsed
            return value if isinstance(value, int) else int(parsed)
        hint = ""
        if isinstance(value, str) and re.fullmatch(r"-?\d+,\d+", value):
            hint = " Write decimals with a point."
        elif isinstance(value, str) and words:
            hint = f" {suggest(value, words)}"
        raise ValueError(f"got {'nothing' if value is None else repr(value)}. Give {wanted}.{hint}")

    return BeforeValidator(check)


def one_of(*choices: str) -> BeforeValidator:
    def check(value: object) -> object:
        if str(value).lower() not in choices:
            raise ValueError(f"got {value!r}. {suggest(value, choices)}")
        return str(value).lower()

    return BeforeValidator(check)


def _as_list(value: object) -> object:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def _check_text(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty. Give it a name.")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in text):
        raise ValueError(
            f"{text!r} holds a control character. Inside double quotes a backslash starts one; "
            "use single quotes."
        )
    return text


def _check_name(name: str) -> str:
    if len(name.encode()) > MAX_NAME_BYTES:
        raise ValueError(f"the name is longer than {MAX_NAME_BYTES} bytes. Shorten it.")
    return name


def check_folder_names(names: Iterable[str]) -> None:
    """Refuse names that cannot each be a folder of their own on every file system."""
    seen: dict[str, str] = {}
    for name in names:
        if re.search(r"[/\\{}]|\.\.|^[.\s]|\s$", name):
            raise ValueError(
                f"{name!r} cannot name a folder under results/. Rename the session without "
                "/ \\ { } or '..', and with no dot at the start or space at either end."
            )
        twin = seen.setdefault(unicodedata.normalize("NFC", name).casefold(), name)
        if twin != name:
            raise ValueError(
                f"{twin!r} and {name!r} differ only by case or by how an accent is encoded, and "
                "would share a folder on macOS and Windows. Rename one."
            )


def _check_colour(colour: object) -> object:
    from matplotlib.colors import is_color_like

    if not (isinstance(colour, str) and is_color_like(colour)):
        raise ValueError(
            f"got {'nothing' if colour is None else repr(colour)}. Give a colour's name, or its "
            "code in quotes, such as '#0072b2': without them, # starts a comment."
        )
    return colour


Listed = BeforeValidator(_as_list)
Mapped = BeforeValidator(lambda value: {} if value is None else value)
Text = Annotated[str, AfterValidator(_check_text)]
Name = Annotated[Text, AfterValidator(_check_name)]
Colour = Annotated[str, BeforeValidator(_check_colour)]
Finite = Annotated[float, number("a number", lambda _: True)]
Count = Annotated[int, number("a whole number, 0 or more", lambda x: x >= 0, whole=True)]
